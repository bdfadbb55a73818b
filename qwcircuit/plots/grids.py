"""Many circuits at once: error against cost, and a sweep's success against one of its axes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import cycle
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
from matplotlib.axes import Axes

from qwcircuit.errors import InputError, suggest
from qwcircuit.experiments.sweeps.table import Row, Sweep
from qwcircuit.options import CompileOptions
from qwcircuit.plots.canvas import COLOURS, MARKERS, SOURCES, axes_or_new, finish, literal

if TYPE_CHECKING:
    from qwcircuit.circuits.compiled import CompiledSearch

_ROUNDING = 1e-12
_TITLES = {"alpha": r"$\alpha$", "gamma": r"$\gamma$", "two_qubit_gates": "Two-qubit gates"}


def _title(column: str) -> str:
    return _TITLES.get(column, column.replace("_", " ").capitalize())


def _series(rows: Iterable[Row], keys: Sequence[str]) -> dict[str, list[Row]]:
    """The rows that have a result, grouped under a label for each combination of the keys."""
    groups = defaultdict(list)
    for row in rows:
        if row.get("status", "done") == "done":
            words = (_word(key, row[key]) for key in keys if row[key] is not None)
            groups[", ".join(words)].append(row)
    if not groups:
        raise InputError("There is no point with a result to plot.")
    return groups


def _word(key: str, value: Any) -> str:
    text = f"{value:g}" if isinstance(value, float) else literal(value)
    text = PurePath(text).name if key == "graph" else text
    if key in ("method", "backend", "graph"):
        return text
    return f"{_TITLES[key]} = {text}" if key in _TITLES else f"{key} {text}"


def errors(
    source: "Sweep | Iterable[CompiledSearch]",
    *,
    against: Literal["steps", "two_qubit_gates", "oracle_calls", "depth"] = "steps",
    ax: Axes | None = None,
) -> Axes:
    """Error against cost on logarithmic axes, with the slope of each product formula.

    A slope is that of the last two points above rounding, where a formula of order p gives -p.

    Args:
        source: A sweep, or compiled searches.
        against: The cost.
        ax: Where to draw.
    """
    from qwcircuit.circuits.methods import METHODS

    if against not in (costs := ("steps", "two_qubit_gates", "oracle_calls", "depth")):
        raise InputError(f"Cannot plot error against '{against}'. {suggest(against, costs)}")
    if isinstance(source, Sweep):
        rows, keys = list(source), [axis for axis in source.axes if axis not in ("steps", "error")]
    else:
        rows = [cast(Any, search).to_dict() for search in source]
        varying = [k for k in ("graph", "alpha", "method") if len({row[k] for row in rows}) > 1]
        keys = [*varying, "order"]
    ax = axes_or_new(ax)
    styles = zip(cycle(COLOURS), cycle(MARKERS), strict=False)
    for (label, group), (color, marker) in zip(_series(rows, keys).items(), styles, strict=False):
        pairs = {tuple(row.get(f"actual_{k}", row[k]) for k in (against, "error")) for row in group}
        cost, error = np.array(sorted(pairs), dtype=float).T
        tail = np.flatnonzero((error > _ROUNDING) & (cost > 0))[-2:]
        method = METHODS[group[0].get("method") or CompileOptions.method]
        if len(set(cost[tail])) > 1 and "order" in method.options:
            slope = np.polyfit(np.log(cost[tail]), np.log(error[tail]), 1)[0]
            label = f"{label}: slope {slope:.1f}".lstrip(": ").replace("slope -", "slope −")
        ax.loglog(cost, np.maximum(error, 1e-16), marker=marker, ms=4, color=color, label=label)
    return finish(ax, _title(against), "Error (trace distance)")


def sweep(table: Sweep, *, against: str | None = None, ax: Axes | None = None) -> Axes:
    """A sweep's success probability: exact as a line, the circuit dotted, measurements as points.

    Args:
        table: The sweep.
        against: The option on the horizontal axis; by default the one with the most values.
        ax: Where to draw.
    """
    rows = list(table)
    options = table.axes or table.columns[:1]
    against = against or max(options, key=lambda axis: len({row[axis] for row in rows}))
    if against not in table.columns:
        raise InputError(f"The sweep has no column '{against}'. {suggest(against, table.columns)}")
    ax, groups = axes_or_new(ax), _series(rows, [axis for axis in table.axes if axis != against])
    numeric = all(type(row[against]) in (int, float) for group in groups.values() for row in group)
    for (label, group), color in zip(groups.items(), cycle(COLOURS), strict=False):
        group = sorted(group, key=lambda row: row[against]) if numeric else group
        x = [row[against] if numeric else literal(row[against]) for row in group]
        exact, ideal, found, low, high = (
            np.array([row[key] for row in group], dtype=float)
            for key in ("exact", "circuit", "measured", "low", "high")
        )
        ax.plot(x, exact, "-" if numeric else "_", ms=20, color=color, label=label or None)
        ax.plot(x, ideal, ":" if numeric else "x", color=color)
        ax.errorbar(
            x, found, np.abs([found - low, high - found]), fmt="o", ms=4, capsize=2, color=color
        )
    key = COLOURS[0] if len(groups) == 1 else "black"
    ax.plot([], [], "-", color=key, label="exact")
    ax.plot([], [], ":" if numeric else "x", color=key, label="noiseless circuit")
    if kinds := {SOURCES[row["simulated"]] for row in rows if row["measured"] is not None}:
        ax.plot([], [], "o", ms=4, color=key, label=f"{' and '.join(sorted(kinds))}, 95% interval")
    return finish(ax, _title(against), "Success probability")
