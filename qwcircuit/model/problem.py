"""The search problem: a graph, its marks, and the walk that looks for them."""

from collections.abc import Collection, Hashable
from functools import cached_property
from typing import Any

from qwcircuit import limits
from qwcircuit.errors import InputError, warn
from qwcircuit.files.numbers import parse_real
from qwcircuit.model.evolution.peaks import Peak
from qwcircuit.model.graph import Graph
from qwcircuit.model.loading import load_graph
from qwcircuit.model.marks import read_marks, read_start
from qwcircuit.model.system import System
from qwcircuit.model.theory import Theory
from qwcircuit.model.vertex_set import VertexSet

_OFF_PEAK = 0.9


def checked_real(value: object, what: str, least: float, most: float) -> float:
    """A finite number within bounds, or an error that gives the bounds."""
    number = parse_real(value, what)
    if not least <= number <= most:
        raise InputError(f"{what} is {number:g}; give a number from {least:g} to {most:g}.")
    return number


class SearchProblem:
    """Evolution by H = -γ(A + (α-1)D) - Σ_marked |v><v|. Immutable.

    Args:
        graph: A Graph, or anything that ``load_graph`` takes.
        marked: The marked vertices: names, ``range`` objects, text such as ``"1,5,9-12"``,
            or a boolean mask in the order of the vertices.
        alpha: α. 0 is the Laplacian walk and 1 the adjacency walk.
        k1: Mark the first k1 left vertices of a complete bipartite graph, instead of ``marked``.
        k2: Likewise on the right.
        target: ``"left"`` or ``"right"``: the side whose critical γ is used. By default left,
            unless nothing is marked there.
        gamma: γ; by default the critical rate.
        time: How long to evolve; by default ``runtime``.
        start: ``"principal"``, ``"uniform"`` or ``"vertex:V"``.
    """

    def __init__(
        self,
        graph: Any,
        marked: Any = (),
        alpha: float = 0.0,
        *,
        k1: int = 0,
        k2: int = 0,
        target: str | None = None,
        gamma: float | None = None,
        time: float | None = None,
        start: str = "principal",
    ) -> None:
        graph = load_graph(graph)
        marks = read_marks(graph, marked, k1, k2)
        if gamma is not None:
            gamma = checked_real(gamma, "gamma", -limits.GAMMA, limits.GAMMA)
        self._given_time = None if time is None else checked_real(time, "time", 0, limits.TIME)
        self._given_target = target
        self._system = System(
            graph=graph,
            marks=marks,
            alpha=checked_real(alpha, "alpha", -limits.ALPHA, limits.ALPHA),
            target=_side(graph, target, marks),
            start=read_start(graph, start),
            given_rate=gamma,
        )
        self._system.check_self_loops()

    @property
    def graph(self) -> Graph:
        """The graph."""
        return self._system.graph

    @property
    def marked(self) -> Collection[Hashable]:
        """The names of the marked vertices."""
        marks = self._system.marks
        return marks if self.graph.names is None else tuple(map(self.graph.name, marks))

    @property
    def alpha(self) -> float:
        """α."""
        return self._system.alpha

    @property
    def target(self) -> str | None:
        """``"left"`` or ``"right"``; None if the graph is not complete bipartite."""
        return self._system.target

    @property
    def start(self) -> str:
        """``"principal"``, ``"uniform"`` or ``"vertex:V"``."""
        start = self._system.start
        return f"vertex:{self.graph.name(start)}" if isinstance(start, int) else start

    @property
    def gamma(self) -> float:
        """γ: as given, else the critical rate, else 1 for a walk that has none."""
        return float(self._system.rate)

    @property
    def theory(self) -> Theory | None:
        """The asymptotic solution, if the graph has one and something is marked."""
        return self._theory

    @cached_property
    def _theory(self) -> Theory | None:
        marks = self._system.marks
        return self.graph.theory(marks, self.alpha, self.target) if marks else None

    @property
    def first_peak(self) -> Peak | None:
        """The time and height of the exact curve's first peak; None if the curve is flat."""
        return self._system.first_peak

    @property
    def runtime(self) -> float | None:
        """t* from the formula; where there is no formula, the time of the first peak."""
        if self.theory:
            return self.theory.runtime
        return self.first_peak.time if self.first_peak else None

    @property
    def time(self) -> float:
        """How long the walk evolves: as given, else ``runtime``."""
        time = self.runtime if self._given_time is None else self._given_time
        if time is not None:
            return time
        if self.theory:
            raise InputError(
                f"Nothing is marked on the {self.target}, so that target has no runtime. "
                "Choose the other --target, or give a --time."
            )
        cause = "The success probability is constant" if self.marked else "Nothing is marked"
        raise InputError(f"{cause}, so there is no runtime. Give a --time, or other marks.")

    def replace(self, **changes: Any) -> "SearchProblem":
        """A copy with some arguments changed. Defaults, such as γ, are worked out again."""
        arguments = {
            "graph": self.graph,
            "marked": () if {"k1", "k2"} & changes.keys() else self.marked,
            "alpha": self.alpha,
            "target": self._given_target,
            "gamma": self._system.given_rate,
            "time": self._given_time,
            "start": self.start,
        }
        problem = SearchProblem(**{**arguments, **changes})
        if changes.keys() <= {"time"}:
            problem._system = self._system
        return problem

    def to_dict(self) -> dict[str, Any]:
        """The problem with its defaults filled in, ready for JSON."""
        marks, sides = self._system.marks, self.graph.sides
        described = {
            "graph": str(self.graph),
            "vertices": int(self.graph.vertices),
            "edges": int(self.graph.edges),
        }
        if sides:
            k1 = marks.shared(self.graph.side_vertices[0])
            described |= {"n1": sides[0], "n2": sides[1], "k1": k1, "k2": len(marks) - k1}
        return described | {
            "marked": repr(marks) if self.graph.names is None else ",".join(map(str, self.marked)),
            "alpha": self.alpha,
            "target": self.target,
            "start": self.start,
            "gamma": self.gamma,
            "gamma_source": self._system.rate_source,
            "time": self.time,
        }

    def __repr__(self) -> str:
        marked = repr(self.marked) if self.graph.names is None else repr(list(self.marked))[1:-1]
        return f"SearchProblem({self.graph}, marked=[{marked}], alpha={self.alpha:g})"


def _side(graph: Graph, target: object, marks: VertexSet) -> str | None:
    if target is None:
        return graph.sides and ("left" if marks.shared(graph.side_vertices[0]) else "right")
    if graph.sides is None:
        raise InputError(f"A target is a side, and {graph} is not complete bipartite. Omit it.")
    if (side := str(target).strip().lower()) not in ("left", "right"):
        raise InputError(f"Unknown target '{target}'. Use left or right.")
    return side


def system_of(problem: SearchProblem) -> System:
    """The numbers behind a problem, for the other layers."""
    if not isinstance(problem, SearchProblem):
        raise InputError(f"Expected a SearchProblem, not {type(problem).__name__}.")
    return problem._system


def applicable_theory(problem: SearchProblem) -> Theory | None:
    """The theory, if it describes this evolution: critical γ, principal start, marked target."""
    system, theory = system_of(problem), problem.theory
    if theory is None or theory.runtime is None or system.start != "principal":
        return None
    critical = problem.graph.critical_rate(system.marks, problem.alpha, problem.target)
    return theory if float(critical or 0) == problem.gamma else None


def warn_if_off_peak(problem: SearchProblem) -> None:
    """Warn if the walk stops at t* and the exact curve peaks well above its value there."""
    if problem._given_time is not None or not problem.theory or not problem.first_peak:
        return
    system, peak = system_of(problem), problem.first_peak
    reached = float(system.success_of(system.state(problem.time)))
    if reached < _OFF_PEAK * peak.success:
        warn(
            f"The asymptotic formula does not hold here: the exact success at t* = "
            f"{problem.time:.6g} is {reached:.3g}, but its first peak is {peak.success:.3g}. "
            f"Use --time {peak.time:.6g} to stop there."
        )
