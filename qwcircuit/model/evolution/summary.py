"""What ``qwcircuit exact`` prints: the problem, its last time, its theory and its curve."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from qwcircuit.display.tables import Displayed, Table
from qwcircuit.model.evolution.peaks import Peak
from qwcircuit.model.theory import CLASS_MEANINGS

if TYPE_CHECKING:
    from qwcircuit.model.evolution.observables import Evolution

_PEAK_UP_TO = 5000
"""On a larger graph the first peak can cost far more than the time that is asked for."""


@dataclass(frozen=True, repr=False)
class ExactSummary(Displayed):
    """An evolution in a few tables.

    Attributes:
        final: The evolution at its last time alone.
        vertex: The vertex whose arrival is shown, if any.
        distribution: Whether every vertex's probability is shown.
    """

    evolution: "Evolution"
    final: "Evolution"
    vertex: Any
    distribution: bool

    def _rows(self, evolution: "Evolution") -> list[dict[str, Any]]:
        rows = evolution.to_records()
        if self.vertex is not None:
            for row, share in zip(rows, evolution.probability(self.vertex).tolist(), strict=True):
                row["arriving"] = share
        return rows

    def to_records(self) -> list[dict[str, Any]]:
        """A row per time."""
        return self._rows(self.evolution)

    @cached_property
    def _peak_and_runtime(self) -> tuple[Peak | None, float | None]:
        problem = self.final.problem
        cheap = problem.graph.vertices <= _PEAK_UP_TO or problem.theory
        wanted = cheap or problem.options.time is None
        return (problem.first_peak, problem.runtime) if wanted else (None, None)

    def _shares(self) -> dict[str, float]:
        name = self.final.problem.graph.name
        return {str(name(i)): p for i, p in enumerate(self.final.distribution()[0].tolist())}

    def to_dict(self) -> dict[str, Any]:
        """What ``qwcircuit exact --json`` prints."""
        problem, (peak, runtime) = self.final.problem, self._peak_and_runtime
        (row,) = self._rows(self.final)
        return {
            **problem.to_dict(),
            "runtime": runtime,
            "runtime_source": runtime and ("formula" if problem.theory else "numerical"),
            "first_peak": peak and peak._asdict(),
            "success_probability": row["exact"],
            "success": {"theory": row["theory"], "exact": row["exact"]},
            "classes": {name: row[name] for name in CLASS_MEANINGS} if "a" in row else None,
            **{k: row[k] for k in ("staying", "inverse_participation", "arriving") if k in row},
            "theory": problem.theory and problem.theory.to_dict(),
            "notes": list(problem.notes),
            **({"distribution": self._shares()} if self.distribution else {}),
            **({"curve": self.to_records()} if len(self.evolution.times) > 1 else {}),
        }

    def _tables(self) -> list[Table]:
        problem, (peak, runtime) = self.final.problem, self._peak_and_runtime
        (row,) = self._rows(self.final)
        formula = "by formula" + ", at the critical γ" * (problem.gamma_source == "given")
        how = formula if problem.theory else "the first peak, found numerically"
        rows = [
            ("runtime t*", runtime and f"{runtime:.6g} ({how})"),
            ("first peak", peak and f"{peak.success:.6g} at time {peak.time:.6g}"),
            ("success, theory", row["theory"]),
            ("success, exact", row["exact"]),
            *((f"{name}: {meaning}", row.get(name)) for name, meaning in CLASS_MEANINGS.items()),
            ("staying", row["staying"]),
            (f"arriving at {self.vertex}", row.get("arriving")),
            ("inverse participation", row["inverse_participation"]),
        ]
        now = Table.of_values(f"At time {problem.time:.6g}", rows, problem.notes)
        tables = [problem.summary().table(), now]
        if problem.theory:
            tables.append(Table.of_values("Asymptotic theory", problem.theory.rows()))
        if len(self.evolution.times) > 1:
            tables.append(Table.of_records("Curve", self.to_records()))
        if self.distribution:
            ranked = sorted(self._shares().items(), key=lambda item: -item[1])
            records = [{"vertex": name, "probability": share} for name, share in ranked]
            tables.append(Table.of_records("Distribution, most likely first", records))
        return tables
