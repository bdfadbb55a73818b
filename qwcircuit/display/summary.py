"""The tables that describe a problem, a circuit and a success probability, from their JSON."""

from collections.abc import Mapping
from typing import Any

from qwcircuit.display.tables import Table

_GAMMA_SOURCES = {
    "formula": "critical, by formula",
    "numerical": "critical, found numerically",
    "given": "given",
    "default": "the default with no marks",
}


def present(*rows: tuple[str, object]) -> list[tuple[str, object]]:
    """The rows that have a value."""
    return [row for row in rows if row[1] is not None]


def problem_table(data: Mapping[str, Any]) -> Table:
    """The graph, the marks and the walk."""
    marked = data["marked"] or "none"
    rows = present(
        ("graph", f"{data['graph']}: {data['vertices']:,} vertices, {data['edges']:,} edges"),
        ("marked", marked if len(marked) <= 60 else marked[:58] + " …"),
        ("alpha", data["alpha"]),
        ("target", data["target"]),
        ("start", data["start"]),
        ("gamma", f"{data['gamma']:.6g} ({_GAMMA_SOURCES[data['gamma_source']]})"),
        ("time", data["time"]),
    )
    return Table("Problem", rows)


def circuit_table(data: Mapping[str, Any]) -> Table:
    """The method and the resources."""
    order = f", order {data['order']}" if data["order"] else ""
    rows = present(
        ("method", f"{data['method']}{order} ({data['construction']})"),
        (
            "qubits",
            f"{data['qubits']} ({data['vertex_qubits']} vertex, {data['ancillas']} ancilla)",
        ),
        ("steps", data["steps"]),
        ("oracle calls", data["oracle_calls"]),
        ("two-qubit gates", data["two_qubit_gates"]),
        ("T gates", data["t_count"]),
        ("depth", data["depth"]),
        ("error", f"{data['error']:.3g} (trace distance from the exact state)"),
    )
    if fit := data.get("fit"):
        rows += present(
            ("fitted to", fit["device"]),
            ("duration", f"{fit['duration'] * 1e6:,.1f} µs" if fit["duration"] else None),
            ("expected success", f"{fit['expected_success']:.3f} (a model's estimate, with noise)"),
            ("guessing gives", f"{fit['guess']:.3g}"),
        )
    return Table("Circuit", rows, notes=data["notes"])


def success_table(data: Mapping[str, Any]) -> Table:
    """Theory, exact, noiseless circuit and measurement side by side, as far as they are known."""
    success = data["success"]
    header = ["theory", "exact", "noiseless circuit"]
    row = [success["theory"], success["exact"], success["circuit"]]
    if success.get("measured") is not None:
        header += ["measured", "95% interval"]
        row += [success["measured"], f"{success['low']:.4g} to {success['high']:.4g}"]
    notes = [data["verdict"]] if data.get("verdict") else []
    return Table("Success probability", [row], header, notes)
