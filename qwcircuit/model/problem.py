"""The search problem: a graph, its marks, and the walk that looks for them."""

from collections.abc import Collection, Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from qwcircuit.errors import InputError, warn
from qwcircuit.model.evolution.dynamics import Dynamics
from qwcircuit.model.evolution.peaks import Peak
from qwcircuit.model.evolution.subspace import InvariantSubspace
from qwcircuit.model.families.bipartite import CompleteBipartite
from qwcircuit.model.graph import Graph
from qwcircuit.model.hamiltonian import GeneralizedLaplacian, Hamiltonian
from qwcircuit.model.loading import load_graph
from qwcircuit.model.marks import read_marks, read_origin
from qwcircuit.model.precision import Array, Real, mp
from qwcircuit.model.summary import ProblemSummary
from qwcircuit.model.theory import Theory
from qwcircuit.options import ProblemOptions, ReadOptions
from qwcircuit.options.declaration import takes

_OFF_PEAK = 0.9


class SearchProblem:
    """Evolution by H = -γ(A + (α-1)D) - Σ_marked |v><v|. Immutable."""

    @takes(ProblemOptions)
    def __init__(self, graph: Any, marked: Any = (), alpha: float = 0.0, **options: Any) -> None:
        """Check the arguments. Everything else is computed on first use.

        Args:
            graph: A Graph, or anything that ``load_graph`` takes.
            marked: The marked vertices: names, ``range`` objects, text such as ``"1,5,9-12"``,
                or a boolean mask in the order of the vertices.
            alpha: α. 0 is the Laplacian walk and 1 the adjacency walk.
            **options
        """
        graph, given = load_graph(graph), ProblemOptions.of(alpha=alpha, **options)
        if given.target is not None and graph.sides is None:
            raise InputError(f"A target is a side, and {graph} is not complete bipartite. Omit it.")
        if given.target not in (None, "left", "right"):
            raise InputError(f"Unknown target '{given.target}'. Use left or right.")
        self.options = given
        self.marks = read_marks(graph, marked, given.k1, given.k2)
        self.origin = read_origin(graph, given.start)
        self.laplacian = GeneralizedLaplacian(graph, given.alpha)
        self.laplacian.check_self_loops()

    def __getstate__(self) -> dict[str, Any]:
        """What has been computed is left out of a pickle."""
        return {key: vars(self)[key] for key in ("options", "marks", "origin", "laplacian")}

    @property
    def graph(self) -> Graph:
        """The graph."""
        return self.laplacian.graph

    @property
    def marked(self) -> Collection[Hashable]:
        """The names of the marked vertices."""
        return self.marks if self.graph.names is None else tuple(map(self.graph.name, self.marks))

    @property
    def alpha(self) -> float:
        """α."""
        return self.laplacian.alpha

    @property
    def target(self) -> str | None:
        """``"left"`` or ``"right"``; None if the graph is not complete bipartite."""
        if self.options.target or not self.graph.sides:
            return self.options.target
        return "left" if self.marks.shared(self.graph.side_vertices[0]) else "right"

    @property
    def start(self) -> str:
        """``"principal"``, ``"uniform"`` or ``"vertex:V"``."""
        origin = self.origin
        return self.options.start if origin is None else f"vertex:{self.graph.name(origin)}"

    @cached_property
    def _subspace(self) -> InvariantSubspace | None:
        return self.graph.reduction(self.marks, self.alpha, self.origin)

    def _principal_state(self) -> Array:
        return self._subspace.principal if self._subspace else self.laplacian.principal

    def _start_state(self) -> Array:
        if self.start == "principal":
            return self._principal_state()
        if classes := self._subspace:
            if self.origin is not None:
                return np.eye(1, len(classes.sizes), classes.locate(self.origin))[0]
            return np.array([mp.sqrt(mp.mpf(n) / self.graph.vertices) for n in classes.sizes])
        size = self.laplacian.adjacency.shape[0]
        return np.full(size, size**-0.5) if self.origin is None else np.eye(1, size, self.origin)[0]

    @cached_property
    def _formula_rate(self) -> Real | None:
        return self.graph.critical_rate(self.marks, self.alpha, self.target)

    @property
    def gamma_source(self) -> str:
        """Where γ comes from: ``given``, ``formula``, ``numerical`` or ``default``."""
        if self.options.gamma is not None:
            return "given"
        if self._formula_rate is not None:
            return "formula"
        return "numerical" if self.marks else "default"

    @cached_property
    def rate(self) -> Real:
        """γ, in extended precision."""
        if self.gamma_source == "formula":
            return self._formula_rate
        if self.gamma_source != "numerical":
            return mp.mpf(1 if self.options.gamma is None else self.options.gamma)
        from qwcircuit.model.evolution.critical import numerical_rate
        from qwcircuit.model.evolution.principal import AmbiguousStartError

        # A start on one vertex overlaps no other, so it borrows the principal state's γ.
        start = self._start_state()
        if self.origin is not None:
            with suppress(AmbiguousStartError):
                start = self._principal_state()
        return mp.mpf(numerical_rate(self.laplacian, self.marks, self._subspace, start))

    @property
    def gamma(self) -> float:
        """γ: as given, else the critical rate, else 1 for a walk that has none."""
        return float(self.rate)

    @cached_property
    def dynamics(self) -> Dynamics:
        """The Hamiltonian, the start state and their exact evolution."""
        hamiltonian = Hamiltonian(self.laplacian, self.rate, self.marks)
        return Dynamics(hamiltonian, self._subspace, self._start_state())

    @cached_property
    def _theory(self) -> Theory | None:
        return self.graph.theory(self.marks, self.alpha, self.target) if self.marks else None

    @property
    def theory(self) -> Theory | None:
        """The asymptotic solution, if the graph has one and something is marked."""
        return self._theory

    @property
    def follows_theory(self) -> bool:
        """Whether the theory describes this evolution: critical γ, principal start, a runtime."""
        described = self.theory and self.theory.runtime is not None and self.start == "principal"
        return bool(described) and float(self._formula_rate or 0) == self.gamma

    @property
    def first_peak(self) -> Peak | None:
        """The time and height of the exact curve's first peak; None if the curve is flat."""
        return self.dynamics.first_peak if self.marks else None

    @property
    def runtime(self) -> float | None:
        """t* from the formula; where there is no formula, the time of the first peak."""
        if self.theory:
            return self.theory.runtime
        return self.first_peak.time if self.first_peak else None

    @property
    def time(self) -> float:
        """How long the walk evolves: as given, else ``runtime``."""
        time = self.runtime if self.options.time is None else self.options.time
        if time is not None:
            return time
        if self.theory:
            raise InputError(
                f"Nothing is marked on the {self.target}, so that target has no runtime. "
                "Choose the other --target, or give a --time."
            )
        cause = "The success probability is constant" if self.marks else "Nothing is marked"
        raise InputError(f"{cause}, so there is no runtime. Give a --time, or other marks.")

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader said of the graph, and the warnings given about the walk."""
        return (*self.graph.notes, *self.laplacian.cautions)

    def warn_if_off_peak(self) -> None:
        """Warn if the walk stops at t* and the exact curve peaks well above its value there."""
        if self.options.time is not None or not self.theory or not (peak := self.first_peak):
            return
        reached = float(self.dynamics.success_of(self.dynamics.state(self.time)))
        if reached < _OFF_PEAK * peak.success:
            warn(
                f"The asymptotic formula does not hold here: the exact success at t* = "
                f"{self.time:.6g} is {reached:.3g}, but its first peak is {peak.success:.3g}. "
                f"Use --time {peak.time:.6g} to stop there."
            )

    def replace(self, **changes: Any) -> "SearchProblem":
        """A copy with some arguments changed. Defaults, such as γ, are worked out again."""
        if changes.keys() == {"time"}:
            problem = SearchProblem.__new__(SearchProblem)
            vars(problem).update(vars(self))
            problem.options = replace(self.options, time=ProblemOptions.of(**changes).time)
            return problem
        kept = {name: getattr(self.options, name) for name in self.options.given - {"k1", "k2"}}
        kept["marked"] = () if {"k1", "k2"} & changes.keys() else self.marked
        return SearchProblem(**{"graph": self.graph, **kept, **changes})

    def summary(self) -> ProblemSummary:
        """The problem with its defaults filled in."""
        graph, marks, sided = self.graph, self.marks, dict[str, Any]()
        if sides := graph.sides:
            k1 = marks.shared(graph.side_vertices[0])
            sided = {"n1": sides[0], "n2": sides[1], "k1": k1, "k2": len(marks) - k1}
        names = ("alpha", "target", "start", "gamma", "gamma_source", "time")
        return ProblemSummary(
            graph=str(graph),
            vertices=int(graph.vertices),
            edges=int(graph.edges),
            marked=repr(marks) if graph.names is None else ",".join(map(str, self.marked)),
            **sided | {name: getattr(self, name) for name in names},
        )

    def to_dict(self) -> dict[str, Any]:
        """The problem with its defaults filled in, ready for JSON."""
        return {k: v for k, v in vars(self.summary()).items() if v is not None or k == "target"}

    def __repr__(self) -> str:
        marked = repr(self.marked) if self.graph.names is None else repr(list(self.marked))[1:-1]
        return f"SearchProblem({self.graph}, marked=[{marked}], alpha={self.alpha:g})"


def checked_problem(problem: object) -> SearchProblem:
    """The argument of a public function, if it is a problem."""
    if not isinstance(problem, SearchProblem):
        raise InputError(f"Expected a SearchProblem, not {type(problem).__name__}.")
    return problem


def problem_from_options(values: Mapping[str, Any]) -> SearchProblem:
    """The problem that a command's options or a study's point describe."""
    n1, n2, source = (values.get(key) for key in ("n1", "n2", "graph"))
    if source is not None and (n1, n2) != (None, None):
        raise InputError("The graph is given twice. Use either --graph, or --n1 and --n2.")
    if source is None:
        if n1 is None or n2 is None:
            raise InputError(
                "The graph is missing. Give both --n1 and --n2, or a --graph such as hypercube:5."
            )
        source = CompleteBipartite(n1, n2)
    graph = load_graph(source, **ReadOptions.among(values))
    return SearchProblem(graph, **ProblemOptions.among(values))
