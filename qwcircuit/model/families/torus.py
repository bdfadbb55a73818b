"""The torus, in any number of dimensions."""

import math

import numpy as np

from qwcircuit import limits
from qwcircuit.model.graph import Graph, checked_size, unweighted
from qwcircuit.model.precision import Array


class Torus(Graph):
    """A grid that wraps round. Vertices count along the last side first; a side of 2 is an edge."""

    family = "torus:8,8"
    most_vertices = limits.GRAPH_VERTICES

    def __init__(self, length: int, *lengths: int) -> None:
        most = self.most_vertices
        self.lengths = tuple(checked_size(n, "A side", 2, most) for n in (length, *lengths))
        checked_size(self.vertices, "The number of vertices", 2, most)

    def __str__(self) -> str:
        return "torus:" + ",".join(map(str, self.lengths))

    @property
    def vertices(self) -> int:
        return math.prod(self.lengths)

    @property
    def edges(self) -> int:
        return self.vertices * sum(min(2, length - 1) for length in self.lengths) // 2

    def edge_list(self) -> tuple[Array, Array, Array]:
        grid = np.arange(self.vertices).reshape(self.lengths)
        ends = []
        for axis, length in enumerate(self.lengths):
            pair = np.stack([grid.ravel(), np.roll(grid, -1, axis).ravel()])
            ends.append(pair[:, pair[0] < pair[1]] if length == 2 else pair)
        return unweighted(*np.hstack(ends))

    def grid_shape(self) -> tuple[tuple[int, ...], bool] | None:
        return self.lengths, True

    def cycle_lengths(self) -> tuple[int, ...]:
        return self.lengths
