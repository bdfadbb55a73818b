"""The path."""

from qwcircuit import limits
from qwcircuit.model.families.grid import Grid
from qwcircuit.model.graph import checked_size


class Path(Grid):
    """Vertex v joined to vertex v+1."""

    family = "path:32"

    def __init__(self, size: int) -> None:
        self.size = checked_size(size, "A path's size", 2, limits.GRAPH_VERTICES)
        super().__init__(self.size)

    def __str__(self) -> str:
        return f"path:{self.size}"
