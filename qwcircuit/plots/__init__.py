"""Results drawn with matplotlib.

Each function but ``animation`` takes an optional ``ax`` and returns the Axes.
"""

from qwcircuit.plots.animations import animation
from qwcircuit.plots.curves import classes, runtime, success, transport
from qwcircuit.plots.diagrams import circuit
from qwcircuit.plots.distributions import distribution
from qwcircuit.plots.grids import errors, sweep
from qwcircuit.plots.maps import heatmap, line, spacetime
from qwcircuit.plots.networks import graph, occupation

__all__ = [
    "animation",
    "circuit",
    "classes",
    "distribution",
    "errors",
    "graph",
    "heatmap",
    "line",
    "occupation",
    "runtime",
    "spacetime",
    "success",
    "sweep",
    "transport",
]
