"""YAML files as plain data that remembers its lines.

Scalars stay text, and the reader of each key decides their type. YAML's own guesses (``010`` as
octal, ``8:8`` as sexagesimal, ``no`` as false) therefore never happen. No message repeats a
value from the file, since it could be a token.
"""

import os
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import yaml

from qwcircuit import limits
from qwcircuit.errors import InputError
from qwcircuit.files.text import read_text

_NULLS = ("", "~", "null", "Null", "NULL")
_FLAGS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)
_QUOTES = {"\u201c": "\u201d", "\u2018": "\u2019", "\u201e": "\u201c"}
_SPACES = str.maketrans("\u00a0\u202f\u2009", "   ", "\u200b")


class YamlMapping(dict[str, Any]):
    """A mapping from a file. Its values are text, None, lists and further such mappings.

    Attributes:
        path: The file.
        line: The line on which the mapping starts.
        lines: The line of each key.
    """

    def __init__(self, path: str, line: int) -> None:
        super().__init__()
        self.path = path
        self.line = line
        self.lines: dict[str, int] = {}

    def where(self, key: str | None = None) -> str:
        """``file:line`` of a key, or of the mapping itself."""
        return f"{self.path}:{self.line if key is None else self.lines.get(key, self.line)}"


def read_mapping(path: str | os.PathLike[str]) -> YamlMapping:
    """The mapping that a YAML file holds, with keys as written; empty for an empty file."""
    text = read_text(path, limits.YAML_BYTES).translate(_SPACES)
    # An editor's trailing tabs mean nothing, but YAML refuses them.
    text = "\n".join(line.rstrip() for line in text.split("\n"))
    try:
        return _Reader(str(path), yaml.parse(text, Loader=yaml.SafeLoader)).document()
    except yaml.MarkedYAMLError as error:
        marks = [mark.line + 1 for mark in (error.context_mark, error.problem_mark) if mark]
        place = f"{path}:{marks[-1]}"
        cause = "a tab; indent with spaces" if "'\\t'" in str(error.problem) else None
        since = f", from line {marks[0]} on" if marks[0] != marks[-1] else ""
        cause = cause or f"check the indentation, colons, brackets and quotes{since}"
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        place, cause = f"{path}:{line}", "remove the control character"
    # Raised here, not above, so that PyYAML's excerpt of the file is not chained to it.
    raise InputError(f"{place}: this is not valid YAML: {cause}.")


def normal_key(key: str) -> str:
    """A key in lower case, with underscores for hyphens and spaces."""
    return re.sub(r"[-\s]+", "_", key.strip().lower())


def parse_flag(value: object, what: str) -> bool:
    """True or false, also spelled yes/no, on/off or 1/0, in any letter case."""
    flag = _FLAGS.get(str(value).strip().lower())
    if flag is None:
        raise InputError(f"{what} must be true or false.")
    return flag


def looks_secret(text: str) -> bool:
    """Whether text holds something shaped like an API key, which must not be repeated."""
    for word in re.findall(r"[A-Za-z0-9_-]{32,}", text):
        mixed_case = len(re.findall("[a-z0-9][A-Z]", word)) >= 3 and re.search("[a-z]", word)
        if mixed_case or re.search("[A-Za-z0-9]{32}", word):
            return True
    return False


class _Reader:
    """Builds data from parser events, so that the limits hold before anything is expanded."""

    def __init__(self, path: str, events: Iterator[Any]) -> None:
        self._path = path
        self._events = events
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._nodes = 0
        self._deepest = 0

    def document(self) -> YamlMapping:
        found = None
        for event in self._events:
            if not isinstance(event, yaml.NodeEvent) or (value := self._value(event, 0)) is None:
                continue
            if found is not None:
                raise self._error(event, "a second document starts here. Remove the '---'.")
            if not isinstance(value, YamlMapping):
                raise self._error(event, "expected 'key: value' lines, with a space after ':'.")
            found = value
        return YamlMapping(self._path, 1) if found is None else found

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, "this alias (*) has no complete anchor (&) before it.")
            value, nodes, height = self._anchors[event.anchor]
            self._count(event, nodes, depth + height)
            return value
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool)", event.tag):
            raise self._error(event, "tags (!) are not supported. Put the value in quotes.")
        nodes, deepest, self._deepest = self._nodes, self._deepest, 0
        self._count(event, 1, depth)
        if isinstance(event, yaml.MappingStartEvent):
            value = self._mapping(event, depth + 1)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(event, depth + 1)
        else:
            value = _scalar(event)
        if event.anchor:
            self._anchors[event.anchor] = value, self._nodes - nodes, self._deepest - depth
        self._deepest = max(deepest, self._deepest)
        return value

    def _count(self, event: Any, nodes: int, depth: int) -> None:
        self._nodes += nodes
        self._deepest = max(self._deepest, depth)
        if depth > limits.YAML_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {limits.YAML_DEPTH} levels.")
        if self._nodes > limits.YAML_NODES:
            raise self._error(
                event, f"more than the limit of {limits.YAML_NODES:,} values, aliases expanded."
            )

    def _mapping(self, start: Any, depth: int) -> YamlMapping:
        mapping = YamlMapping(self._path, start.start_mark.line + 1)
        seen: dict[str, int] = {}
        bases: list[Any] = []
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._value(event, depth)
            if not isinstance(key, str):
                raise self._error(event, "a key must be a plain name.")
            key = key.strip()
            if normal_key(key) in seen:
                name = "this key" if looks_secret(key) else repr(key[:40])
                first = seen[normal_key(key)]
                raise self._error(event, f"{name} is a duplicate of line {first}. Keep one.")
            seen[normal_key(key)] = line = event.start_mark.line + 1
            value = self._value(next(self._events), depth)
            if key == "<<":
                bases = value if isinstance(value, list) else [value]
                if not all(isinstance(base, YamlMapping) for base in bases):
                    raise self._error(event, "'<<' merges mappings only.")
            else:
                mapping[key], mapping.lines[key] = value, line
        for base in bases:
            for key, line in base.lines.items():
                if normal_key(key) not in seen:
                    mapping[key] = base[key]
                    seen[normal_key(key)] = mapping.lines[key] = line
        return mapping

    def _sequence(self, start: Any, depth: int) -> list[Any]:
        items, events = [], []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._value(event, depth))
            events.append(event)
        if start.flow_style and all(isinstance(e, yaml.ScalarEvent) for e in events):
            return self._commas_checked(items, events)
        return items

    def _commas_checked(self, items: list[Any], events: list[Any]) -> list[Any]:
        """Read ``[0,5; 1,5]`` as two items, and refuse ``[0,5, 1,5]`` and ``[1,000]``."""
        if any(event.style for event in events) or None in items:
            return items
        pairs = list(pairwise(events))
        tight = [(a, b) for a, b in pairs if b.start_mark.index == a.end_mark.index + 1]
        if any(";" in item for item in items):
            if len(tight) < len(pairs):
                raise self._error(events[0], "this list mixes ',' and ';'. Use one of them.")
            return [item.strip() for item in ",".join(items).split(";") if item.strip()]
        joined = (f"{a.value},{b.value}" for a, b in tight)
        split = [text for text in joined if re.fullmatch(r"[^.]*[0-9],[0-9][^.]*", text)]
        if split and (len(tight) < len(pairs) or re.search("-0,|,0[0-9]", " ".join(split))):
            raise self._error(
                events[0],
                "a comma between digits is ambiguous in this list. Write decimals with a point, "
                "no thousands marks and a space after each comma; quote an item that has a comma.",
            )
        return items

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._path}:{event.start_mark.line + 1}: {cause}")


def _scalar(event: Any) -> str | None:
    text: str = event.value
    if event.style:
        return text
    if len(text) > 1 and _QUOTES.get(text[0]) == text[-1]:
        return text[1:-1]
    return None if text in _NULLS else text
