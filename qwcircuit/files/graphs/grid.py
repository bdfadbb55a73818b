"""Adjacency matrices written as rows of cells, with or without the vertices' names."""

from collections.abc import Iterable, Sequence
from itertools import islice

from qwcircuit.files.graphs.collector import Collector
from qwcircuit.files.graphs.rows import Row, Rows
from qwcircuit.files.graphs.table import EdgeTable
from qwcircuit.files.numbers import looks_numeric

_NEITHER = (
    "this is neither a square adjacency matrix nor a list of two vertices and a weight. Give an "
    "edge list a header line such as 'source,target,weight', and a matrix the same names along "
    "its top and its side."
)


def read_grid(rows: Rows, start: int, graph: Collector) -> EdgeTable | None:
    """The graph, if the rows from ``start`` on are a matrix; None if they may be edges."""
    line, top = rows.head[start]
    below = [cells for _, cells in rows.head[start + 1 :]]
    if not below or (len(below) > 3 and len(top) <= 3 and len(below[-1]) <= 3):
        return None
    count = sum(1 for _ in islice(rows, start + 1, None))
    body = islice(rows, start + 1, None)
    side = [cells[0] for cells in below]
    cornered = len(top) == count + 1 and (not top[0] or not looks_numeric(top[0]))
    names = top[1:] if cornered else top
    if count == len(names) > 1 and set(side) <= set(names) and _is_wider(top, below, count):
        return _read(names, body, graph, named_rows=True)
    if len(top) == count + 1 and _is_matrix([top, *below], line, graph):
        graph.notes.append("Vertices are numbered from 0, by row.")
        return _read([str(i) for i in range(len(top))], islice(rows, start, None), graph)
    if len(top) == count and all(top) and _is_matrix(below, line, graph):
        graph.notes.append(f"Line {line} names the vertices.")
        return _read(top, body, graph)
    if len(top) > 3 and len(below[-1]) > 3:
        raise graph.error(line, _NEITHER)
    return None


def _is_wider(top: list[str], below: list[list[str]], count: int) -> bool:
    """Whether the rows have room for a name and a number for each vertex."""
    numeric = all(not cell or looks_numeric(cell) for cell in below[0][1:])
    return numeric and (not top[0] or all(len(cells) == count + 1 for cells in below))


def _is_matrix(square: list[list[str]], line: int, graph: Collector) -> bool:
    """Whether rows of a square are a matrix. Up to three columns could also be edges."""
    size = len(square[0])
    if not all(map(looks_numeric, square[0])):
        return False
    if size > 3:
        return True
    if size < 2 or len(square) != size or any(len(cells) != size for cells in square):
        return False
    symmetric = square == [list(column) for column in zip(*square, strict=True)]
    if size == 3 and symmetric and not any(square[i][i].strip("0.,eE+") for i in range(3)):
        return True
    if size == 3 and {cell for cells in square for cell in cells} <= {"0", "1"}:
        raise graph.error(
            line,
            "these three rows could be a matrix or an edge list. Give an edge list the header "
            "'source,target,weight', and a matrix names along its top and its side.",
        )
    if all(looks_numeric(cell) for cells in square for cell in cells):
        graph.notes.append("The rows are read as edges, not as a matrix.")
    return False


def _read(
    names: Sequence[str], rows: Iterable[Row], graph: Collector, *, named_rows: bool = False
) -> EdgeTable:
    for name in names:
        graph.declare(name)
    unread = set(names)
    for position, (line, cells) in enumerate(rows):
        name, entries = (cells[0], cells[1:]) if named_rows else (names[position], cells)
        # Only named rows may leave their last cells empty: others may have been cut short.
        fits = len(entries) <= len(names) if named_rows else len(entries) == len(names)
        if name not in unread or not fits:
            raise graph.error(line, _NEITHER)
        unread.remove(name)
        for other, entry in zip(names, entries, strict=False):
            graph.add_entry(name, other, entry, line)
    graph.notes.append("The file is read as an adjacency matrix.")
    return graph.table(matrix=True)
