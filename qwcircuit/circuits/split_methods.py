"""The methods that alternate walk and oracle factors: trotter and tuned."""

from collections.abc import Iterator
from functools import lru_cache

from qwcircuit import limits
from qwcircuit.circuits.plans import Plan
from qwcircuit.circuits.split_walks import split_walk
from qwcircuit.errors import InputError
from qwcircuit.formulas.prediction import predict
from qwcircuit.formulas.relabel import annealed_encodings
from qwcircuit.formulas.schedule import Factor, Schedule
from qwcircuit.formulas.step_search import fewest_steps
from qwcircuit.formulas.suzuki import product_formula
from qwcircuit.formulas.tuned import Tuner
from qwcircuit.model.encoding import Encoding
from qwcircuit.model.matchings import SplitWalk
from qwcircuit.model.precision import mp
from qwcircuit.model.system import System
from qwcircuit.model.vertex_set import consecutive
from qwcircuit.model.walks import ExactWalk, LatticeWalk, StarWalk, TwoSidedWalk, Walk

_SPLIT_LATTICES_UP_TO = 4096


def exact_form(system: System, *, relabel: bool) -> tuple[Encoding, ExactWalk | None]:
    """The graph's encoding and exact walk. Relabelling gives a star a qubit for its side."""
    walk = system.graph.exact_walk(system.alpha)
    if relabel and isinstance(walk, StarWalk):
        return Encoding.two_sided(*consecutive((1, walk.n2))), TwoSidedWalk(
            1, walk.n2, system.alpha
        )
    return system.graph.encoding(), walk


@lru_cache(maxsize=4)
def _split(system: System, encoding: Encoding) -> tuple[Encoding, SplitWalk]:
    return encoding, SplitWalk(system.adjacency, system.alpha, encoding, marked=bool(system.marks))


@lru_cache(maxsize=4)
def _relabelled(system: System) -> tuple[Encoding, SplitWalk]:
    def cost(form: tuple[Encoding, SplitWalk]) -> int:
        sweep = [Factor(term, (0.0, 1.0)) for term in range(form[1].terms)]
        return split_walk(form[1], sweep, ()).cx

    encodings = [system.graph.encoding(), *annealed_encodings(system.adjacency)]
    return min((_split(system, encoding) for encoding in encodings), key=cost)


def walk_forms(system: System, *, relabel: bool) -> Iterator[tuple[Encoding, Walk]]:
    """The ways to make the walk factor that may turn out cheapest; an exact one first."""
    encoding, exact = exact_form(system, relabel=relabel)
    if exact is not None:
        yield encoding, exact
        needs_fourier = isinstance(exact, LatticeWalk) and max(exact.lengths) > 4
        if not needs_fourier or system.graph.vertices > _SPLIT_LATTICES_UP_TO:
            return
    if relabel and (exact is None or system.graph.vertices <= limits.RELABEL_VERTICES):
        yield _relabelled(system)
    else:
        yield _split(system, encoding)


def check_real(system: System) -> None:
    """Refuse complex weights."""
    unknown = not system.graph.is_built_in() and system.graph.fits_in_matrix
    if unknown and system.adjacency.dtype.kind == "c":
        raise InputError(
            "This graph has complex weights, for which there is exact evolution but no "
            "circuit. Use exact or evolve, or --ignore-weights."
        )


def check_walk(system: System, *, relabel: bool) -> None:
    """Refuse a graph whose walk factor is too large, before its γ or its steps are searched for."""
    _, walk = next(walk_forms(system, relabel=relabel))
    if isinstance(walk, SplitWalk):
        split_walk(walk, (), ())


def _trotter(
    system: System, time: float, form: tuple[Encoding, Walk], order: int, goal: int | float
) -> Plan:
    encoding, walk = form
    exact = system.state(time)

    def schedule(steps: int) -> Schedule:
        return product_formula(system, walk, order, mp.mpf(time) / steps, steps)

    def error_at(steps: int) -> float:
        rough = predict(schedule(steps), system, exact, within=goal / 1000).error
        return predict(schedule(steps), system, exact).error if near(rough) else rough

    def near(error: float) -> bool:
        return goal * 0.998 < error <= goal

    steps = goal
    if not isinstance(steps, int):
        steps = fewest_steps(error_at, goal, cheap=bool(system.reduction) and walk.terms == 1)
    chosen = schedule(steps)
    return Plan.of_schedule(system, encoding, chosen, predict(chosen, system, exact))


def plan_trotter(
    system: System, time: float, order: int, goal: int | float, *, relabel: bool
) -> Iterator[Plan]:
    """A product formula for each form of the walk. The goal is a step count or an error."""
    for rank, form in enumerate(walk_forms(system, relabel=relabel)):
        try:
            yield _trotter(system, time, form, order, goal)
        except InputError:
            if rank == 0:
                raise


def plan_tuned(system: System, time: float, goal: int | float, *, relabel: bool) -> Plan:
    """Fitted angles. The goal is a step count or an error."""
    tuner = Tuner(system, time)
    fitted = tuner.fit(goal, 1e-9, 8) if isinstance(goal, int) else tuner.fewest(goal)
    encoding, walk = exact_form(system, relabel=relabel)
    schedule = Schedule(walk or fitted.walk, fitted.stages, fitted.steps)
    return Plan.of_schedule(system, encoding, schedule, predict(schedule, system, tuner.exact))
