"""The path."""

import numpy as np

from qwcircuit import limits
from qwcircuit.model.graph import Graph, checked_size, unweighted
from qwcircuit.model.precision import Array


class Path(Graph):
    """Vertex v joined to vertex v+1."""

    family = "path:32"

    def __init__(self, size: int) -> None:
        self.size = checked_size(size, "A path's size", 2, limits.GRAPH_VERTICES)

    def __str__(self) -> str:
        return f"path:{self.size}"

    @property
    def vertices(self) -> int:
        return self.size

    @property
    def edges(self) -> int:
        return self.size - 1

    def edge_list(self) -> tuple[Array, Array, Array]:
        return unweighted(np.arange(self.edges), np.arange(1, self.size))
