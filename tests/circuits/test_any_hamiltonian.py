"""Circuits for phases, potentials, any start and stages, judged on their emitted gates."""

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import qwcircuit as qw
from tests.circuits.test_checklist import check
from tests.experiments.sweeps.test_sweeps import sweep
from tests.support.command import as_json, command
from tests.support.definition import distance
from tests.support.walks import GRAPHS, PACKET, PAIRS, VARIANTS, case, staged


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name", GRAPHS)
def test_one_stage(name, variant):
    number = list(GRAPHS).index(name) + list(VARIANTS).index(variant)
    problem, definition = case(name, variant, marked=[(1,), (), (0, 4)][number % 3])
    search = qw.compile_search(
        problem, order=(2, 1, 4)[number % 3], error=0.05, ancillas=number % 2
    )
    check(search, definition)
    assert search.error <= 0.05
    assert [search.encode(vertex) for vertex in range(6)] == definition.words
    check(qw.compile_search(problem, method="exact"), definition)


@pytest.mark.parametrize("options", [{}, {"steps": 5}, {"method": "exact"}, {"method": "pauli"}])
@pytest.mark.parametrize(("name", "other"), PAIRS)
def test_the_error_with_stages_is_that_of_the_whole(name, other, options):
    problem, first, operator = staged(name, other, "packet" if "steps" in options else "plain")
    search, exact = qw.compile_search(problem, **options), np.zeros(8, dtype=complex)
    exact[first.words] = operator @ first.start_state
    state = Statevector(search.circuit.remove_final_measurements(inplace=False)).data
    assert search.error == pytest.approx(distance(state, exact), abs=1e-9)
    assert search.success.circuit == pytest.approx(abs(state[1]) ** 2, abs=1e-9)
    assert search.steps == 5 if "steps" in options else search.error <= 0.01
    assert (search.two_qubit_gates, search.depth) == (
        search.circuit.count_ops()["cx"],
        search.circuit.depth(),
    )


def test_tuned_in_stages():
    problem, first = case("bipartite:3,3", "pair")
    search = qw.compile_search(problem.then(time=1, gamma=0.1), method="tuned", error=1e-3)
    state = first.state(1.5)
    first.gamma = 0.1
    assert distance(first.emitted_state(search.circuit), first.operator(1) @ state) <= 1e-3


def test_a_start_on_a_few_of_very_many_vertices():
    problem = qw.SearchProblem(
        "complete:1e12", [5], start={5: 1, 10**11: -1j}, potential={7: 2}, time=1
    )
    assert qw.compile_search(problem, steps=1, ancillas=2).two_qubit_gates < 2000


@pytest.mark.parametrize(("name", "other"), PAIRS[1:3])
def test_a_run_in_stages_and_its_stored_problem(name, other):
    problem, first, operator = staged(name, other, "packet")
    result = qw.get_result(qw.run(problem, points=4, seed=1, vertex=5).id)
    shares = abs(operator @ first.start_state) ** 2
    np.testing.assert_allclose(qw.evolve(result.problem).distribution()[0], shares, atol=1e-11)
    assert result.to_dict()["stages"] == problem.to_dict()["stages"]
    assert all(point.agrees for point in result.curve)
    arriving = result.observables["arriving"]
    assert (
        arriving.exact == pytest.approx(shares[5])
        and arriving.low < arriving.circuit < arriving.high
    )


def test_a_run_with_no_marks_shows_the_walker():
    line = "--graph path:9 --alpha 1 --start vertex:2 --time 1.5 --vertex 4 --potential 3=1"
    exact, found = as_json(f"exact {line}"), as_json(f"run {line} --seed 1")["observables"]
    assert list(found) == ["arriving", "staying", "mean_position", "spread"]
    for name, each in found.items():
        assert each["exact"] == pytest.approx(exact[name])
        assert each["circuit"] == pytest.approx(exact[name], abs=0.03)
        assert abs(each["measured"] - each["circuit"]) < each["high"] - each["low"] < 0.2
    printed = command(f"run {line} --points 3").out
    assert "Success" not in printed and "arriving at 4" in printed and "spread_measured" in printed


def test_a_sweep_over_potentials_starts_and_stages(tmp_path):
    (tmp_path / "u.txt").write_text("3 0.5\n")
    walk = {"graph": "grid:2,3", "time": 1, "vertex": (1, 2), "shots": 200}
    axes = {
        "potential": ["u.txt", PACKET.real, None],
        "start": [0, PACKET],
        "then": [None, ["time=1 gamma=2", {"time": 0.5, "graph": "path:6"}]],
    }
    rows = iter(sweep(walk | axes))
    for potential in ({3: 0.5}, PACKET.real, None):
        for start in axes["start"]:
            first = qw.SearchProblem("grid:2,3", time=1, start=start, potential=potential)
            for problem in (first, first.then(time=1, gamma=2).then(time=0.5, graph="path:6")):
                row, exact = next(rows), qw.evolve(problem)
                assert (row["arriving"], row["staying"], row["spread"]) == pytest.approx(
                    (exact.probability(5)[0], exact.staying[0], exact.spread[0])
                )
                assert row["arriving_measured"] == pytest.approx(row["arriving"], abs=0.15)
    (tmp_path / "u.txt").write_text("3 0.6\n")
    assert sweep(walk | axes).computed == 4
