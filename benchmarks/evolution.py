"""Exact evolution, beside SciPy, an earlier release, and hiperwalk if it is installed."""

import argparse
import math
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import networkx as nx
import numpy as np
from report import DOCS, publish, timed
from scipy.sparse.linalg import expm_multiply

import qwcircuit as qw

POINTS, TOLERANCE = 200, 1e-9
SIDE, GRID_TIMES = 300, 100
BIPARTITE = {
    "K(500,200), 200 times": "curve(500, 200, -5, 200).success",
    "K(500,200), distribution at 200 times": "curve(500, 200, -5, 200).distribution()",
    "K(5000,2000), classes at 10,000 times": "curve(5000, 2000, -5, 10_000).classes",
    "K(1e18,4e17), α = -1e12, 200 times": "curve(10**18, 4 * 10**17, -1e12, 200).success",
    "K(1e12,4e11), first peak": "search(10**12, 4 * 10**11, -5).first_peak",
    "K(1e12,4e11), compiled": "qw.compile_search(search(10**12, 4 * 10**11, -5)).two_qubit_gates",
}
TIMER = """
import sys, time, timeit
import numpy as np
import qwcircuit as qw

def search(n1, n2, alpha):
    return qw.SearchProblem(qw.CompleteBipartite(n1, n2), k1=2, k2=3, alpha=alpha)

def curve(n1, n2, alpha, points):
    problem = search(n1, n2, alpha)
    return qw.evolve(problem, np.linspace(0, problem.time, points))

print(qw.__version__)
for case in sys.argv[1:]:
    print(min(timeit.repeat(case, timer=time.process_time, number=1, repeat=9, globals=globals())))
"""


def theirs(
    adjacency: object, problem: qw.SearchProblem, start: np.ndarray, norm: float
) -> np.ndarray:
    """hiperwalk sums a dense Taylor series. It gets the fewest terms that meet the tolerance."""
    import hiperwalk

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


def grid_row(time: float) -> list[object]:
    """The distribution from the middle of a grid. SciPy is given H, and qwcircuit builds it."""
    middle = (SIDE // 2, SIDE // 2)

    def walk() -> qw.SearchProblem:
        return qw.SearchProblem(f"grid:{SIDE},{SIDE}", start=middle, time=time)

    def by_qwcircuit() -> np.ndarray:
        return qw.evolve(walk(), np.linspace(0, time, GRID_TIMES)).distribution()

    def by_scipy() -> np.ndarray:
        return abs(expm_multiply(generator, start, start=0, stop=time, num=GRID_TIMES)) ** 2

    generator, start = -1j * walk().hamiltonian(), np.zeros(SIDE**2, complex)
    start[np.ravel_multi_index(middle, (SIDE, SIDE))] = 1
    (mine, seconds), (other, peer) = (
        min((timed(work) for _ in range(2)), key=lambda pair: pair[1])
        for work in (by_qwcircuit, by_scipy)
    )
    gap = np.abs(mine - other).max()
    return [f"{time:g}", f"{seconds:.2f} s", f"{peer:.2f} s", f"{peer / seconds:.1f}", f"{gap:.0e}"]


def bipartite_seconds(tree: Path) -> tuple[str, np.ndarray]:
    """The version of the package in a folder, and its processor time for each case."""
    version, *seconds = subprocess.check_output(
        [sys.executable, "-c", TIMER, *BIPARTITE.values()],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": str(tree.resolve())},
        text=True,
    ).split()
    return version, np.array(seconds, dtype=float)


def beside_release(tree: Path) -> None:
    """The two trees take turns, so that a busy spell slows both."""
    turns = [bipartite_seconds(each) for _ in range(5) for each in (DOCS.parent, tree)]
    now, then = (np.min([seconds for _, seconds in turns[i::2]], axis=0) for i in (0, 1))
    rows = [
        [name, f"{1e3 * new:.1f} ms", f"{1e3 * old:.1f} ms", f"{old / new:.2f}"]
        for name, new, old in zip(BIPARTITE, now, then, strict=True)
    ]
    publish("bipartite", ["Case", "qwcircuit", f"Release {turns[1][0]}", "Ratio"], rows)


def beside_hiperwalk() -> None:
    """A 200-point success curve at α = 1, on three graphs."""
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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, help="the source folder of an earlier release")
    release = parser.parse_args().release
    if release and not (release / "qwcircuit").is_dir():
        parser.error(f"{release} holds no folder qwcircuit. Give the root of a release's source.")
    header = ["Up to time", "qwcircuit", "`expm_multiply`", "Ratio", "Largest difference"]
    publish("grid", header, [grid_row(time) for time in (0.1, 1, 10, 100)])
    if release:
        beside_release(release)
    else:
        print("No --release is given, so the table of bipartite graphs stays as it is.")
    if find_spec("hiperwalk"):
        beside_hiperwalk()
    else:
        print("hiperwalk is not installed, so its table stays as it is.")
