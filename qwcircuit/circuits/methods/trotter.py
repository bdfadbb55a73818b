"""A product formula of walk and oracle factors."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from qwcircuit.circuits.factors import WalkFactor, walk_factors
from qwcircuit.circuits.methods import method
from qwcircuit.circuits.plans import Plan
from qwcircuit.errors import InputError
from qwcircuit.formulas.formula_search import FormulaSearch
from qwcircuit.formulas.splittings import allowed_formulas
from qwcircuit.formulas.suzuki import Trotterization, product_formula
from qwcircuit.model.precision import mp
from qwcircuit.model.problem import SearchProblem
from qwcircuit.options import CompileOptions


def _plan(problem: SearchProblem, walk: WalkFactor, found: Trotterization) -> Plan:
    step = mp.mpf(found.time) / found.steps
    return replace(
        Plan.of_schedule(problem, walk, found.schedule(problem.start)),
        some_steps=partial(product_formula, found.hamiltonian, walk, found.formula, step),
        formulas=(found,),
    )


def formula_plan(problem: SearchProblem, walk: WalkFactor, options: CompileOptions) -> Plan:
    """The product formula over one walk factor, with the given steps or the fewest.

    With the order ``best``, it is the cheapest of those that meet the error.
    """
    formulas = allowed_formulas(options)
    if options.order == "best" and options.steps:
        raise InputError(
            "--order best finds the cheapest formula that meets an error, and chooses the steps "
            "for it. Give an --error instead of --steps, or a number as the --order."
        )
    walk.gates((), ())  # Refuses a factor that is too large, before γ is searched for.
    search = FormulaSearch(problem, walk, options.error or 0)
    if options.order != "best":
        steps = options.steps or search.fewest_steps(formulas[0])
        return _plan(problem, walk, search.trotterization(formulas[0], steps))
    best = min(
        (_plan(problem, walk, found) for found in search.shortest(formulas)),
        key=lambda plan: plan.program(options.ancillas or 0).count("cx"),
    )
    note = f"Order best chose {best.formulas[0].formula}, as the cheapest that meets the error."
    if search.unchecked:
        note += f" Checking these would take too long: {'; '.join(map(str, search.unchecked))}."
    return replace(best, notes=(note,))


@method("trotter", is_search=True, options=("order", "formula", "steps", "relabel", "bounds"))
def plans(problem: SearchProblem, options: CompileOptions) -> Iterator[Plan]:
    """Approximates the whole operator, and uses the marks only inside the oracle."""
    for rank, walk in enumerate(walk_factors(problem, relabel=options.relabel)):
        try:
            yield formula_plan(problem, walk, options)
        except InputError:
            if rank == 0:
                raise
