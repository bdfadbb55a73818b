"""A compiled search on a device: its fit, its best step count, and what noise will leave of it."""

from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from qiskit import QuantumCircuit

from qwcircuit import limits
from qwcircuit.backends.fitting import Fit, expected_success, fit
from qwcircuit.backends.venues import Venue
from qwcircuit.circuits.compiled import CompiledSearch, DeviceFit, built_of
from qwcircuit.circuits.compiler import compile_recipe
from qwcircuit.circuits.recipe import Recipe
from qwcircuit.display.progress import report
from qwcircuit.errors import InputError, warn
from qwcircuit.model.problem import SearchProblem

_DROWNED = 0.25
_DEVICE_ANCILLAS = 4


@dataclass(frozen=True, eq=False, repr=False)
class FittedSearch(CompiledSearch):
    """A search whose circuit and counts are those on a device."""

    venue: Venue
    fitting: Fit

    @cached_property
    def circuit(self) -> QuantumCircuit:
        return self.fitting.circuit

    @property
    def two_qubit_gates(self) -> int:
        return self.fitting.two_qubit_gates

    @property
    def depth(self) -> int:
        return self.fitting.depth

    @property
    def fit(self) -> DeviceFit:
        marks, found = len(self.problem.marked), self.fitting
        return DeviceFit(
            device=found.device.name,
            physical_qubits=found.measured_qubits,
            transpiler_seed=found.seed,
            checked=found.checked,
            duration=found.duration,
            fidelity=found.fidelity,
            expected_success=expected_success(
                found, self.success.circuit, marks / 2**self.vertex_qubits
            ),
            guess=marks / self.problem.graph.vertices,
        )

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"backend": self.venue.name, "fit": asdict(self.fit)}


def fit_search(search: CompiledSearch, venue: Venue, *, quick: bool = False) -> CompiledSearch:
    """The search as the venue runs it: on a device, with the ancillas that help it most."""
    built = built_of(search)
    if venue.device is None:
        return CompiledSearch(search.problem, built) if search.fit else search
    if isinstance(search, FittedSearch) and search.fitting.device is venue.device:
        return search
    recipe, plan = built.recipe, built.plan
    if recipe.t_count:
        raise InputError("A device runs its own gates, not Clifford and T. Omit --t-count.")
    budgets = plan.budgets(_DEVICE_ANCILLAS if recipe.ancillas is None else recipe.ancillas)
    programs = list({(p := plan.build(n)).qubits: p for n in reversed(budgets)}.values())[::-1]
    programs = [p for p in programs if p.count("cx") <= limits.DEVICE_GATES]
    if not programs:
        raise InputError(
            f"This circuit has {built.program.count('cx'):,} two-qubit gates, and at most "
            f"{limits.DEVICE_GATES:,} are fitted to a device; noise would leave nothing of it. "
            "Use --method tuned, --steps best, or a smaller graph."
        )
    report(f"Fitting to {venue.device.name}")
    found = fit(
        [program.unitary_part() for program in programs],
        search.vertex_qubits,
        venue.device,
        optimization_level=venue.settings.optimization_level,
        measure_ancillas=True,
        quick=quick,
    )
    return FittedSearch(
        search.problem, built._replace(program=programs[found.candidate]), venue, found
    )


def best_steps(problem: SearchProblem, recipe: Recipe, venue: Venue) -> CompiledSearch:
    """The step count whose noisy state is expected to overlap most with the exact one."""
    best: tuple[float, CompiledSearch] | None = None
    steps = 1
    while True:
        search = compile_recipe(problem, replace(recipe, steps=steps, error=None, best_steps=False))
        fidelity = getattr(fit_search(search, venue, quick=True).fit, "fidelity", 1.0)
        score = fidelity * (1 - search.error**2)
        if best is None or score > best[0]:
            best = score, search
        # More steps only lower the fidelity, which bounds the score.
        if fidelity <= max(best[0], 0.01) or search.error < 0.01 or steps > 1000:
            return best[1]
        steps = max(steps + 1, round(1.2 * steps))


def _cheaper_option(search: CompiledSearch) -> str:
    problem, (recipe, _, program, _) = search.problem, built_of(search)
    for method in ("tuned", "exact")[: 1 + (search.vertex_qubits <= 5)]:
        with suppress(InputError):
            other = compile_recipe(problem, Recipe.checked(method, ancillas=recipe.ancillas))
            if other.two_qubit_gates < 0.8 * program.count("cx"):
                return (
                    f"--method {method} needs {other.two_qubit_gates:,} two-qubit gates before "
                    f"routing, where this needs {program.count('cx'):,}; also try --steps best."
                )
    return "Try --steps best, or a smaller graph."


def warn_if_drowned(search: CompiledSearch) -> None:
    """Warn if noise is expected to spoil most shots, and name a cheaper option."""
    if search.fit and search.fit.fidelity < _DROWNED:
        warn(
            f"Noise will drown the signal on {search.fit.device}: the expected success is "
            f"{search.fit.expected_success:.3f}, where the noiseless circuit gives "
            f"{search.success.circuit:.3f} and guessing {search.fit.guess:.3g}. "
            + _cheaper_option(search)
        )
