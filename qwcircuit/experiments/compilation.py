"""The public compiler, which may have a backend in view."""

from os import PathLike
from typing import Any, Literal

from qwcircuit.circuits.compiled import CompiledSearch
from qwcircuit.circuits.compiler import compile_recipe
from qwcircuit.circuits.recipe import DEFAULT_ORDER, Recipe
from qwcircuit.display.progress import report
from qwcircuit.errors import InputError, warn
from qwcircuit.model.problem import SearchProblem, system_of, warn_if_off_peak

CIRCUIT_OPTIONS = ("method", "order", "error", "steps", "ancillas", "relabel", "t_count")


def compile_search(
    problem: SearchProblem,
    *,
    method: str = "trotter",
    order: int = DEFAULT_ORDER,
    error: float | None = None,
    steps: int | Literal["best"] | None = None,
    ancillas: int | None = None,
    relabel: bool = False,
    t_count: bool = False,
    backend: Any = None,
    config: str | PathLike[str] | None = None,
) -> CompiledSearch:
    """Compile a walk to the circuit with the fewest two-qubit gates.

    Args:
        problem: What to compile, up to ``problem.time``.
        method: ``trotter``, ``tuned``, ``exact`` or ``pauli``.
        order: 1, or an even Suzuki order; for ``trotter`` and ``pauli``.
        error: The trace distance from the exact final state to meet; by default 0.01.
        steps: A fixed step count instead. ``"best"`` weighs error against a device's noise.
        ancillas: Use at most so many; by default none, or on a device as many as help.
        relabel: Choose the code words that need the fewest gates. ``codes`` lists them.
        t_count: Synthesise in Clifford and T gates, within the error, and count the T gates.
        backend: A name from backends.yaml, or a BackendV2, whose gates and layout to use.
        config: The backends.yaml to read, if not the usual one.
    """
    recipe = Recipe.checked(method, order, error, steps, ancillas, relabel, t_count)
    qubits, target = system_of(problem).graph.encoding().qubits, None
    if backend is not None:
        from qwcircuit.backends.targets import open_target

        target = open_target(backend, config, qubits)
    elif config is not None:
        warn("config has no effect without a backend to compile for. Name one, or omit it.")
    warn_if_off_peak(problem)
    report("Compiling")
    if target is None or target.device is None:
        if recipe.best_steps:
            raise InputError(
                "--steps best weighs Trotter error against a device's noise, and there is no "
                "device. Name one, as in --backend kingston-sim, or give a number or an --error."
            )
        return compile_recipe(problem, recipe)
    from qwcircuit.experiments.transpiling import best_steps, transpile_search, warn_if_low_fidelity

    plain = (
        best_steps(problem, recipe, target)
        if recipe.best_steps
        else compile_recipe(problem, recipe)
    )
    search = transpile_search(plain, target)
    warn_if_low_fidelity(search)
    return search
