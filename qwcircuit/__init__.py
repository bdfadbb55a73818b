"""Continuous-time quantum walks as qubit circuits, checked against exact evolution.

The names in ``__all__`` and those of ``qwcircuit.plots`` are the whole public interface. Each is
imported on first use, so that exact evolution never waits for Qiskit.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qwcircuit._version import __version__
from qwcircuit.errors import BackendError, InputError, QwcircuitError, QwcircuitWarning, StoreError

if TYPE_CHECKING:
    from qwcircuit.circuits.compiled import CompiledSearch
    from qwcircuit.circuits.gates import OracleGate, WalkGate
    from qwcircuit.experiments.compilation import compile_search
    from qwcircuit.experiments.result import Result
    from qwcircuit.experiments.retrieval import cancel, get_result, list_results
    from qwcircuit.experiments.running import run
    from qwcircuit.experiments.sweeps.running import sweep
    from qwcircuit.experiments.sweeps.table import Sweep
    from qwcircuit.model.evolution.observables import Evolution, evolve
    from qwcircuit.model.families.bipartite import CompleteBipartite
    from qwcircuit.model.graph import Graph
    from qwcircuit.model.loading import load_graph
    from qwcircuit.model.problem import SearchProblem

_HOMES = {
    "CompiledSearch": "circuits.compiled",
    "CompleteBipartite": "model.families.bipartite",
    "Evolution": "model.evolution.observables",
    "Graph": "model.graph",
    "OracleGate": "circuits.gates",
    "Result": "experiments.result",
    "SearchProblem": "model.problem",
    "Sweep": "experiments.sweeps.table",
    "WalkGate": "circuits.gates",
    "cancel": "experiments.retrieval",
    "compile_search": "experiments.compilation",
    "evolve": "model.evolution.observables",
    "get_result": "experiments.retrieval",
    "list_results": "experiments.retrieval",
    "load_graph": "model.loading",
    "run": "experiments.running",
    "sweep": "experiments.sweeps.running",
}

__all__ = [
    "BackendError",
    "CompiledSearch",
    "CompleteBipartite",
    "Evolution",
    "Graph",
    "InputError",
    "OracleGate",
    "QwcircuitError",
    "QwcircuitWarning",
    "Result",
    "SearchProblem",
    "StoreError",
    "Sweep",
    "WalkGate",
    "__version__",
    "cancel",
    "compile_search",
    "evolve",
    "get_result",
    "list_results",
    "load_graph",
    "run",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("qwcircuit.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'qwcircuit' has no attribute '{name}'")
    return getattr(import_module(f"qwcircuit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "plots"]
