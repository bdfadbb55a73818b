"""The complete graph."""

import math

from qwcircuit import limits
from qwcircuit.model.evolution.subspace import Cells
from qwcircuit.model.graph import CellGraph, checked_size
from qwcircuit.model.precision import Real, mp
from qwcircuit.model.theory import Theory
from qwcircuit.model.vertices.sets import VertexSet


class Complete(CellGraph):
    """Every vertex joined to every other. Search on it is Grover's, in continuous time."""

    family = "complete:16"

    def __init__(self, size: int) -> None:
        self.size = checked_size(size, "A complete graph's size", 2, limits.SIDE_VERTICES)

    def __str__(self) -> str:
        return f"complete:{self.size}"

    @property
    def cells(self) -> Cells:
        return Cells((self.size,), ((1,),))

    def critical_rate(self, marks: VertexSet, alpha: float, target: str | None) -> Real | None:
        return 1 / mp.mpf(self.size) if marks else None

    def theory(self, marks: VertexSet, alpha: float, target: str | None) -> Theory:
        queries = self.size / len(marks)
        runtime = math.pi / 2 * math.sqrt(queries)
        return Theory(runtime, math.pi / runtime, runtime, queries)
