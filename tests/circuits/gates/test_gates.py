"""The public gates: their unitaries, controls and parameters."""

import pickle

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator
from scipy.linalg import expm

import qwcircuit as qw
from tests.circuits.test_operators import elementary
from tests.support.walks import GRAPHS, PAIRS, case, staged


def error_of(gate, expected, words, controls=""):
    """The operator error on the vertices, where the controls hold and where they do not."""
    matrix, count = Operator(elementary(gate)).data, len(controls)
    errors = []
    for value in range(2**count):
        rows = [word << count | value for word in words]
        wanted = expected if value == int(controls or "0", 2) else np.eye(len(words))
        errors.append(np.linalg.norm(matrix[np.ix_(rows, rows)] - wanted, 2))
    return max(errors)


@pytest.mark.parametrize("variant", ["plain", "potential"])
@pytest.mark.parametrize("name", GRAPHS)
def test_the_evolution_gate_with_its_inverse_power_and_control(name, variant):
    problem, definition = case(name, variant)
    gate, words = qw.EvolutionGate(problem, ancillas=len(name) % 2), definition.words
    assert error_of(gate, definition.operator(1.5), words) <= 0.01
    assert error_of(gate.inverse(), definition.operator(-1.5), words) <= 0.01
    assert error_of(gate.power(2.5), definition.operator(3.75), words) <= 0.01
    assert error_of(gate.control(), definition.operator(1.5), words, "1") <= 0.01
    assert error_of(gate.control().power(-2), definition.operator(-3), words, "1") <= 0.01
    assert pickle.loads(pickle.dumps(gate)) == gate


@pytest.mark.parametrize("name", GRAPHS)
def test_a_control_changes_nothing_else(name):
    problem, definition = case(name, "potential")
    for gate in (qw.EvolutionGate(problem, steps=2), qw.OracleGate(problem, 0.7)):
        plain, words = definition.emitted_operator(elementary(gate)), definition.words
        assert error_of(gate.control(), plain, words, "1") < 1e-10
        assert error_of(gate.control(2, ctrl_state="01"), plain, words, "01") < 1e-10
        assert error_of(gate.control(ctrl_state=0).control(), plain, words, "01") < 1e-10


@pytest.mark.parametrize("spec", ["bipartite:7,5", "bipartite:500,200", "complete:100"])
def test_a_control_costs_less_than_the_gate_again(spec):
    gate = qw.WalkGate(qw.SearchProblem(spec, [1], -5), 0.7)
    plain, controlled = (elementary(each).count_ops()["cx"] for each in (gate, gate.control()))
    assert controlled < 2 * plain


@pytest.mark.parametrize("controls", ["", "1"])
@pytest.mark.parametrize("name", GRAPHS)
def test_a_parameter_is_bound_before_or_after_transpiling(name, controls):
    (problem, definition), time = case(name, "potential"), Parameter("t")
    for make in (
        lambda t: qw.EvolutionGate(problem, t, steps=3),
        lambda t: qw.OracleGate(problem, t).inverse(),
    ):
        gate = make(2 * time).control(len(controls))
        circuit = QuantumCircuit(gate.num_qubits)
        circuit.append(gate, circuit.qubits)
        lowered = transpile(
            circuit, basis_gates=["cx", "u"], optimization_level=0, qubits_initially_zero=False
        )
        for value in (0.4, -9.0):
            expected = definition.emitted_operator(make(2 * value).definition)
            for each in (circuit, lowered):
                bound = each.assign_parameters([value]).to_gate()
                assert error_of(bound, expected, definition.words, controls) < 1e-9


def test_a_parameter_needs_steps_only_where_the_walk_is_not_exact():
    problem, definition = case("bipartite:3,3")
    bound = elementary(qw.WalkGate(problem, Parameter("t"))).assign_parameters([31.0])
    np.testing.assert_allclose(
        definition.emitted_operator(bound), expm(-31j * definition.walk), atol=1e-10
    )
    with pytest.raises(qw.InputError, match="give steps="):
        qw.EvolutionGate(problem, Parameter("t"))


@pytest.mark.parametrize(("name", "other"), PAIRS)
def test_a_gate_in_stages(name, other):
    problem, first, operator = staged(name, other)
    gate = qw.EvolutionGate(problem)
    assert error_of(gate, operator, first.words) <= 0.01
    assert error_of(gate.power(-2), np.linalg.matrix_power(operator, -2), first.words) <= 0.02
    with pytest.raises(qw.InputError, match="whole powers only"):
        gate.power(0.5)
