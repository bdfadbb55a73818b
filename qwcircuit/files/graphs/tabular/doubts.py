"""Rows without a telling header that may be something else than an edge list.

Where the rows make a poor edge list they are refused. Where they make a good one they are read as
one, with a warning. Both messages name the other reading and the option that settles it.
"""

import re
from collections import Counter
from itertools import islice

from qwcircuit.files.graphs.collector import Collector
from qwcircuit.files.graphs.tabular.rows import Rows
from qwcircuit.files.numbers import looks_numeric

_ROW_IDS = ("id", "no", "no.", "nr", "row", "edge", "edge_id")
_UNIX_TIME = re.compile(r"([6-9]|1[0-9]|20)[0-9]{8}([0-9]{3})?(\.[0-9]*)?")


def check_readings(rows: Rows, start: int, graph: Collector) -> None:
    """Refuse or warn if the edges from row ``start`` on have another plausible reading."""
    line, first = rows.head[start]
    sample = [cells for _, cells in rows.head[start:]]

    def refuse(other: str, remedy: str) -> None:
        raise graph.error(
            line, f"this could be a plain edge list (--format edgelist), or {other}. {remedy}"
        )

    if first in (["0", "1"], ["0", "1", "2"]) and rows.delimiter and _only_names(sample[1:]):
        refuse("have pandas' column numbers as its first row", "If so, put # before that row.")
    if len(sample) < 3 or any(len(cells) != 3 for cells in sample):
        return
    if all(cells[0] == "e" and "".join(cells[1:]).isdecimal() for cells in sample):
        refuse("DIMACS without its 'p' line", "For that, use --format dimacs.")
    if len(sample) > 3 and _lists_neighbours(rows, start):
        refuse("an adjacency list", "For that, use --format adjlist.")
    if rows.delimiter and _may_have_index(rows, start):
        other = "have row numbers in its first column", "For that, use --format indexed-edgelist."
        if any(u == v or weight == "0" for u, v, weight in sample):
            refuse(*other)
        graph.warn(
            line,
            f"this is read as a weighted edge list, but could {other[0]}. {other[1]} --format "
            "edgelist confirms the weights.",
        )
    if graph.options.weights and all(_UNIX_TIME.fullmatch(cells[2]) for cells in sample):
        graph.warn(
            line,
            "the third column is read as weights, but looks like Unix times. --ignore-weights "
            "leaves it out, and --format edgelist confirms the weights.",
        )
    if first[0] == first[1] and first[2] == str(sum(1 for _ in islice(rows, start + 1, None))):
        refuse("begin with its numbers of rows, columns and entries", "If so, put # before them.")


def counts_rows(rows: Rows, start: int, first: int) -> bool:
    """Whether the first column, from row ``start`` on, counts up from ``first``."""
    return all(row[1][0] == str(n) for n, row in enumerate(islice(rows, start, None), first))


def _only_names(sample: list[list[str]]) -> bool:
    return bool(sample) and not any(looks_numeric(cell) for cells in sample for cell in cells[:2])


def _may_have_index(rows: Rows, start: int) -> bool:
    """Whether the first column counts the rows, and the other two could both be vertices."""
    sample = [cells for _, cells in rows.head[start:]]
    sources, targets = ({cells[i] for cells in sample} for i in (1, 2))
    if len(targets) == 1 or not all(map(str.isdecimal, targets)) or sources.isdisjoint(targets):
        return False
    header = [cell.lower() for cell in rows.head[start - 1][1]] if start else [""]
    if "weight" in header[-1]:
        return False
    return counts_rows(rows, start, 0) or (header[0] in _ROW_IDS and counts_rows(rows, start, 1))


def _lists_neighbours(rows: Rows, start: int) -> bool:
    """Whether each row starts with a new vertex, and the others in it list that vertex too."""
    heads: set[str] = set()
    pairs: Counter[frozenset[str]] = Counter()
    for _, (u, *others) in islice(rows, start, None):
        if u in heads or u in others or len(set(others)) < len(others):
            return False
        heads.add(u)
        pairs.update(frozenset((u, v)) for v in others)
    return set(pairs.values()) == {2}
