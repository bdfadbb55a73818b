"""The complete multipartite graph."""

from qwcircuit import limits
from qwcircuit.model.evolution.subspace import Cells
from qwcircuit.model.graph import CellGraph, checked_size


class Multipartite(CellGraph):
    """Parts of consecutive vertices, with an edge between any two vertices of different parts."""

    family = "multipartite:4,3,2"

    def __init__(self, first: int, second: int, *others: int) -> None:
        checked_size(2 + len(others), "The number of parts", 2, limits.PARTS)
        most = limits.BARBELL_VERTICES
        self.sizes = [checked_size(n, "A part's size", 1, most) for n in (first, second, *others)]

    def __str__(self) -> str:
        return "multipartite:" + ",".join(map(str, self.sizes))

    @property
    def cells(self) -> Cells:
        parts = range(len(self.sizes))
        return Cells(self.sizes, [[int(a != b) for b in parts] for a in parts])
