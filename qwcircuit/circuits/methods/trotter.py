"""A product formula of walk and oracle factors."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from qwcircuit.circuits.factors import WalkFactor, walk_factors
from qwcircuit.circuits.methods import method
from qwcircuit.circuits.plans import Plan
from qwcircuit.errors import InputError
from qwcircuit.formulas.prediction import predict
from qwcircuit.formulas.schedule import Schedule
from qwcircuit.formulas.step_search import fewest_steps
from qwcircuit.formulas.suzuki import product_formula
from qwcircuit.model.precision import mp
from qwcircuit.model.problem import SearchProblem
from qwcircuit.options import CompileOptions


def formula_plan(problem: SearchProblem, walk: WalkFactor, options: CompileOptions) -> Plan:
    """The product formula over one walk factor, with the given steps or the fewest."""
    walk.gates((), ())  # Refuses a factor that is too large, before γ is searched for.
    dynamics, time, goal = problem.dynamics, mp.mpf(problem.time), options.error or 0
    formula = partial(product_formula, dynamics.hamiltonian, walk, options.order)
    exact = problem.final_state

    def schedule(steps: int) -> Schedule:
        return formula(time / steps, steps, problem.start)

    def error_at(steps: int) -> float:
        rough = predict(schedule(steps), dynamics, exact, within=goal / 1000).error
        close = goal * 0.998 < rough <= goal
        return predict(schedule(steps), dynamics, exact).error if close else rough

    cheap = bool(dynamics.subspace) and walk.terms == 1
    steps = options.steps or fewest_steps(error_at, goal, cheap=cheap)
    plan = Plan.of_schedule(problem, walk, schedule(steps))
    return replace(plan, some_steps=partial(formula, time / steps))


@method("trotter", is_search=True, options=("order", "steps", "relabel"))
def plans(problem: SearchProblem, options: CompileOptions) -> Iterator[Plan]:
    """Approximates the whole operator, and uses the marks only inside the oracle."""
    for rank, walk in enumerate(walk_factors(problem, relabel=options.relabel)):
        try:
            yield formula_plan(problem, walk, options)
        except InputError:
            if rank == 0:
                raise
