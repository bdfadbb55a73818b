"""One search at several times."""

from collections.abc import Sequence
from dataclasses import replace

from qwcircuit.circuits.assembly import Assembler
from qwcircuit.circuits.compiled import CompiledSearch
from qwcircuit.circuits.compiler import compile_recipe
from qwcircuit.circuits.plans import Plan
from qwcircuit.circuits.program import Program
from qwcircuit.display.progress import report
from qwcircuit.formulas.prediction import predict
from qwcircuit.formulas.schedule import Schedule
from qwcircuit.formulas.suzuki import product_formula
from qwcircuit.model.precision import mp
from qwcircuit.model.problem import system_of


def _some_steps(search: CompiledSearch, steps: int, *, opening: bool = True) -> Schedule | None:
    """So many of the search's own steps, if it is a product formula in CX and rotations."""
    recipe, plan = search.recipe, search.plan
    if recipe.method != "trotter" or recipe.t_count or plan.schedule is None:
        return None
    system, step = system_of(search.problem), mp.mpf(search.problem.time) / search.steps
    walk, order = plan.schedule.walk, recipe.order or 1
    return product_formula(system, walk, order, step, steps, opening=opening)


def along_curve(search: CompiledSearch, points: int) -> list[CompiledSearch]:
    """The search at evenly spread times from 0, ending with the search itself.

    A product formula keeps its step and stops at whole steps, so it may give fewer points. Other
    methods, and a walk that is exact in a single step, are compiled anew for each time.
    """
    if points == 1:
        return [search]
    recipe, plan, problem, found = search.recipe, search.plan, search.problem, []
    system = system_of(problem)
    if not is_stepped(search):
        for index in range(points - 1):
            report("Compiling", index / points)
            found.append(
                compile_recipe(problem.replace(time=problem.time * index / (points - 1)), recipe)
            )
        return [*found, search]
    for steps in sorted({round(search.steps * i / (points - 1)) for i in range(points)})[:-1]:
        report("Compiling", steps / search.steps)
        earlier = problem.replace(time=problem.time * steps / search.steps)
        if schedule := _some_steps(search, steps):
            prediction = predict(schedule, system, system.state(earlier.time))
            part = Plan.of_schedule(system, plan.encoding, schedule, prediction)
            fixed = replace(recipe, steps=steps, error=None)
            found.append(CompiledSearch(earlier, fixed, part, part.build(search.ancillas)))
    return [*found, search]


def is_stepped(search: CompiledSearch) -> bool:
    """Whether the points of its curve are the beginnings of one circuit."""
    return search.steps > 1 and _some_steps(search, 0) is not None


def segments(curve: Sequence[CompiledSearch]) -> list[Program]:
    """For a stepped curve, the gates that lead from each point's state to the next."""
    last, programs, done = curve[-1], list[Program](), 0
    plan = last.plan
    walk = plan.schedule.walk if plan.schedule else None
    parts = Assembler(system_of(last.problem), plan.encoding, walk, last.ancillas)
    for point in curve:
        if schedule := _some_steps(last, point.steps - done, opening=done == 0):
            programs.append(parts.program(schedule, prepare=not programs))
        done = point.steps
    return programs
