"""From a problem to its cheapest circuit."""

from dataclasses import replace

from qwcircuit.circuits.clifford_t import in_clifford_t
from qwcircuit.circuits.compiled import CompiledSearch
from qwcircuit.circuits.methods import METHODS
from qwcircuit.circuits.plans import Plan
from qwcircuit.circuits.stages import plan_stages
from qwcircuit.errors import InputError, warn
from qwcircuit.model.problem import SearchProblem
from qwcircuit.options import DEFAULT_ERROR, CompileOptions

_SYNTHESIS_SHARE = 0.1


def check_options(options: CompileOptions) -> None:
    """Refuse an unknown method, and warn of options that only other methods take."""
    own = METHODS.named(options.method).options
    for name in sorted(options.given & {n for each in METHODS.values() for n in each.options}):
        if name not in own and getattr(options, name) is not False:
            warn(f"{name} has no effect with the method {options.method}. Omit it.")


def _cheapest_plan(problem: SearchProblem, goal: CompileOptions) -> Plan:
    plans = list(METHODS[goal.method].plans(problem, goal))
    least = min(plan.prediction.error for plan in plans)
    if goal.error and least > goal.error:
        raise InputError(
            f"Method {goal.method} reaches the error {least:.3g} here, not {goal.error:g}. "
            "Allow a larger --error, or use another --method."
        )
    meeting = (plan for plan in plans if plan.prediction.error <= (goal.error or 1))
    return min(meeting, key=lambda plan: plan.program(goal.ancillas or 0).count("cx"))


def compile_problem(problem: SearchProblem, options: CompileOptions) -> CompiledSearch:
    """Of the method's plans that meet the options, the one with the fewest two-qubit gates."""
    bound = options.error or DEFAULT_ERROR
    synthesis = _SYNTHESIS_SHARE * bound * options.t_count
    goal = options if options.steps else replace(options, error=bound - synthesis)
    staged = problem.options.then
    plan = plan_stages(problem, goal, _cheapest_plan) if staged else _cheapest_plan(problem, goal)
    program = plan.program(options.ancillas or 0)
    if options.t_count:
        program = in_clifford_t(program, synthesis)
    return CompiledSearch(problem, options, plan, program, synthesis)
