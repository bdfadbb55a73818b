"""Edge lists and CSV files: tells titles, headers, edges and matrices apart."""

import ast
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from qwcircuit.files.graphs.collector import Collector
from qwcircuit.files.graphs.grid import read_grid
from qwcircuit.files.graphs.rows import Row, Rows
from qwcircuit.files.graphs.table import EdgeTable, counted, directed_error
from qwcircuit.files.numbers import looks_numeric

_END = r"(?:node|vertex)?{}(?:node|vertex)?(?:id|name)?"
_PAIRS = [
    *("source target", "source destination", "src dst", "src dest", "from to", "start end"),
    *("origin destination", "u v", "i j", "row col", "row column", "head tail", "id1 id2"),
    *("node1 node2", "vertex1 vertex2", "nodea nodeb"),
]
_UNMISTAKABLE = {("source", "target"), ("src", "dst"), ("from", "to")}
_WEIGHTS = ("weight", "weights", "edgeweight", "value", "w")
_ADD_HEADER = "a header line such as 'source,target,weight', in the file's own delimiter"


@dataclass(frozen=True)
class _Columns:
    """Which cells of a row mean what."""

    source: int
    target: int
    weight: int | None
    width: int
    kind: int | None = None


def read_edge_list(text: str, graph: Collector) -> EdgeTable:
    """Read an edge list, or an adjacency matrix where the rows can be nothing else."""
    _read_comments(text, graph)
    rows = Rows(text, graph.source)
    if not rows.head:
        raise graph.error(0, "the file holds no edges.")
    start, columns = _named_columns(rows, graph)
    if columns is None:
        start = _titles(rows)
        _note_titles(rows.head[:start], graph)
        if table := read_grid(rows, start, graph):
            return table
        start, columns = _plain_columns(rows, start, graph)
    _read_edges(islice(rows, start, None), columns, rows.delimiter is None, graph)
    return graph.table()


def _read_comments(text: str, graph: Collector) -> None:
    """Heed what the SNAP and KONECT collections declare in their opening comments."""
    if found := re.search(r"^(# *directed graph|% *asym\b|% *bip\b)", text[:2000], re.I | re.M):
        line = text.count("\n", 0, found.start()) + 1
        if "bip" in found[0].lower():
            raise graph.error(
                line,
                "each column numbers its own side of this bipartite graph. Give the two sides "
                "different names, and remove this line.",
            )
        raise directed_error(graph.place(line), "remove this line")
    if comments := sum(1 for _ in re.finditer(r"^[ \t]*[#%]", text, re.M)):
        graph.notes.append(f"Skipped as comments: {counted(comments, 'line')} with # or % first.")


def _named_columns(rows: Rows, graph: Collector) -> tuple[int, _Columns | None]:
    """The first row of edges and the columns, if there is a header in familiar words."""
    for position, (line, cells) in enumerate(rows.head[:10]):
        keys = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
        ends = _end_columns(keys)
        if ends is None or not all(_is_title(row, cells, rows) for row in rows.head[:position]):
            continue
        names = [cells[end] for end in ends]
        plain = (names[0].lower(), names[1].lower()) in _UNMISTAKABLE
        if not plain and _recurs(names, rows, line, unless=cells):
            continue
        weight = next((keys.index(key) for key in _WEIGHTS if key in keys), None)
        below = [row[2] for _, row in rows.head[position + 1 :] if len(row) == 3]
        if weight is None and len(cells) == 3 and max(ends) == 1 and keys[2] != "id":
            weight = 2 if below and all(map(looks_numeric, below)) else None
        if weight is not None and keys.count(keys[weight]) > 1:
            raise graph.error(line, f"two columns are called {cells[weight]!r}. Keep one.")
        _note_titles(rows.head[:position], graph)
        used = "" if weight is None or not graph.weights else f"; weights are in {cells[weight]!r}"
        graph.notes.append(f"Line {line} is read as a header{used}.")
        if unused := [c for i, c in enumerate(cells) if c and i not in (*ends, weight)]:
            graph.notes.append(f"Columns not used: {', '.join(map(repr, unused[:10]))}.")
        kind = keys.index("type") if "type" in keys else None
        return position + 1, _Columns(*ends, weight, len(cells), kind)
    return 0, None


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


def _titles(rows: Rows) -> int:
    """How many opening rows have a shape that neither data nor a header has."""
    body = rows.head[-1][1]
    for position, (_, cells) in enumerate(rows.head[:-1]):
        prose = rows.delimiter is None and len(cells) > max(len(body), 3)
        if sum(map(bool, cells)) > 1 and not (prose and not looks_numeric(cells[0])):
            return position
    return len(rows.head) - 1


def _note_titles(titles: list[Row], graph: Collector) -> None:
    for line, cells in titles:
        parts = re.split(r"[\s,;|]+", " ".join(cells).strip())
        if len(parts) > 1 and all(map(looks_numeric, parts)):
            raise graph.error(
                line, "these numbers are not laid out like the lines below. Fix or remove the line."
            )
        graph.notes.append(f"Line {line} is skipped as a title: {' '.join(cells)[:40]!r}.")


def _plain_columns(rows: Rows, start: int, graph: Collector) -> tuple[int, _Columns]:
    """The first row of edges and the columns, where no header is in familiar words."""
    width = len(rows.head[-1][1])
    while start < len(rows.head) - 1 and _is_heading(rows, start, graph):
        line, cells = rows.head[start]
        graph.notes.append(f"Line {line} is read as a header: {' '.join(cells)[:40]!r}.")
        start += 1
    if rows.delimiter:
        width = max(len(cells) for _, cells in rows.head[start:])
        graph.notes.append(f"The edges start on line {rows.head[start][0]}.")
    return start, _Columns(0, 1, 2 if width > 2 else None, min(width, 3))


def _is_heading(rows: Rows, position: int, graph: Collector) -> bool:
    """Whether a row is a header rather than the first edge. Refuses to guess."""
    line, cells = rows.head[position]
    below = [row for _, row in rows.head[position + 1 :]]
    numeric = [looks_numeric(cell) for cell in cells]
    if all(numeric[:2]):
        doubtful = _gives_counts(cells, rows, position)
    elif _recurs(cells[:2], rows, line):
        return False
    elif len(cells) > 2 and all(len(row) == 3 and looks_numeric(row[2]) for row in below):
        return not numeric[2]
    elif not any(numeric[:2]) and all(map(looks_numeric, below[-1][:2])):
        return True
    else:
        doubtful = True
    if doubtful:
        raise graph.error(
            line,
            f"{' '.join(cells)[:40]!r} could be a header or an edge. If it is a header, put # in "
            f"front of it. If it is an edge, put above it {_ADD_HEADER}.",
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


def _read_edges(rows: Iterable[Row], columns: _Columns, spaced: bool, graph: Collector) -> None:
    source, target, weight, width = columns.source, columns.target, columns.weight, columns.width
    # Only a delimiter can show that a cell is empty.
    fewest = max(width if spaced else 0, source + 1, target + 1)
    for line, cells in rows:
        if not fewest <= len(cells) <= width or not (cells[source] and cells[target]):
            raise graph.error(
                line,
                f"expected two vertices and at most a weight, but found "
                f"{counted(sum(map(bool, cells)), 'value')} in a list of {max(width, 2)} columns. "
                "Give every line the same columns, with a weight on all or on none, and put names "
                f"with spaces or commas in double quotes. Further columns need {_ADD_HEADER}.",
            )
        u, v = cells[source], cells[target]
        if (u.lower(), v.lower()) in _UNMISTAKABLE:
            raise graph.error(line, "this looks like a header among the edges. Remove it.")
        if columns.kind is not None and "".join(cells[columns.kind :][:1]).lower() == "directed":
            raise directed_error(graph.place(line), "remove the column 'Type'")
        value = cells[weight] if weight is not None and weight < len(cells) else ""
        if value.startswith("{"):
            graph.add_described(u, v, _attributes(value, line, graph), line)
        else:
            graph.add(u, v, value or None, line)


def _attributes(text: str, line: int, graph: Collector) -> dict[object, object]:
    """The dictionary that networkx writes after an edge."""
    try:
        found = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text[:10_000]))
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        found = None
    if not isinstance(found, dict):
        raise graph.error(line, "cannot read these attributes. Write them as {'weight': 2}.")
    return found
