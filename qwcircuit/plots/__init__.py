"""Results drawn on matplotlib axes. Each function takes an optional ``ax`` and returns the Axes."""

from qwcircuit.plots.curves import classes, runtime, success
from qwcircuit.plots.diagrams import circuit, graph
from qwcircuit.plots.distributions import distribution
from qwcircuit.plots.grids import errors, sweep

__all__ = ["circuit", "classes", "distribution", "errors", "graph", "runtime", "success", "sweep"]
