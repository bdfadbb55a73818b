"""Circuits as OpenQASM 3 and QPY files."""

from os import PathLike

from qiskit import QuantumCircuit, qasm3, qpy

from qwcircuit.files.output import check_output, whole_file

SUFFIXES = (".qasm", ".qpy")


def save_circuit(circuit: QuantumCircuit, path: str | PathLike[str]) -> None:
    """Write a circuit in the format that the file's extension names."""
    file = check_output(path, SUFFIXES)
    if file.suffix.lower() == ".qpy":
        with whole_file(file, "wb") as stream:
            qpy.dump(circuit, stream)
        return
    # By default the exporter writes 0 or a fraction of π for any angle within 1e-9 of one.
    with whole_file(file, "w") as stream:
        qasm3.dump(circuit, stream, disable_constants=True)
