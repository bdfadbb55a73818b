"""The work of one point, as a worker does it. A failure is a result, not an exception."""

import json
import warnings
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController

from qwcircuit.backends.settings import Settings
from qwcircuit.backends.venues import Venue, configured_venue, open_venue
from qwcircuit.circuits.search import CompiledSearch
from qwcircuit.errors import InputError, QwcircuitError, QwcircuitWarning
from qwcircuit.experiments.analysis import Point
from qwcircuit.experiments.batch import Batch
from qwcircuit.experiments.compilation import CIRCUIT_OPTIONS, compile_search
from qwcircuit.experiments.result import Result
from qwcircuit.experiments.running import checked_sampling, simulate
from qwcircuit.experiments.sweeps.study import Task
from qwcircuit.model.options import GRAPH_OPTIONS, SEARCH_OPTIONS, problem_from_options
from qwcircuit.model.portable import graph_from_json
from qwcircuit.model.problem import SearchProblem

Row = dict[str, Any]

_COUNTED = (
    *("gamma", "time", "steps", "oracle_calls", "qubits", "ancillas"),
    *("two_qubit_gates", "depth", "t_count", "error"),
)
_THREADS = ThreadpoolController()


@lru_cache(maxsize=4)
def _problem(text: str) -> SearchProblem:
    options = json.loads(text)
    graph = options["graph"] and graph_from_json(options["graph"])
    return problem_from_options(options | {"graph": graph})


def problem_of(task: Task) -> SearchProblem:
    """The point's problem. Neighbours share it, with its numerical γ."""
    return _problem(json.dumps({k: task.options.get(k) for k in (*GRAPH_OPTIONS, *SEARCH_OPTIONS)}))


@lru_cache(maxsize=16)
def _named_venue(name: str, settings: Settings, qubits: int) -> Venue:
    return configured_venue(name, settings, qubits)


def compiled(task: Task, venue: Venue) -> tuple[CompiledSearch, Row]:
    """The point's circuit, and the results that need no run."""
    options = {name: task.options[name] for name in CIRCUIT_OPTIONS if name in task.options}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", QwcircuitWarning)
        search = compile_search(problem_of(task), **options, backend=venue)
    data = search.to_dict()
    message = " ".join(str(w.message) for w in caught if w.category is QwcircuitWarning)
    counted = {name: data[name] for name in _COUNTED}
    return search, counted | data["success"] | {"status": "done", "message": message or None}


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
        with _THREADS.limit(limits=1):
            qubits = problem_of(task).graph.encoding().qubits
            named = isinstance(task.backend, tuple)
            venue = (
                _named_venue(*task.backend, qubits)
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
