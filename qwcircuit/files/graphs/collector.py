"""Gathers the vertices and edges that a reader finds, and interprets their names and weights."""

import re
import unicodedata
from array import array
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qwcircuit import limits
from qwcircuit.errors import InputError
from qwcircuit.files.graphs.table import EdgeTable, build_table, check_size, counted
from qwcircuit.files.numbers import looks_numeric, parse_integer, parse_real

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,30}")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,][0-9]{3})+")
_WEIGHT_ATTRIBUTES = ("weight", "value")


class Collector:
    """A graph while it is being read.

    Attributes:
        source: The file's name, or a description of the object.
        weights: Whether weights are wanted.
        index: The position of each vertex, by the key that edges use for it.
        notes: Sentences for the user.
    """

    def __init__(self, source: str, weights: bool) -> None:
        self.source = source
        self.weights = weights
        self.index: dict[Hashable, int] = {}
        self.notes: list[str] = []
        self._ends = array("q")
        self._lines = array("q")
        self._values: list[Any] = []
        self._attributes: dict[str, dict[int, Any]] = {}
        self._unused: set[str] = set()

    def place(self, line: int) -> str:
        """``file:line``, or the source alone for line 0."""
        return f"{self.source}:{line}" if line else self.source

    def error(self, line: int, cause: str) -> InputError:
        """An error that names the place."""
        return InputError(f"{self.place(line)}: {cause}")

    def declare(self, key: Hashable, line: int = 0) -> None:
        """Add a vertex that must be new."""
        if key in self.index:
            raise self.error(line, f"the vertex {key!r} is declared twice. Rename or remove one.")
        self.index[key] = len(self.index)
        check_size(self.place(line), len(self.index))

    def add(self, u: Hashable, v: Hashable, weight: Any = None, line: int = 0) -> None:
        """Add an edge, and its ends if they are new. A weight is a number, text or None."""
        index = self.index
        self._ends.append(index.setdefault(u, len(index)))
        self._ends.append(index.setdefault(v, len(index)))
        self._lines.append(line)
        self._values.append(weight if self.weights else None)
        # An edge may be listed in both directions.
        if len(index) > limits.GRAPH_VERTICES or len(self._lines) > 2 * limits.GRAPH_EDGES:
            check_size(self.place(line), len(index), len(self._lines))

    def add_entry(self, u: Hashable, v: Hashable, text: str, line: int) -> None:
        """Add the entry of a matrix, in which zero means no edge even if weights are ignored."""
        if text in ("", "0", "0.0"):
            return
        if _THOUSANDS.fullmatch(text) or parse_real(text, f"{self.place(line)}: an entry"):
            self.add(u, v, text, line)

    def add_described(
        self, u: Hashable, v: Hashable, attributes: Mapping[Any, Any], line: int = 0
    ) -> None:
        """Add an edge whose weight may be among its attributes."""
        for key, value in attributes.items():
            name = str(key).lower()
            if name in _WEIGHT_ATTRIBUTES:
                self._attributes.setdefault(name, {})[len(self._values)] = value
            elif name != "id" and name not in self._unused and looks_numeric(str(value)):
                self._unused.add(name)
        self.add(u, v, None, line)

    def check_declared(self, declared: Mapping[Any, Any]) -> None:
        """Refuse an edge whose end is not among the declared vertices."""
        for key, position in self.index.items():
            if key not in declared:
                line = self._lines[self._ends.index(position) // 2]
                raise self.error(line, f"this edge ends at {key!r}, which is not a declared node.")

    def table(self, labels: Mapping[Any, Any] | None = None, *, matrix: bool = False) -> EdgeTable:
        """The finished graph.

        Args:
            labels: Names by key, which replace the keys if each vertex has one of its own.
            matrix: Whether every edge must have been given in both directions.
        """
        names: list[Any] = list(self.index)
        if labels:
            labelled = [labels.get(key) for key in names]
            if all(labelled) and len(set(labelled)) == len(names):
                if list(map(str, names)) != labelled:
                    self.notes.append("Vertices are named by their labels.")
                names = labelled
            elif any(labelled):
                self.notes.append("Some labels are missing or repeated, so ids name the vertices.")
        ends = np.array(self._ends, dtype=np.int64).reshape(-1, 2).T
        if (integers := self._integers(names)) is not None:
            names = sorted(set(integers))
            position = {name: i for i, name in enumerate(names)}
            ends = np.array([position[name] for name in integers], dtype=np.int64)[ends]
        else:
            self._note_lookalikes(names)
        return build_table(
            names,
            ends,
            self._numbers(),
            matrix=matrix,
            weights=self.weights,
            place=lambda edge: self.place(0 if edge is None else self._lines[edge]),
            notes=self.notes,
        )

    def _note_lookalikes(self, names: Sequence[Any]) -> None:
        """Point out names that differ only as a slip of the hand would make them."""
        seen: dict[str, str] = {}
        for name in names:
            if isinstance(name, str):
                plain = unicodedata.normalize("NFKC", name).casefold().rstrip(". ")
                if (other := seen.setdefault(plain, name)) != name:
                    self.notes.append(f"{other!r} and {name!r} look alike, but are two vertices.")
                    return

    def _integers(self, names: Sequence[Any]) -> list[int] | None:
        """The names as integers, if all of them are. ``007`` and ``1.5`` are text."""
        if all(isinstance(name, Integral) and not isinstance(name, bool) for name in names):
            return [int(name) for name in names]
        if not all(isinstance(name, str) for name in names):
            return None
        spelled = [name for name in names if not _PLAIN_INTEGER.fullmatch(name)]
        if any(not looks_numeric(name) or re.match("[+-]?0[0-9]", name) for name in spelled):
            return None
        try:
            values = {name: parse_integer(name, "A vertex") for name in spelled}
        except InputError:
            return None
        if values:
            name, value = next(iter(values.items()))
            self.notes.append(f"Vertex names are read as integers: {name!r} is {value}.")
        return [values[name] if name in values else int(name) for name in names]

    def _numbers(self) -> NDArray[np.float64]:
        values = self._values
        if self.weights:
            self._use_attribute()
        distinct = {value for value in values if isinstance(value, str)}
        commas = any(
            "," in text and "." not in text and not _THOUSANDS.fullmatch(text) for text in distinct
        )
        known: dict[str, float] = {}
        numbers = np.ones(len(values))
        for edge, value in enumerate(values):
            if isinstance(value, str):
                if value not in known:
                    known[value] = self._weight(value, self._lines[edge], commas)
                numbers[edge] = known[value]
            elif value is not None:
                numbers[edge] = parse_real(value, f"{self.place(self._lines[edge])}: a weight")
        if 0 < (missing := sum(value is None for value in values)) < len(values):
            self.notes.append(f"Given the weight 1: {counted(missing, 'edge')} without one.")
        return numbers

    def _use_attribute(self) -> None:
        name = next((name for name in _WEIGHT_ATTRIBUTES if name in self._attributes), None)
        if name:
            for edge, value in self._attributes[name].items():
                self._values[edge] = value
            self.notes.append(f"Weights are read from the attribute {name!r}.")
        elif self._unused:
            self.notes.append(
                f"The edge attribute {min(self._unused)!r} is not used. Name a weight 'weight'."
            )

    def _weight(self, text: str, line: int, decimal_commas: bool) -> float:
        """One weight. Others such as ``0,5`` show that the comma in ``1,250`` is decimal."""
        if decimal_commas and _THOUSANDS.fullmatch(text):
            if "." in text or text.count(",") > 1:
                raise self.error(
                    line,
                    f"the weight {text!r} is ambiguous beside weights with decimal commas. Use one "
                    "decimal mark, and no thousands marks.",
                )
            text = text.replace(",", ".")
        return parse_real(text, f"{self.place(line)}: a weight")
