"""Every size limit. docs/limits.md lists the same figures, and a test keeps the two equal."""

YAML_BYTES = 1_000_000
YAML_DEPTH = 20
YAML_NODES = 200_000
"""Values in a YAML file once its aliases are expanded."""
GRAPH_FILE_BYTES = 200_000_000

SIDE_VERTICES = 10**18
"""A side of the complete bipartite graph, and the families with a reduced model."""
GRAPH_VERTICES = 1_000_000
"""A graph that is held as a sparse matrix."""
GRAPH_EDGES = 10_000_000
MARKED_RUNS = 100_000
"""Separate marks; a run of consecutive vertices counts as one."""
ALPHA = 1e100
TIME = 1e150
CURVE_POINTS = 100_000

SMALLEST_ERROR = 1e-9
ORDER = 8
STEPS = 10**15
EMITTED_GATES = 5_000_000
DENSE_QUBITS = 10
"""Qiskit's dense synthesis."""
PAULI_QUBITS = 8

SIMULATED_QUBITS = 30
SHOTS = 10_000_000
SWEEP_POINTS = 1_000_000
