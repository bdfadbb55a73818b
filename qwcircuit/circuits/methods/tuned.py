"""Walk and oracle factors with fitted angles."""

from qwcircuit.circuits.factors import exact_factor
from qwcircuit.circuits.methods import method
from qwcircuit.circuits.plans import Plan
from qwcircuit.errors import InputError
from qwcircuit.model.problem import SearchProblem
from qwcircuit.options import CompileOptions


@method("tuned", is_search=True, options=("steps", "relabel"))
def plans(problem: SearchProblem, options: CompileOptions) -> list[Plan]:
    """Reproduces the evolved start state, not the whole operator, and uses the marks only inside
    the oracle."""
    if problem.options.potential:
        raise InputError("The tuned method takes no potential. Use --method trotter or exact.")
    walk = exact_factor(problem, relabel=options.relabel)
    classes = problem.dynamics.subspace if walk and walk.has_classes else None
    if walk is None or classes is None or not problem.marks:
        lacking = "an exact walk factor" if walk is None else "a reduced model for these marks"
        raise InputError(
            "The tuned method needs marked vertices, an exact walk factor and a reduced model, "
            f"and this problem lacks {lacking if problem.marks else 'marked vertices'}. It "
            "works on complete and complete bipartite graphs, on stars, and on hypercubes with "
            "one mark. Use --method trotter."
        )
    tuner = walk.tuner(problem, classes)
    schedule = tuner.fewest(options.error) if options.error else tuner.fit(options.steps, 1e-9, 8)
    return [Plan.of_schedule(problem, walk, schedule)]
