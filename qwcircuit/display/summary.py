"""A problem as plain values, and its table."""

from dataclasses import dataclass

from qwcircuit.display.tables import Table

_GAMMA_SOURCES = {
    "formula": "critical, by formula",
    "numerical": "critical, found numerically",
    "given": "given",
    "default": "the default with no marks",
}


@dataclass(frozen=True, kw_only=True)
class ProblemSummary:
    """What is printed and stored of a problem. Only a bipartite graph has ``n1`` to ``k2``."""

    graph: str
    vertices: int
    edges: int
    n1: int | None = None
    n2: int | None = None
    k1: int | None = None
    k2: int | None = None
    marked: str
    alpha: float
    target: str | None
    start: str
    gamma: float
    gamma_source: str
    time: float


def present(*rows: tuple[str, object]) -> list[tuple[str, object]]:
    """The rows that have a value."""
    return [row for row in rows if row[1] is not None]


def problem_table(data: ProblemSummary) -> Table:
    """The graph, the marks and the walk."""
    marked = data.marked or "none"
    rows = present(
        ("graph", f"{data.graph}: {data.vertices:,} vertices, {data.edges:,} edges"),
        ("marked", marked if len(marked) <= 60 else marked[:58] + " …"),
        ("alpha", data.alpha),
        ("target", data.target),
        ("start", data.start),
        ("gamma", f"{data.gamma:.6g} ({_GAMMA_SOURCES[data.gamma_source]})"),
        ("time", data.time),
    )
    return Table("Problem", rows)
