"""From a problem to its cheapest circuit."""

from collections.abc import Iterator

from qwcircuit.circuits.compiled import CompiledSearch
from qwcircuit.circuits.methods.exact import plan_exact
from qwcircuit.circuits.methods.pauli import plan_pauli
from qwcircuit.circuits.plans import Plan
from qwcircuit.circuits.recipe import DEFAULT_ERROR, Recipe
from qwcircuit.circuits.split_methods import check_real, check_walk, plan_trotter, plan_tuned
from qwcircuit.circuits.synthesis.clifford_t import in_clifford_t
from qwcircuit.errors import InputError
from qwcircuit.model.problem import SearchProblem, system_of

_SYNTHESIS_SHARE = 0.1


def _plans(problem: SearchProblem, recipe: Recipe, goal: int | float) -> Iterator[Plan]:
    system, relabel = system_of(problem), recipe.relabel
    check_real(system)
    if recipe.method == "trotter":
        check_walk(system, relabel=relabel)
    time = problem.time
    if recipe.method == "tuned":
        return iter([plan_tuned(system, time, goal, relabel=relabel)])
    if recipe.method == "exact":
        return plan_exact(system, time, recipe.ancillas or 0, relabel=relabel)
    if recipe.method == "pauli":
        return plan_pauli(system, time, recipe.order or 1, goal)
    return plan_trotter(system, time, recipe.order or 1, goal, relabel=relabel)


def compile_recipe(problem: SearchProblem, recipe: Recipe) -> CompiledSearch:
    """Of the constructions that meet the recipe, the one with the fewest two-qubit gates."""
    bound = recipe.error or DEFAULT_ERROR
    synthesis = _SYNTHESIS_SHARE * bound * recipe.t_count
    plans = list(_plans(problem, recipe, recipe.steps or bound - synthesis))
    if recipe.error:
        least = min(plan.prediction.error for plan in plans)
        plans = [plan for plan in plans if plan.prediction.error <= bound - synthesis]
        if not plans:
            raise InputError(
                f"Method {recipe.method} reaches the error {least:.3g} here, not {bound:g}. "
                "Allow a larger --error, or use another --method."
            )
    plan, program = min(
        ((plan, plan.program(recipe.ancillas or 0)) for plan in plans),
        key=lambda built: built[1].count("cx"),
    )
    if recipe.t_count:
        program = in_clifford_t(program, synthesis)
    return CompiledSearch(problem, recipe, plan, program, synthesis)
