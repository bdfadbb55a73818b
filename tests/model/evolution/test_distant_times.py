"""A Chebyshev series that goes straight to a distant time."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import expm

from qwcircuit.model.evolution.chebyshev import ChebyshevEvolution


@pytest.mark.parametrize("hop", [1.0, np.exp(0.4j)])
def test_distant_and_near_times_agree_with_scipy(hop):
    upper = np.diag(np.full(11, hop), 1)
    hamiltonian = upper + upper.conj().T + np.diag(np.linspace(-1, 2, 12))
    start, times = np.eye(12)[3], np.array([-90.0, 0.0, 0.5, 1500.0, 1501.0])
    solver = ChebyshevEvolution(sparse.csr_array(hamiltonian), start, np.array([0]))
    expected = [expm(-1j * time * hamiltonian) @ start for time in times]
    np.testing.assert_allclose(np.vstack(list(solver.states(times))), expected, atol=1e-10)
