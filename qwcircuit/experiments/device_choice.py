"""What ``auto`` chooses on a device: the method and the steps that noise leaves most of."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from qwcircuit.backends.targets import ExecutionTarget
from qwcircuit.circuits.compiled import CompiledSearch
from qwcircuit.circuits.compiler import compile_problem
from qwcircuit.circuits.methods import METHODS
from qwcircuit.circuits.methods.auto import candidate_methods
from qwcircuit.errors import InputError, collecting_warnings
from qwcircuit.experiments.transpiling import transpile_search
from qwcircuit.model.problem import SearchProblem
from qwcircuit.options import CompileOptions

_LEAST_FIDELITY = 0.01


def _is_judged_by_success(search: CompiledSearch) -> bool:
    """Where exact evolution hardly beats guessing, noise itself would pass for success."""
    problem = search.problem
    return search.success.exact > 2 * len(problem.marks) / problem.graph.vertices > 0


def _score(search: CompiledSearch, target: ExecutionTarget) -> tuple[float, float]:
    """What is expected of a search on the device, and the most that a longer one could reach.

    A coarse circuit that overshoots the exact success gets no credit for that.
    """
    fit, success = transpile_search(search, target, quick=True).fit, search.success
    assert fit is not None and success.circuit is not None
    if not _is_judged_by_success(search):
        return fit.fidelity * (1 - search.error**2), fit.fidelity
    longer = fit.expected_success + fit.fidelity * (success.exact - success.circuit)
    return min(fit.expected_success, longer), longer * (fit.fidelity > _LEAST_FIDELITY)


def _rising(problem: SearchProblem, options: CompileOptions) -> Iterator[CompiledSearch]:
    """One method's circuits, from the fewest steps until one is accurate or is refused."""
    steps = len(problem.stages)
    with suppress(InputError):
        while steps <= 1000:
            yield (search := compile_problem(problem, replace(options, steps=steps)))
            if search.error < 0.01:
                return
            steps = max(steps + 1, round(1.2 * steps))


def best_on_device(
    problem: SearchProblem, options: CompileOptions, target: ExecutionTarget
) -> CompiledSearch:
    """The search with the highest expected success. With an ``error``, it also meets that."""
    if options.steps == "best":
        options = replace(options, steps=None)
    best, highest = compile_problem(problem, options), -1.0
    if options.error:
        return best
    with suppress(InputError):
        highest = _score(best, target)[0]
    stepped = [name for name in candidate_methods(problem) if "steps" in METHODS[name].options]
    for name in stepped[: None if problem.marks else 2]:
        with collecting_warnings(), suppress(InputError):
            for search in _rising(problem, replace(options, method=name, automatic=True)):
                score, reachable = _score(search, target)
                best, highest = (search, score) if score > highest else (best, highest)
                if reachable <= max(highest, _LEAST_FIDELITY):
                    break
    aim = "success" if _is_judged_by_success(best) else "overlap with the exact state"
    note = f"Method auto chose {best.method}, steps and ancillas for the highest expected {aim}."
    notes = [each for each in best.plan.notes if "Method auto" not in each]
    return replace(best, plan=replace(best.plan, notes=(note, *notes)))
