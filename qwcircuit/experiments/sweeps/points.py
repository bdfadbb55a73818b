"""The work of one point, as a worker does it. A failure is a result, not an exception."""

import pickle
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController

from qwcircuit._version import __version__
from qwcircuit.backends.settings import Settings
from qwcircuit.backends.venues import Venue, configured_venue, open_venue
from qwcircuit.circuits.compiled import CompiledSearch
from qwcircuit.circuits.recipe import DEFAULT_ORDER
from qwcircuit.errors import InputError, QwcircuitError, collecting_warnings
from qwcircuit.experiments.analysis import Point
from qwcircuit.experiments.batch import Batch
from qwcircuit.experiments.compilation import CIRCUIT_OPTIONS, compile_search
from qwcircuit.experiments.result import Result
from qwcircuit.experiments.running import checked_sampling, simulate
from qwcircuit.experiments.sweeps.study import Task
from qwcircuit.model.options import GRAPH_OPTIONS, SEARCH_OPTIONS, problem_from_options
from qwcircuit.model.problem import SearchProblem, system_of

Row = dict[str, Any]

_COUNTED = (
    *("gamma", "time", "steps", "oracle_calls", "qubits", "ancillas"),
    *("two_qubit_gates", "depth", "t_count", "error"),
)
_THREADS = ThreadpoolController()


@lru_cache(maxsize=4)
def _problem(pairs: tuple[tuple[str, Any], ...]) -> SearchProblem:
    options = dict(pairs)
    graph = options["graph"] and pickle.loads(options["graph"])
    with collecting_warnings() as said:
        problem = problem_from_options(options | {"graph": graph})
    system_of(problem).cautions[:] = said
    return problem


def problem_of(task: Task) -> SearchProblem:
    """The point's problem. Neighbours share it, with its numerical γ."""
    return _problem(tuple((k, task.options.get(k)) for k in (*GRAPH_OPTIONS, *SEARCH_OPTIONS)))


@lru_cache(maxsize=16)
def _named_venue(name: str, settings: Settings, qubits: int, sweep: str) -> Venue:
    return configured_venue(name, settings, qubits)


def compiled(task: Task, venue: Venue) -> tuple[CompiledSearch, Row]:
    """The point's circuit, and the results that need no run."""
    options = {name: task.options[name] for name in CIRCUIT_OPTIONS if name in task.options}
    if options["order"] == DEFAULT_ORDER:
        del options["order"]
    with collecting_warnings() as said:
        search = compile_search(problem_of(task), **options, backend=venue)
        data = search.to_dict()
    message = " ".join(dict.fromkeys([*system_of(search.problem).cautions, *said]))
    return search, {
        **{name: data[name] for name in _COUNTED},
        **data["success"],
        "status": "done",
        "message": message or None,
        "release": __version__,
        "calibration": venue.device and venue.device.calibrated,
    }


def measured(point: Point, simulated: bool | None) -> Row:
    """The results of a run."""
    mitigated = asdict(point.mitigation) if point.mitigation else {}
    return asdict(point.success) | mitigated | {"outside": point.outside, "simulated": simulated}


def failure(error: BaseException) -> Row:
    """The row of a point that failed."""
    message = (
        str(error) if isinstance(error, QwcircuitError) else f"{type(error).__name__}: {error}"
    )
    return {"status": "refused" if isinstance(error, InputError) else "failed", "message": message}


def evaluate(task: Task) -> Row:
    """Compile a point and sample it, on one thread, so that rounding is the same everywhere."""
    try:
        with _THREADS.limit(limits=1), collecting_warnings():
            qubits = problem_of(task).graph.encoding().qubits
            named = isinstance(task.backend, tuple)
            venue = (
                _named_venue(*task.backend, qubits, task.sweep)
                if named
                else open_venue(task.backend, None, qubits)
            )
            search, row = compiled(task, venue)
            if task.options["shots"] == 0:
                return row
            batch = Batch.of(search, venue, *checked_sampling(task.options["shots"], task.seed, 1))
            return row | measured(Result(simulate(batch), search.problem).curve[0], venue.simulated)
    except Exception as error:
        return failure(error)
