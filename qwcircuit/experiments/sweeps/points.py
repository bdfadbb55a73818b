"""The work of one point, as a worker does it. A failure is a result, not an exception."""

import pickle
from dataclasses import asdict
from functools import lru_cache

from threadpoolctl import ThreadpoolController

from qwcircuit._version import __version__
from qwcircuit.backends.provider import Settings
from qwcircuit.backends.targets import ExecutionTarget, configured_target, open_target
from qwcircuit.circuits.compiled import CompiledSearch
from qwcircuit.circuits.summary import predicted
from qwcircuit.errors import InputError, QwcircuitError, collecting_warnings
from qwcircuit.experiments.analysis import Point
from qwcircuit.experiments.batch import Batch, zne_is_idle
from qwcircuit.experiments.compilation import compile_search
from qwcircuit.experiments.observables import columns, expected_observables
from qwcircuit.experiments.result import Result
from qwcircuit.experiments.sweeps.outcome import Outcome
from qwcircuit.experiments.sweeps.study import Task
from qwcircuit.model.problem import SearchProblem, problem_from_options
from qwcircuit.options import CompileOptions, RunOptions

_COUNTED = (
    *("gamma", "time", "steps", "oracle_calls", "qubits", "ancillas"),
    *("two_qubit_gates", "depth", "t_count", "error"),
    *("order", "formula", "operator_error", "error_bound"),
)
_THREADS = ThreadpoolController()


@lru_cache(maxsize=4)
def _problem(pickled: bytes) -> SearchProblem:
    options = pickle.loads(pickled)
    for holder in (options, *options.get("then", ())):
        if isinstance(holder.get("graph"), bytes):
            holder["graph"] = pickle.loads(holder["graph"])
    with collecting_warnings() as said:
        problem = problem_from_options(options)
    problem.laplacian.cautions[:] = said
    return problem


def problem_of(task: Task) -> SearchProblem:
    """The point's problem. Neighbours share it, with its numerical γ."""
    others = CompileOptions.declared() | RunOptions.declared()
    return _problem(pickle.dumps({k: v for k, v in task.options.items() if k not in others}))


def vertex_of(task: Task) -> int | None:
    """The index of the vertex whose arrival the point shows."""
    name = task.options.get("vertex")
    return None if name is None else problem_of(task).graph.index(name)


@lru_cache(maxsize=16)
def _named_target(name: str, settings: Settings, qubits: int, sweep: str) -> ExecutionTarget:
    return configured_target(name, settings, qubits)


def compiled(task: Task, target: ExecutionTarget) -> tuple[CompiledSearch, Outcome]:
    """The point's circuit, and the results that need no run."""
    options = CompileOptions.among(task.options)
    with collecting_warnings() as said:
        search = compile_search(problem_of(task), **options, backend=target)
        data, walker = search.summary(), expected_observables(search, vertex_of(task))
    if task.options.get("zne") and (idle := zne_is_idle(search, target)):
        said.append(idle)
    message = " ".join(dict.fromkeys([*search.problem.laplacian.cautions, *said]))
    return search, Outcome(
        **{name: getattr(data, name) for name in _COUNTED},
        **predicted(data.success),
        observables=columns(walker),
        status="done",
        message=message or None,
        release=__version__,
        calibration=target.device.calibrated if target.device else None,
    )


def measured(row: Outcome, point: Point, simulated: bool | None) -> Outcome:
    """The row with the results of its run."""
    figures = asdict(point.success) | (asdict(point.mitigation) if point.mitigation else {})
    figures["observables"] = columns(point.observables)
    return row.replace(**figures, status="done", outside=point.outside, simulated=simulated)


def failure(error: BaseException) -> Outcome:
    """The row of a point that failed."""
    message = (
        str(error) if isinstance(error, QwcircuitError) else f"{type(error).__name__}: {error}"
    )
    return Outcome(status="refused" if isinstance(error, InputError) else "failed", message=message)


def evaluate(task: Task) -> Outcome:
    """Compile a point and sample it, on one thread, so that rounding is the same everywhere."""
    try:
        with _THREADS.limit(limits=1), collecting_warnings():
            qubits = problem_of(task).graph.encoding().qubits
            named = isinstance(task.backend, tuple)
            target = (
                _named_target(*task.backend, qubits, task.sweep)
                if named
                else open_target(task.backend, None, qubits)
            )
            search, row = compiled(task, target)
            if task.shots == 0:
                return row
            given = {name: task.options.get(name) for name in ("vertex", "zne")}
            batch = Batch.of(
                search, target, RunOptions.of(shots=task.shots, seed=task.seed, **given)
            )
            result = Result(batch.sample(), search.problem)
            return measured(row, result.curve[0], result.simulated)
    except Exception as error:
        return failure(error)
