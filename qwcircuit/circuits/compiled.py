"""A compiled search: its circuit, what it costs, and how right it is."""

from collections.abc import Hashable
from dataclasses import asdict, dataclass
from functools import cached_property
from os import PathLike
from typing import Any, NamedTuple

from qiskit import QuantumCircuit

from qwcircuit.circuits.export import save_circuit
from qwcircuit.circuits.plans import Plan
from qwcircuit.circuits.program import Program
from qwcircuit.circuits.recipe import METHODS, Recipe
from qwcircuit.circuits.statevector import word_probabilities
from qwcircuit.display.summary import circuit_table, problem_table, success_table
from qwcircuit.display.tables import Displayed, Table
from qwcircuit.errors import InputError, warn
from qwcircuit.model.evolution.observables import Success, evolve
from qwcircuit.model.problem import SearchProblem, system_of


class Built(NamedTuple):
    """The inner parts of a compiled search."""

    recipe: Recipe
    plan: Plan
    program: Program
    synthesis_error: float = 0.0


@dataclass(frozen=True)
class DeviceFit:
    """How a circuit sits on a device, and what a model of its noise expects.

    Attributes:
        device: The device's name.
        physical_qubits: The qubit that each classical bit is read from.
        transpiler_seed: The seed of the routing that was chosen.
        checked: Whether the fitted circuit was simulated and found to be the same circuit.
        duration: Seconds per shot.
        fidelity: The estimated chance that gates, waits and readout spoil nothing.
        expected_success: The estimated success probability, with noise.
        guess: The success probability of naming a vertex at random.
    """

    device: str
    physical_qubits: tuple[int, ...]
    transpiler_seed: int
    checked: bool
    duration: float
    fidelity: float
    expected_success: float
    guess: float


@dataclass(frozen=True, eq=False, repr=False)
class CompiledSearch(Displayed):
    """What ``compile_search`` returns. Every count is that of ``circuit``, made without it."""

    problem: SearchProblem
    _built: Built

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """State preparation, evolution, and measurement of vertex qubit i into classical bit i."""
        return self._built.program.circuit()

    @property
    def method(self) -> str:
        """``trotter``, ``tuned``, ``exact`` or ``pauli``."""
        return self._built.recipe.method

    @property
    def order(self) -> int | None:
        """The product formula's order, if the method has one."""
        return self._built.recipe.order

    @property
    def steps(self) -> int:
        """The number of steps."""
        return self._built.plan.steps

    @property
    def oracle_calls(self) -> int:
        """How often the oracle gate occurs."""
        return self._built.plan.oracle_calls

    @property
    def error(self) -> float:
        """The trace distance between the noiseless circuit's final state and the exact one."""
        return min(1.0, self._built.plan.prediction.error + self._built.synthesis_error)

    @property
    def vertex_qubits(self) -> int:
        """The qubits that hold a code word. They come first."""
        return self._built.program.vertex_qubits

    @property
    def qubits(self) -> int:
        """The vertex qubits and the ancillas."""
        return self._built.program.qubits

    @property
    def ancillas(self) -> int:
        """The ancillas that are used. They start and end in |0>."""
        return self.qubits - self.vertex_qubits

    @property
    def two_qubit_gates(self) -> int:
        """The number of CX, or on a device of its own two-qubit gate."""
        return self._built.program.count("cx")

    @property
    def depth(self) -> int:
        """The depth in all gates, the measurement included."""
        return self._built.program.depth

    @property
    def t_count(self) -> int | None:
        """The number of T and T† gates, if compiled with ``t_count=True``."""
        return self._built.program.count("t", "tdg") if self._built.recipe.t_count else None

    @property
    def codes(self) -> dict[Hashable, int] | None:
        """Each vertex's code word, if the graph is relabelled or has names of its own."""
        graph, encoding = self.problem.graph, self._built.plan.encoding
        listed = self._built.recipe.relabel or graph.names is not None or graph.notes
        if not listed or graph.vertices > 100_000:
            return None
        return {graph.name(index): word for index, word in enumerate(encoding.table())}

    @property
    def fit(self) -> DeviceFit | None:
        """How the circuit sits on a device, if it was compiled for one."""
        return None

    def decode(self, word: int | str) -> Hashable | None:
        """The vertex of a measured word or Qiskit bit string; None for padding."""
        number = int(word, 2) if isinstance(word, str) else word
        index = self._built.plan.encoding.vertex(number % 2**self.vertex_qubits)
        return None if index is None else self.problem.graph.name(index)

    @cached_property
    def success(self) -> Success:
        """The success probability by theory, by exact evolution and by the noiseless circuit."""
        exact = evolve(self.problem, self.problem.time)
        theory = None if (curve := exact.theory) is None else float(curve[0])
        circuit = self._synthesised_success
        circuit = self._built.plan.prediction.success if circuit is None else circuit
        return Success(theory, float(exact.success[0]), circuit)

    @cached_property
    def _synthesised_success(self) -> float | None:
        """That of the Clifford and T gates, where there are such and they can be simulated."""
        _, plan, program, synthesis_error = self._built
        if not synthesis_error:
            return None
        if (shares := word_probabilities(program)) is None:
            warn(self._unsimulated)
            return None
        marked = plan.encoding.words(system_of(self.problem).marks)
        return min(1.0, float(sum(shares[start:stop].sum() for start, stop in marked.runs)))

    @property
    def _unsimulated(self) -> str:
        return (
            "These Clifford and T gates are too many to simulate, so the noiseless success is "
            f"that before synthesis. Theirs is within {self._built.synthesis_error:.2g} of it."
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write ``circuit`` as OpenQASM 3 (``.qasm``) or QPY (``.qpy``)."""
        save_circuit(self.circuit, path)

    def to_dict(self) -> dict[str, Any]:
        """What ``qwcircuit compile --json`` prints."""
        names = (
            *("method", "order", "steps", "oracle_calls", "qubits", "vertex_qubits", "ancillas"),
            *("two_qubit_gates", "depth", "t_count", "error"),
        )
        notes = [f"Method {self.method}: {METHODS[self.method]}", *self.problem.graph.notes]
        if self._built.synthesis_error:
            notes.append(
                f"The gates are Clifford and T. The error is a bound, of which "
                f"{self._built.synthesis_error:.2g} is allowed for synthesising the rotations."
            )
            notes += [self._unsimulated] * (self._synthesised_success is None)
        if (
            self._built.recipe.relabel
            and self._built.plan.encoding == self.problem.graph.encoding()
        ):
            notes.append("Relabelling kept the usual code words.")
        notes += system_of(self.problem).cautions
        codes, predicted = self.codes, ("theory", "exact", "circuit")
        return {
            **self.problem.to_dict(),
            **{name: getattr(self, name) for name in names},
            "construction": self._built.plan.construction,
            "is_search": self.method in ("trotter", "tuned"),
            **({"codes": {str(name): word for name, word in codes.items()}} if codes else {}),
            "success": {k: v for k, v in asdict(self.success).items() if k in predicted},
            "notes": notes,
        }

    def _tables(self) -> list[Table]:
        described = self.to_dict()
        return [problem_table(described), circuit_table(described), success_table(described)]


def built_of(search: CompiledSearch) -> Built:
    """The inner parts, for the other layers."""
    if not isinstance(search, CompiledSearch):
        raise InputError(
            f"Expected what compile_search returns, not a {type(search).__name__}. "
            "Call compile_search(problem) first."
        )
    return search._built
