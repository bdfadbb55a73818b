"""What ten times the size costs, and what a second worker gains."""

import random
from collections.abc import Callable

import networkx as nx
from report import command, publish

Job = tuple[str, dict[str, str]]
SMALL = "--n1 16 --n2 8 --k1 1 --alpha -5"


def sweep(points: int, workers: int = 1) -> Job:
    """A sweep over α."""
    alphas = f"alpha: {{from: -9, to: -1, points: {points}}}"
    study = f"n1: 16\nn2: 8\nk1: 1\nsteps: 8\nshots: 1000\n{alphas}"
    return f"sweep s.yaml --workers {workers} --csv s.csv", {"s.yaml": study}


def graph_file(vertices: int) -> Job:
    """Exact evolution of a random 3-regular graph from an edge list."""
    lines = nx.generate_edgelist(nx.random_regular_graph(3, vertices, seed=1), data=False)
    return "exact --graph g.txt --marked 0 --gamma 0.667 --time 100", {"g.txt": "\n".join(lines)}


def marks(count: int) -> Job:
    """An oracle for scattered marks."""
    marked = ",".join(map(str, random.Random(1).sample(range(10**6), count)))
    return f"compile --n1 1e6 --n2 4e5 --alpha -5 --ancillas 2 --marked {marked}", {}


JOBS: dict[str, tuple[int, Callable[[int], Job]]] = {
    "Sweep points": (300, sweep),
    "Vertices in a file": (10_000, graph_file),
    "Scattered marks": (100, marks),
    "Steps, counted": (10**9, lambda n: (f"compile {SMALL} --steps {n}", {})),
    "Steps, exported": (1000, lambda n: (f"compile {SMALL} --steps {n} -o c.qpy", {})),
    "Steps, simulated": (1000, lambda n: (f"run {SMALL} --steps {n}", {})),
    "Shots": (10**5, lambda n: (f"run {SMALL} --shots {n}", {})),
    "Points of an exact curve": (10**4, lambda n: (f"exact {SMALL} --points {n} --csv c.csv", {})),
}

if __name__ == "__main__":
    rows = []
    for name, (usual, job) in JOBS.items():
        (time, memory), (longer, more) = (command(*job(size)) for size in (usual, 10 * usual))
        rows.append(
            [
                name,
                usual,
                f"{time:.1f} s, {memory:.0f} MB",
                f"{longer / time:.1f}",
                f"{more / memory:.1f}",
            ]
        )
    publish(
        "scaling", ["Size", "Usual", "Its cost", "Time at ten times", "Memory at ten times"], rows
    )
    one, two = (command(*sweep(3000, workers))[0] for workers in (1, 2))
    row = [3000, f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}"]
    publish("workers", ["Points", "One worker", "Two workers", "Speed-up"], [row])
