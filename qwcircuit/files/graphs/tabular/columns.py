"""Tells the titles and the header of an edge list from its edges, and finds its columns."""

import re
from dataclasses import dataclass
from itertools import islice

from qwcircuit.files.graphs.collector import Collector
from qwcircuit.files.graphs.table import listed
from qwcircuit.files.graphs.tabular.doubts import counts_rows
from qwcircuit.files.graphs.tabular.rows import Row, Rows
from qwcircuit.files.numbers import looks_complex, looks_numeric

_END = r"(?:node|vertex)?{}(?:node|vertex)?(?:id|name)?"
_PAIRS = [
    *("source target", "source destination", "src dst", "src dest", "from to", "start end"),
    *("origin destination", "u v", "i j", "row col", "row column", "head tail", "id1 id2"),
    *("node1 node2", "vertex1 vertex2", "nodea nodeb"),
]
UNMISTAKABLE = {("source", "target"), ("src", "dst"), ("from", "to")}
_WEIGHTS = ("weight", "weights", "edgeweight", "value", "w")
_NOT_WEIGHTS = ("id", "key", "index", "timestamp", "unixts", "ts", "date", "datetime", "year")
_INDEXES = ("", "unnamed0", "index", "idx")


@dataclass(frozen=True)
class Columns:
    """Which cells of a row mean what."""

    source: int
    target: int
    weight: int | None
    width: int
    kind: int | None = None


def named_columns(rows: Rows, graph: Collector) -> tuple[int, Columns | None]:
    """The first row of edges and the columns, if there is a header in familiar words."""
    for position, (line, cells) in enumerate(rows.head[:10]):
        keys = list(map(_key, cells))
        ends = _end_columns(keys)
        if ends is None or not all(_is_title(row, cells, rows) for row in rows.head[:position]):
            continue
        names = [cells[end] for end in ends]
        plain = (names[0].lower(), names[1].lower()) in UNMISTAKABLE
        if not plain and _recurs(names, rows, line, unless=cells):
            continue
        weight = next((keys.index(key) for key in _WEIGHTS if key in keys), None)
        # The column after the ends is the weight if it is the last, and only an index is before.
        last = len(cells) - 1
        if weight is None and {*ends} == {last - 2, last - 1} and keys[last] not in _NOT_WEIGHTS:
            below = [row[last] for _, row in rows.head[position + 1 :] if len(row) == len(cells)]
            plain = last == 2 or (last == 3 and keys[0] in _INDEXES)
            weight = last if plain and below and all(map(looks_complex, below)) else None
        if weight is not None and keys.count(keys[weight]) > 1:
            raise graph.error(line, f"two columns are called {cells[weight]!r}. Keep one.")
        note_titles(rows.head[:position], graph)
        used = ""
        if weight is not None and graph.options.weights:
            used = f"; weights are in {cells[weight]!r}"
        graph.notes.append(f"Line {line} is read as a header{used}.")
        if unused := [c for i, c in enumerate(cells) if c and i not in (*ends, weight)]:
            graph.notes.append(f"Columns not used: {listed(unused)}.")
        kind = keys.index("type") if "type" in keys else None
        return position + 1, Columns(*ends, weight, len(cells), kind)
    return 0, None


def _key(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.lower())


def _end_columns(keys: list[str]) -> tuple[int, int] | None:
    for pair in _PAIRS:
        source, target = (
            [i for i, key in enumerate(keys[:100]) if re.fullmatch(_END.format(word), key)]
            for word in pair.split()
        )
        if len(source) == len(target) == 1:
            return source[0], target[0]
    return None


def _recurs(names: list[str], rows: Rows, line: int, unless: list[str] | None = None) -> bool:
    """Whether another row uses one of these names."""
    wanted = set(names)
    return any(n != line and cells != unless and not wanted.isdisjoint(cells) for n, cells in rows)


def _is_title(row: Row, header: list[str], rows: Rows) -> bool:
    """Whether a row above a header is not an edge."""
    line, cells = row
    if len(cells) != len(header):
        return True
    return not all(map(looks_numeric, cells[:2])) and not _recurs(cells[:2], rows, line)


def count_titles(rows: Rows) -> int:
    """How many opening rows have a shape that neither data nor a header has."""
    body = rows.head[-1][1]
    for position, (_, cells) in enumerate(rows.head[:-1]):
        prose = rows.delimiter is None and len(cells) > max(len(body), 3)
        if sum(map(bool, cells)) > 1 and not (prose and not looks_numeric(cells[0])):
            return position
    return len(rows.head) - 1


def note_titles(titles: list[Row], graph: Collector) -> None:
    for line, cells in titles:
        parts = re.split(r"[\s,;|]+", " ".join(cells).strip())
        if len(parts) > 1 and all(map(looks_numeric, parts)):
            raise graph.error(
                line, "these numbers are not laid out like the lines below. Fix or remove the line."
            )
        graph.notes.append(f"Line {line} is skipped as a title: {' '.join(cells)[:40]!r}.")


def index_columns(rows: Rows, start: int, graph: Collector) -> tuple[int, Columns] | None:
    """The first row of edges and the columns, if an index such as pandas writes comes first."""
    line, top = rows.head[start]
    below = [cells for _, cells in rows.head[start + 1 :]]
    width = max(map(len, below), default=len(top))
    marked = _key(top[0]) in _INDEXES and not _recurs(top[:1], rows, line)
    # R leaves the index without a heading.
    shorter = len(top) == width - 1 and not any(map(looks_numeric, top))
    if graph.options.format == "indexed-edgelist":
        header = marked or shorter or not looks_numeric(top[0])
    elif graph.options.format == "edgelist" or not below or width not in (3, 4):
        return None
    elif shorter and counts_rows(rows, start + 1, 1):
        header = True
    elif marked and len(top) == width and all(looks_numeric(cells[0]) for cells in below):
        if width == 3 and _key(top[2]) in _WEIGHTS:
            return None  # The index is the source.
        binary = {cell for cells in below for cell in cells[1:]} <= {"0", "1"}
        if width == 4 and (binary or {cells[0] for cells in below} <= set(top)):
            return None  # As likely a part of a matrix.
        header = True
    elif width == 3 and len(below) > 1 and _names_after_index(rows, start):
        header = False
    else:
        return None
    if header:
        graph.notes.append(f"Line {line} is read as a header: {' '.join(top).strip()[:40]!r}.")
    graph.notes.append("The first column is read as row numbers, and is not used.")
    weighted = width > 3 and not (header and _key(top[-1]) in _NOT_WEIGHTS and width == 4)
    if width > 3 + weighted:
        graph.notes.append(f"Columns after column {3 + weighted} are not used.")
    return start + header, Columns(1, 2, 3 if weighted else None, max(width, 3))


def _names_after_index(rows: Rows, start: int) -> bool:
    """Whether counted rows end in text, which cannot be a weight."""
    cells = [row[-1] for _, row in rows.head[start:]]
    text = not any(looks_complex(cell) or cell.startswith("{") for cell in cells)
    sources = {row[1] for _, row in rows.head[start:] if len(row) == 3}
    return text and not sources.isdisjoint(cells) and counts_rows(rows, start, 0)


def plain_columns(rows: Rows, start: int, graph: Collector) -> tuple[int, Columns]:
    """The first row of edges and the columns, where no header is in familiar words."""
    width, third = len(rows.head[-1][1]), ""
    while start < len(rows.head) - 1 and _is_heading(rows, start, graph):
        line, cells = rows.head[start]
        graph.notes.append(f"Line {line} is read as a header: {' '.join(cells)[:40]!r}.")
        start, third = start + 1, "".join(cells[2:3])
    if rows.delimiter:
        width = max(len(cells) for _, cells in rows.head[start:])
        graph.notes.append(f"The edges start on line {rows.head[start][0]}.")
    weighted = width > 2 and _key(third) not in _NOT_WEIGHTS
    if graph.options.format != "edgelist":
        width = min(width, 3)
    if width > 2 + weighted:
        graph.notes.append(f"Columns after column {2 + weighted} are not used.")
    return start, Columns(0, 1, 2 if weighted else None, width)


def _is_heading(rows: Rows, position: int, graph: Collector) -> bool:
    """Whether a row is a header rather than the first edge. Refuses to guess."""
    line, cells = rows.head[position]
    below = [row for _, row in rows.head[position + 1 :]]
    numeric = [looks_numeric(cell) for cell in cells]
    if all(numeric[:2]):
        doubtful = _gives_counts(cells, rows, position)
    elif _recurs(cells[:2], rows, line):
        return False
    elif len(cells) > 2 and all(len(row) >= 3 and looks_complex(row[2]) for row in below):
        return not looks_complex(cells[2])
    elif not any(numeric[:2]) and all(map(looks_numeric, below[-1][:2])):
        return True
    else:
        doubtful = True
    if doubtful and graph.options.format != "edgelist":
        raise graph.error(
            line,
            f"{' '.join(cells)[:40]!r} could be a header or an edge. If it is a header, put # in "
            f"front of it. If it is an edge, use --format edgelist.",
        )
    return False


def _gives_counts(cells: list[str], rows: Rows, position: int) -> bool:
    """Whether a row gives the numbers of vertices and of edges below it."""
    if len(cells) != 2 or not all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
        return False
    vertices, edges = map(int, cells)
    if vertices < 4 or edges < len(rows.head) - position - 1:
        return False
    names: set[str] = set()
    count = 0
    for _, row in islice(rows, position + 1, None):
        count += 1
        names.update(row[:2])
        if count > edges or len(names) > vertices:
            return False
    return count == edges
