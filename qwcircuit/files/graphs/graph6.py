"""graph6, decoded with NumPy: networkx loops over every pair of vertices, before any limit."""

import numpy as np

from qwcircuit.files.graphs.collector import Collector
from qwcircuit.files.graphs.table import EdgeTable, build_table, check_size, directed_error

_HEADER = ">>graph6<<"


def read_graph6(text: str, graph: Collector) -> EdgeTable:
    """Read the file's one graph. Its vertices are numbered from 0."""
    code, *others = text.strip().removeprefix(_HEADER).split(maxsplit=1) or [""]
    if code.startswith(("&", ">>digraph6<<")):
        raise directed_error(graph.source, "save it as graph6")
    if others:
        raise graph.error(0, "the file holds more than one graph. Keep one line.")
    digits = np.frombuffer(code.encode(), dtype=np.uint8) - np.uint8(63)
    invalid = graph.error(0, "this is not a whole graph6 code. Convert sparse6 to graph6 first.")
    if not len(digits) or digits.max() > 63:
        raise invalid
    start, end = (2, 8) if code.startswith("~~") else (1, 4) if code.startswith("~") else (0, 1)
    size = sum(int(digit) << 6 * i for i, digit in enumerate(digits[start:end][::-1]))
    check_size(graph.source, size)
    pairs = size * (size - 1) // 2
    if len(digits) != end + (pairs + 5) // 6:
        raise invalid
    data = digits[end:]
    check_size(graph.source, edges=int(np.bitwise_count(data).sum()))
    used = np.flatnonzero(data)
    digit, bit = np.nonzero(np.unpackbits(data[used, None], axis=1)[:, 2:])
    positions = 6 * used[digit] + bit
    if (positions >= pairs).any():
        raise invalid
    # The bits run down the columns of the upper triangle.
    column_starts = np.arange(size) * (np.arange(size) - 1) // 2
    v = np.searchsorted(column_starts, positions, side="right") - 1
    return build_table(
        range(size),
        np.array([positions - column_starts[v], v]),
        np.ones(len(v)),
        matrix=False,
        weights=False,
        place=lambda _: graph.source,
    )
