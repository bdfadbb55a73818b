"""The choice among the other methods."""

from collections.abc import Iterator
from dataclasses import replace

from qwcircuit.circuits.choice import cheapest_plan
from qwcircuit.circuits.methods import METHODS, method
from qwcircuit.circuits.plans import Plan
from qwcircuit.errors import InputError, collecting_warnings
from qwcircuit.model.problem import SearchProblem
from qwcircuit.options import CompileOptions

_LIKELY_FIRST = ("tuned", "trotter")
"""A cheap circuit that is found early spares most of the search for the others."""


def candidate_methods(problem: SearchProblem) -> list[str]:
    """What ``auto`` chooses from. With marks, only the methods that keep them in the oracle."""
    names = [name for name, each in METHODS.items() if each.is_search or not problem.marks]
    return [name for name in dict.fromkeys([*_LIKELY_FIRST, *names]) if name != "auto"]


@method("auto", is_search=True, options=("order", "formula", "steps", "relabel"))
def plans(problem: SearchProblem, options: CompileOptions) -> Iterator[Plan]:
    """Is the method with the cheapest circuit that meets the error."""
    if options.steps:
        raise InputError(
            "--method auto finds the cheapest circuit that meets an error, and chooses the steps "
            "for it. Give an --error instead of --steps, or name a --method."
        )
    refusals, names = dict[str, InputError](), candidate_methods(problem)
    among = "the searches, which keep the marks inside the oracle" if problem.marks else "all"
    note = f"Method auto chose {{}}, as the cheapest of {among}."
    for name in names:
        best = "order" not in options.given and name == "trotter"
        own = replace(options, method=name, order="best" if best else options.order)
        try:
            with collecting_warnings():
                plan = cheapest_plan(problem, own)
        except InputError as refusal:
            refusals[name] = refusal
            continue
        yield replace(plan, notes=(note.format(name), *plan.notes))
        options = replace(options, ceiling=plan.known_cx(options))
    if len(refusals) == len(names):
        raise refusals["trotter"]
