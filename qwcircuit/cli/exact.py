"""``qwcircuit exact``. Nothing here imports Qiskit."""

from typing import Any

import numpy as np

from qwcircuit import limits
from qwcircuit.cli.printing import Options, check_outputs, save_plot, show
from qwcircuit.display.progress import showing_progress
from qwcircuit.display.summary import ProblemSummary, present, problem_table
from qwcircuit.display.tables import Table
from qwcircuit.files.csv_file import write_csv
from qwcircuit.model.evolution.observables import Evolution, evolve
from qwcircuit.model.graph import checked_size
from qwcircuit.model.options import problem_from_options
from qwcircuit.model.problem import SearchProblem, system_of
from qwcircuit.model.theory import CLASS_MEANINGS


def _rows(evolution: Evolution, vertex: str | None) -> list[dict[str, Any]]:
    rows = evolution.to_records()
    if vertex is not None:
        for row, arriving in zip(rows, evolution.probability(vertex).tolist(), strict=True):
            row["arriving"] = arriving
    return rows


def _describe(problem: SearchProblem, options: Options, *, with_peak: bool) -> dict[str, Any]:
    final = evolve(problem)
    row, theory = _rows(final, options["vertex"])[0], problem.theory
    peak = problem.first_peak if with_peak else None
    runtime = problem.runtime if theory or with_peak else None
    data: dict[str, Any] = problem.to_dict()
    found: dict[str, Any] = {
        "runtime": runtime,
        "runtime_source": runtime and ("formula" if theory else "numerical"),
        "first_peak": peak and peak._asdict(),
        "success_probability": row["exact"],
        "success": {"theory": row["theory"], "exact": row["exact"]},
        "classes": {name: row[name] for name in CLASS_MEANINGS} if "a" in row else None,
        **{key: row[key] for key in ("staying", "inverse_participation", "arriving") if key in row},
        "theory": theory and theory.to_dict(),
        "notes": [*problem.graph.notes, *system_of(problem).cautions],
    }
    data |= found
    if options["distribution"]:
        shares = final.distribution()[0].tolist()
        data["distribution"] = {str(problem.graph.name(i)): p for i, p in enumerate(shares)}
    return data


def _theory_rows(theory: dict[str, Any]) -> list[tuple[str, object]]:
    limit = f"{theory['optimal_runtime']:.6g}"
    if sign := theory.get("optimal_alpha_sign"):
        limit += f" (target {theory['optimal_side']}, α → {'+' if sign > 0 else '-'}∞)"
    elif sign == 0:
        limit += " (not reached: with N1 = N2, α has no effect)"
    energies = theory.get("eigenvalues")
    return present(
        ("critical γ, left", theory.get("gamma_left")),
        ("critical γ, right", theory.get("gamma_right")),
        ("eigenvalues", energies and ", ".join(f"{energy:.6g}" for energy in energies)),
        ("dt*/dα", theory.get("runtime_derivative")),
        ("optimal runtime", limit),
        ("classical runtime", theory["classical_runtime"]),
    )


def _tables(data: dict[str, Any], vertex: str | None) -> list[Table]:
    peak, source = data["first_peak"], data["runtime_source"]
    formula = "by formula" + ", at the critical γ" * (data["gamma_source"] == "given")
    how = formula if source == "formula" else "the first peak, found numerically"
    rows = present(
        ("runtime t*", source and f"{data['runtime']:.6g} ({how})"),
        ("first peak", peak and f"{peak['success']:.6g} at time {peak['time']:.6g}"),
        ("success, theory", data["success"]["theory"]),
        ("success, exact", data["success_probability"]),
        *((f"{k}: {CLASS_MEANINGS[k]}", p) for k, p in (data["classes"] or {}).items()),
        ("staying", data["staying"]),
        (f"arriving at {vertex}", data.get("arriving")),
        ("inverse participation", data["inverse_participation"]),
    )
    known = {key: data[key] for key in ProblemSummary.__annotations__ if key in data}
    tables = [
        problem_table(ProblemSummary(**known)),
        Table(f"At time {data['time']:.6g}", rows, notes=data["notes"]),
    ]
    if data["theory"]:
        tables.append(Table("Asymptotic theory", _theory_rows(data["theory"])))
    if "curve" in data:
        tables.append(Table.of_records("Curve", data["curve"]))
    if "distribution" in data:
        ranked = sorted(data["distribution"].items(), key=lambda item: -item[1])
        records = [{"vertex": name, "probability": share} for name, share in ranked]
        tables.append(Table.of_records("Distribution, most likely first", records))
    return tables


def exact_command(options: Options) -> None:
    """Print theory and exact evolution; write the curve or draw it."""
    check_outputs(options, "exact")
    points = options["points"] and checked_size(options["points"], "points", 2, limits.CURVE_POINTS)
    with showing_progress("Evolving"):
        problem = problem_from_options(options)
        # On a large graph the peak can cost far more than the time that is asked for.
        cheap = problem.graph.vertices <= 5000 or bool(problem.theory)
        data = _describe(problem, options, with_peak=cheap or options["time"] is None)
        if points:
            times = np.linspace(0, problem.time, points)
            data["curve"] = _rows(evolve(problem, times), options["vertex"])
        if options["csv"] is not None:
            rows = data.get("curve") or _rows(evolve(problem, problem.time), options["vertex"])
            write_csv(options["csv"], list(rows[0]), rows)
        save_plot(
            options, "success" if problem.marked and problem.time else "distribution", problem
        )
    show(options, lambda: data, lambda: _tables(data, options["vertex"]))
