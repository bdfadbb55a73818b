"""The cycle."""

from qwcircuit import limits
from qwcircuit.files.numbers import checked_size
from qwcircuit.model.families.torus import Torus


class Cycle(Torus):
    """Vertex v joined to vertex v+1, and the last to the first."""

    family = "cycle:16"

    def __init__(self, size: int) -> None:
        super().__init__(checked_size(size, "A cycle's size", 3, limits.GRAPH_VERTICES))

    def __str__(self) -> str:
        return f"cycle:{self.vertices}"
