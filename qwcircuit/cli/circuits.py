"""``qwcircuit compile`` and ``qwcircuit run``."""

from typing import TYPE_CHECKING, Any

from qwcircuit.cli.printing import Options, check_outputs, save_plot, show, warn_if_given
from qwcircuit.cli.stored import show_result
from qwcircuit.display.progress import showing_progress
from qwcircuit.display.tables import tables_of
from qwcircuit.experiments.result import raise_if_unsuccessful
from qwcircuit.model.options import problem_from_options
from qwcircuit.model.problem import SearchProblem

if TYPE_CHECKING:
    from qwcircuit.circuits.compiled import CompiledSearch


def _compile(
    problem: SearchProblem, options: Options, backend: Any, config: Any = None
) -> "CompiledSearch":
    from qwcircuit.experiments.compilation import CIRCUIT_OPTIONS, compile_search

    given = {name: options[name] for name in CIRCUIT_OPTIONS if options[name] is not None}
    return compile_search(problem, **given, backend=backend, config=config)


def compile_command(options: Options) -> None:
    """Build and count a circuit; export it or draw it."""
    check_outputs(options, "compile")
    warn_if_given(options, "store", "compile stores nothing")
    with showing_progress("Compiling"):
        search = _compile(
            problem_from_options(options), options, options["backend"], options["config"]
        )
        if options["output"] is not None:
            search.save(options["output"])
        save_plot(options, "circuit", search)
    show(options, search.to_dict, lambda: tables_of(search))


def run_command(options: Options) -> None:
    """Compile, run and compare."""
    check_outputs(options, "run")
    with showing_progress("Starting"):
        problem = problem_from_options(options)
        from qwcircuit.backends.venues import open_venue
        from qwcircuit.experiments import running
        from qwcircuit.experiments.batch import Batch

        shots = running.DEFAULT_SHOTS if options["shots"] is None else options["shots"]
        sampling = running.checked_sampling(shots, options["seed"], options["points"] or 1)
        qubits = problem.graph.encoding().qubits
        venue = open_venue(options["backend"], options["config"], qubits)
        if venue.simulated:
            from qwcircuit.backends.aer import check_simulable

            check_simulable(qubits)
        running.warn_of_unused(venue, seed=options["seed"], wait=not options["no_wait"])
        # Only the best step count needs the device now; else the run is sized up before its fit.
        best = (options["steps"] or "").strip().lower() == "best"
        batch = Batch.of(_compile(problem, options, venue if best else None), venue, *sampling)
        wait = not options["no_wait"]
        result = running.execute(batch, yes=options["yes"], wait=wait, store=options["store"])
    show_result(result, options)
    raise_if_unsuccessful(result)
