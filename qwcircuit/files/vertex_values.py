"""Numbers for vertices, such as a potential or amplitudes, from text and from files."""

import os
import re
from pathlib import Path
from typing import Any

from qwcircuit import limits
from qwcircuit.errors import InputError
from qwcircuit.files.numbers import looks_numeric, parse_complex
from qwcircuit.files.text import read_text

Values = list[complex] | dict[str, complex]
"""One for each vertex in order, or some by name."""

_PAIR = re.compile(r"\s*([^=;]+?)\s*=\s*([^,;=]+?)\s*(?:[,;]|$)")
_IMAGINARY = ("im", "imag", "imaginary")


def _by_name(pairs: list[tuple[str, str, str]]) -> dict[str, complex]:
    found: dict[str, complex] = {}
    for place, name, text in pairs:
        if name in found:
            raise InputError(f"{place}: the vertex '{name}' is given twice. Keep one value.")
        found[name] = parse_complex(text, f"{place}: the value for '{name}'")
    return found


def parse_pairs(text: str, what: str) -> dict[str, complex]:
    """Text such as ``3=0.5,7=-1``."""
    if _PAIR.sub("", text).strip():
        raise InputError(f"Cannot read the {what} '{text[:40]}'. Write it as 3=0.5,7=-1.")
    return _by_name(
        [(f"The {what}", name.strip('"'), value) for name, value in _PAIR.findall(text)]
    )


def _is_number(text: str) -> bool:
    return looks_numeric(text) or bool(
        re.fullmatch(r"\(?[-+0-9.eE ]*[0-9.][ij]\)?|nan|-?inf", text)
    )


def read_values(path: str | os.PathLike[str]) -> Values:
    """A ``.npy`` vector; or text with a number on each line, or a name and a number."""
    from qwcircuit.files.graphs.tabular.rows import Rows

    if Path(path).suffix.lower() == ".npy":
        return _read_array(path)
    rows = list(Rows.of_text(read_text(path, limits.GRAPH_FILE_BYTES), str(path)))
    if len(rows) > 1 and not _is_number(rows[0][1][-1]):
        line, header = rows.pop(0)
        if header[-1].lower() in _IMAGINARY:
            raise InputError(f"{path}:{line}: write each value in one column, as in 0.5+2j.")
    if len(rows) == 1 and len(rows[0][1]) > 2:
        rows = [(rows[0][0], [cell]) for cell in rows[0][1]]
    width = len(rows[0][1]) if rows else 0
    for line, cells in rows or [(1, [])]:
        if len(cells) != width or width not in (1, 2):
            raise InputError(
                f"{path}:{line}: expected a vertex and its value on every line, or a value alone "
                "on every line."
            )
    if width == 2:
        return _by_name([(f"{path}:{line}", name, text) for line, (name, text) in rows])
    return [parse_complex(text, f"{path}:{line}: a value") for line, (text,) in rows]


def _read_array(path: str | os.PathLike[str]) -> list[Any]:
    import numpy as np

    try:
        array = np.load(Path(path).expanduser(), mmap_mode="r", allow_pickle=False)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"Cannot read {path}: {error}. Save it with numpy.save.") from None
    if getattr(array, "dtype", np.dtype(object)).kind not in "iufc":
        raise InputError(f"{path} must hold one array of numbers. Save it with numpy.save.")
    if array.size > limits.GRAPH_VERTICES:
        raise InputError(f"{path} holds more than the limit of {limits.GRAPH_VERTICES:,} values.")
    return array.tolist()
