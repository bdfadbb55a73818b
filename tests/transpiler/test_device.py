import pytest
from qiskit.providers import QubitProperties
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.transpiler import Target

from qwcircuit.backends.ibm.snapshots import SNAPSHOTS, snapshot
from qwcircuit.errors import InputError
from qwcircuit.transpiler.device import Device
from tests.support.devices import line_device


def test_a_snapshot_loads_once_in_any_letter_case():
    device = snapshot("Fake_Manila")
    assert (device.name, device.num_qubits) == ("fake_manila", 5)
    assert snapshot("FAKE_MANILA") is device
    assert {"fake_manila", "fake_kingston"} <= set(SNAPSHOTS)


@pytest.mark.parametrize("name", ["fake_kingstn", "ibm_kingston", "kingston"])
def test_an_unknown_snapshot_gets_a_suggestion(name):
    with pytest.raises(InputError, match="Did you mean 'fake_kingston'"):
        snapshot(name)


def test_a_dead_coupler_is_left_out():
    device = line_device([0.01, 1.0, 0.02])
    assert device.couplers == {(0, 1): 0.01, (2, 3): 0.02}
    assert set(device.part([3, 2, 1])["cz"]) == {(0, 1), (1, 0)}


def test_t2_is_held_to_twice_t1():
    times = [(1.0, 0.5), (1.0, 5.0), (1.0, None), (None, 4.0)]
    target = Target(qubit_properties=[QubitProperties(*pair) for pair in times])
    rates = Device("four", target).decay_rates
    assert rates.tolist() == [[1, 2], [1, 0.5], [1, 0.5], [0, 0.25]]


def test_a_backend_with_no_figures_is_ideal_and_fully_coupled():
    device = Device.from_backend(BasicSimulator())
    size = device.num_qubits
    assert len(device.couplers) == size * (size - 1) // 2
    assert not any(device.couplers.values())
    assert not device.decay_rates.any()
