"""Pajek networks and projects.

networkx's reader is not used: it names no lines, and cannot read lists or two-mode matrices.
"""

from collections.abc import Iterator
from itertools import groupby, islice

from qwcircuit.files.graphs.collector import Collector
from qwcircuit.files.graphs.table import EdgeTable, listed
from qwcircuit.files.graphs.tabular.rows import Row, lines, words

_OTHER_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_pajek(text: str, graph: Collector) -> EdgeTable:
    """Read a network. Labels name the vertices if each has its own; otherwise numbers do."""
    labels: dict[int, str] = {}
    size = first_mode = 0
    matrix = False
    for (line, heading), rows in _network(text, graph):
        name = heading[0].lower()
        if name == "*vertices" and len(heading) in (2, 3):
            size, *modes = (graph.integer(cell, line) for cell in heading[1:])
            graph.declare_numbered(size, line)
            if not 0 <= (first_mode := sum(modes)) < size:
                raise graph.error(line, "the first mode must be smaller than the whole network.")
            for line, cells in rows:
                labels[graph.numbered(cells[0], line)] = "".join(cells[1:2])
        elif name in ("*edges", "*edgeslist", "*arcs", "*arcslist") and size:
            graph.directed = name.startswith("*arcs")
            for line, cells in rows:
                _read_edges(cells, name.endswith("list"), line, graph)
        elif name == "*matrix" and size:
            _read_matrix(rows, size, first_mode, graph)
            matrix = True
        else:
            raise graph.error(
                line, "expected '*Vertices N', followed by *Edges, *Arcs, their lists or *Matrix."
            )
    if not any(labels.values()):
        graph.notes.append("Vertices are numbered from 1, as in the file.")
    return graph.table(labels, matrix=matrix)


def _network(text: str, graph: Collector) -> Iterator[tuple[Row, Iterator[Row]]]:
    """The sections of the chosen network. A project with other data defaults to its first."""
    networks, in_network, default = 0, True, None
    unused: list[str] = []
    for title, rows in _sections(text, graph):
        name = title[1][0].lower()
        if name == "*network":
            in_network = True
        elif name in _OTHER_DATA:
            in_network, default = False, 0 if networks == 1 else default
            unused.append(" ".join(title[1]))
        elif in_network:
            networks += name == "*vertices"
            if max(networks - 1, 0) == (graph.options.index or 0):
                yield title, rows
    graph.choose(networks, default)
    if unused:
        graph.notes.append(f"Sections not used: {listed(unused)}.")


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


def _read_edges(cells: list[str], as_list: bool, line: int, graph: Collector) -> None:
    u, *others = (graph.numbered(cell, line) for cell in (cells if as_list else cells[:2]))
    if not (others or as_list):
        raise graph.error(line, "an edge needs two vertices.")
    # Drawing options, which are words, may follow the weight or stand in its place.
    extra = "" if as_list else "".join(cells[2:3])
    is_weight = len(cells) == 3 or not extra[:1].isalpha()
    for v in others:
        graph.add(u, v, extra if is_weight and extra else None, line)


def _read_matrix(rows: Iterator[Row], size: int, first_mode: int, graph: Collector) -> None:
    """A two-mode matrix has a row for each vertex of one mode, a column for each of the other."""
    height, width = first_mode or size, size - first_mode
    count = 0
    for line, cells in rows:
        for cell in cells:
            row, column = divmod(count, width)
            if row < height:
                graph.add_entry(row + 1, first_mode + column + 1, cell, line, arc=not first_mode)
            count += 1
    graph.check_count(count, height * width)
