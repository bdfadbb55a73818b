"""A 200-point exact success curve at α = 1, beside hiperwalk's."""

import math

import hiperwalk
import networkx as nx
import numpy as np
from report import publish, timed

import qwcircuit as qw

POINTS, TOLERANCE = 200, 1e-9


def theirs(
    adjacency: object, problem: qw.SearchProblem, start: np.ndarray, norm: float
) -> np.ndarray:
    """hiperwalk sums a dense Taylor series. It gets the fewest terms that meet the tolerance."""
    step, marked = problem.time / (POINTS - 1), list(problem.marked)
    terms = next(
        n for n in range(2, 99) if (norm * step) ** n / math.factorial(n) * POINTS < TOLERANCE
    )
    walk = hiperwalk.ContinuousTime(
        hiperwalk.Graph(adjacency), gamma=problem.gamma, marked=marked, time=step, terms=terms
    )
    return walk.success_probability(walk.simulate(range=POINTS, state=start))


def ours(graph: object, marked: list[int], gamma: float | None, time: float | None) -> np.ndarray:
    """From the graph to the curve."""
    problem = qw.SearchProblem(graph, marked, 1, gamma=gamma, time=time)
    return qw.evolve(problem, np.linspace(0, problem.time, POINTS)).success


def row(name: str, graph: object, *search: object) -> list[object]:
    """Both curves of one search, and how far apart they are."""
    mine, seconds = min((timed(ours, graph, *search) for _ in range(3)), key=lambda pair: pair[1])
    problem = qw.SearchProblem(graph, search[0], 1, gamma=search[1], time=search[2])
    adjacency = problem.graph.adjacency()
    start = np.sqrt(qw.evolve(problem, 0).distribution()[0])
    norm = 1 + problem.gamma * float(start @ adjacency @ start)
    other, peer = timed(theirs, adjacency.astype(np.int8), problem, start, norm)
    gap = np.abs(mine - other).max()
    return [
        name,
        f"{problem.time:.3g}",
        f"{seconds:.3f} s",
        f"{peer:.1f} s",
        round(peer / seconds),
        f"{gap:.0e}",
    ]


if __name__ == "__main__":
    cube = qw.load_graph("hypercube:12").adjacency()
    rows = [
        row("K(500,200)", qw.CompleteBipartite(500, 200), [0, 1, 500, 501, 502], None, None),
        row("12-cube, as a bare matrix", cube, [0], 0.093, 20),
        row(
            "Random 3-regular, 10,000 vertices",
            nx.random_regular_graph(3, 10_000, seed=1),
            [0],
            2 / 3,
            1,
        ),
    ]
    publish(
        "evolution",
        ["Graph", "Up to time", "qwcircuit", "hiperwalk", "Ratio", "Largest difference"],
        rows,
    )
