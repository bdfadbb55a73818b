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

    def table(self) -> Table:
        """The graph, the marks and the walk."""
        marked = self.marked or "none"
        rows = [
            ("graph", f"{self.graph}: {self.vertices:,} vertices, {self.edges:,} edges"),
            ("marked", marked if len(marked) <= 60 else marked[:58] + " …"),
            ("alpha", self.alpha),
            ("target", self.target),
            ("start", self.start),
            ("gamma", f"{self.gamma:.6g} ({_GAMMA_SOURCES[self.gamma_source]})"),
            ("time", self.time),
        ]
        return Table.of_values("Problem", rows)
