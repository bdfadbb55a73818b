"""Matrix Market and Pajek, which number their vertices from 1.

SciPy's and networkx's readers are not used: between them they allocate whatever a file declares,
name no lines, and cannot read Pajek's lists or two-mode matrices.
"""

from collections.abc import Iterator
from itertools import groupby, islice

from qwcircuit.files.graphs.collector import Collector
from qwcircuit.files.graphs.rows import Row, lines, words
from qwcircuit.files.graphs.table import EdgeTable, check_size, directed_error
from qwcircuit.files.numbers import parse_integer


def read_matrix_market(text: str, graph: Collector) -> EdgeTable:
    """Read a real square matrix, in coordinate or array form."""
    line, banner = next(lines(text, graph.source))
    kind = banner.lower().split()[2:]
    layout, field, symmetry = kind if len(kind) == 3 else ("", "", "")
    if (
        layout not in ("coordinate", "array")
        or field not in ("real", "double", "integer", "pattern")
        or symmetry not in ("general", "symmetric")
    ):
        raise graph.error(
            line,
            "expected a real, integer or pattern matrix that is symmetric or general, as in "
            "'%%MatrixMarket matrix coordinate real symmetric'.",
        )
    rows = ((n, content.split()) for n, content in lines(text, graph.source, ("%",)))
    line, cells = next(rows, (line, []))
    sizes = [parse_integer(cell, f"{graph.place(line)}: a size") for cell in cells]
    if len(sizes) != (2 if layout == "array" else 3) or sizes[0] != sizes[1]:
        raise graph.error(line, "expected the size of a square matrix, as in '4 4 3'.")
    size = _declare(sizes[0], line, graph)
    if layout == "array":
        _read_array(rows, size, symmetry == "symmetric", graph)
    else:
        width, count = 2 if field == "pattern" else 3, 0
        check_size(graph.place(line), edges=sizes[2] // (2 if symmetry == "general" else 1))
        for line, cells in rows:
            if len(cells) != width:
                raise graph.error(line, f"an entry of a {field} matrix has {width} numbers.")
            u, v = (_vertex(cell, size, line, graph) for cell in cells[:2])
            graph.add_entry(u, v, cells[2] if width == 3 else "1", line)
            count += 1
        _check_count(count, sizes[2], graph)
    graph.notes.append("Vertices are numbered from 1, as in the file.")
    return graph.table(matrix=symmetry == "general")


def read_pajek(text: str, graph: Collector) -> EdgeTable:
    """Read a network. Labels name the vertices if all have one; otherwise numbers do."""
    labels: dict[int, str] = {}
    size = first_mode = 0
    kinds = set()
    for (line, heading), rows in _sections(text, graph):
        name = heading[0].lower()
        if name == "*vertices" and not size and len(heading) in (2, 3):
            sizes = [parse_integer(cell, f"{graph.place(line)}: a size") for cell in heading[1:]]
            size, first_mode = _declare(sizes[0], line, graph), sum(sizes[1:])
            if not 0 <= first_mode < size:
                raise graph.error(line, "the first mode must be smaller than the whole network.")
            for line, cells in rows:
                labels[_vertex(cells[0], size, line, graph)] = "".join(cells[1:2])
        elif name in ("*arcs", "*arcslist"):
            # Pajek writes this heading even where no arc follows.
            if arc := next(rows, None):
                raise directed_error(graph.place(arc[0]), "change *Arcs to *Edges")
        elif name in ("*edges", "*edgeslist") and size:
            for line, cells in rows:
                _read_pajek_edges(cells, name == "*edgeslist", size, line, graph)
                kinds.add("edges")
        elif name == "*matrix" and size:
            _read_pajek_matrix(rows, size, first_mode, graph)
            kinds.add("edges" if first_mode else "matrix")
        elif name in ("*partition", "*vector", "*permutation", "*cluster"):
            break
        elif name != "*network" or size:
            raise graph.error(
                line, "expected one '*Vertices N', followed by *Edges, *Edgeslist or *Matrix."
            )
    if len(kinds) > 1:
        raise graph.error(0, "there are both *Edges and a *Matrix. Keep one of them.")
    if not any(labels.values()):
        graph.notes.append("Vertices are numbered from 1, as in the file.")
    return graph.table(labels, matrix="matrix" in kinds)


def _declare(size: int, line: int, graph: Collector) -> int:
    check_size(graph.place(line), size)
    graph.index = {vertex + 1: vertex for vertex in range(size)}
    return size


def _vertex(cell: str, size: int, line: int, graph: Collector) -> int:
    plain = cell.isdecimal() and len(cell) < 10
    vertex = int(cell) if plain else parse_integer(cell, f"{graph.place(line)}: a vertex")
    if not 1 <= vertex <= size:
        raise graph.error(line, f"there is no vertex {cell}: this file's run from 1 to {size}.")
    return vertex


def _check_count(found: int, expected: int, graph: Collector) -> None:
    if found != expected:
        raise graph.error(
            0, f"expected {expected:,} entries but found {found:,}. Is the file whole?"
        )


def _entries(rows: Iterator[Row]) -> Iterator[tuple[int, str]]:
    return ((line, cell) for line, cells in rows for cell in cells)


def _read_array(rows: Iterator[Row], size: int, symmetric: bool, graph: Collector) -> None:
    """Entries come column by column; of a symmetric matrix, from the diagonal down."""
    row = column = 1
    count = 0
    for line, cell in _entries(rows):
        if column <= size:
            graph.add_entry(row, column, cell, line)
        row, count = row + 1, count + 1
        if row > size:
            column += 1
            row = column if symmetric else 1
    _check_count(count, size * (size + 1) // 2 if symmetric else size * size, graph)


def _sections(text: str, graph: Collector) -> Iterator[tuple[Row, Iterator[Row]]]:
    """Each ``*`` heading, with the rows under it."""
    heading: Row = (0, [])

    def latest(row: Row) -> Row:
        nonlocal heading
        heading = row if row[1][0].startswith("*") else heading
        return heading

    rows = ((n, words(content)) for n, content in lines(text, graph.source, ("%", "#")))
    for title, section in groupby(rows, latest):
        if title[0]:
            yield title, islice(section, 1, None)
        else:
            graph.notes.append("The text above the first line with * is skipped as a title.")


def _read_pajek_edges(
    cells: list[str], listed: bool, size: int, line: int, graph: Collector
) -> None:
    u, *others = (_vertex(cell, size, line, graph) for cell in (cells if listed else cells[:2]))
    if not (others or listed):
        raise graph.error(line, "an edge needs two vertices.")
    # Drawing options, which are words, may follow the weight or stand in its place.
    extra = "" if listed else "".join(cells[2:3])
    is_weight = len(cells) == 3 or not extra[:1].isalpha()
    for v in others:
        graph.add(u, v, extra if is_weight and extra else None, line)


def _read_pajek_matrix(rows: Iterator[Row], size: int, first_mode: int, graph: Collector) -> None:
    """A two-mode matrix has a row for each vertex of one mode, a column for each of the other."""
    height, width = first_mode or size, size - first_mode
    count = 0
    for line, cell in _entries(rows):
        row, column = divmod(count, width)
        if row < height:
            graph.add_entry(row + 1, first_mode + column + 1, cell, line)
        count += 1
    _check_count(count, height * width, graph)
