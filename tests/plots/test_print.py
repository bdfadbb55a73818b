"""What makes a plot fit for a paper."""

import pickle
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_pdf import PdfPages

import qwcircuit as qw
from qwcircuit import plots

SEARCH = qw.SearchProblem(qw.CompleteBipartite(7, 5), [1, 8], -5)
WALK = qw.SearchProblem("path:9", start=4, time=1).then(time=1, gamma=2)
DRAWINGS = {
    "success": lambda ax: plots.success(SEARCH, label="a long name " * 4, ax=ax),
    "classes": lambda ax: plots.classes(SEARCH, ax=ax),
    "runtime": lambda ax: plots.runtime(SEARCH, [-2, 0, 2], ax=ax),
    "transport": lambda ax: plots.transport(WALK, ax=ax),
    "spacetime": lambda ax: plots.spacetime(WALK, ax=ax),
    "occupation": lambda ax: plots.occupation(SEARCH, ax=ax),
}


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("name", DRAWINGS)
def test_the_legend_is_beside_the_data_and_nothing_is_clipped(name, given, ax):
    figure = (ax := DRAWINGS[name](ax if given else None)).figure
    figure.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert not any(legend.overlaps(each.get_window_extent()) for each in figure.axes)
    drawn = figure.get_tightbbox()
    assert min(drawn.min) >= 0 and (drawn.max <= figure.get_size_inches()).all()


def test_curves_differ_in_grey(ax):
    assert len({line.get_linestyle() for line in plots.classes(SEARCH).lines}) == 4
    for alpha in (-5, 0, 2):
        plots.success(SEARCH.replace(alpha=alpha), label=str(alpha), ax=ax)
    assert len({line.get_linestyle() for line in ax.lines}) == 3


def test_savefig_embeds_truetype_and_leaves_the_settings(ax):
    before = dict(matplotlib.rcParams)
    figure = pickle.loads(pickle.dumps(plots.success(SEARCH, ax=ax).figure))
    figure.savefig("a.pdf")
    saved = Path("a.pdf").read_bytes()
    assert b"/Type3" not in saved and b"/FontFile2" in saved
    assert dict(matplotlib.rcParams) == before


def test_pdf_pages_keep_one_font_type(ax):
    with PdfPages("a.pdf") as pages:
        pages.savefig(plots.line(WALK, ax=ax).figure)
    with PdfPages("b.pdf") as pages:
        type(ax.figure).savefig(ax.figure, pages, format="pdf")
    assert Path("a.pdf").stat().st_size == Path("b.pdf").stat().st_size


def survival(time, ax):
    """It is cos²(t)."""
    problem = qw.SearchProblem("path:2", start=0, time=time)
    return plots.transport(problem, quantity="staying", ax=ax).lines[0].get_data()


def test_an_oscillation_in_step_with_the_first_grid_is_resolved(ax):
    times, values = survival(300 * np.pi, ax)
    fine = np.linspace(0, 300 * np.pi, 100_001)
    assert abs(np.interp(fine, times, values) - np.cos(fine) ** 2).max() < 0.011


def test_an_oscillation_too_fast_to_resolve_fills_its_envelope(ax):
    _, values = survival(1e6 * np.pi, ax)
    assert min(np.ptp(part) for part in np.array_split(values, 200)) > 0.85


def test_axes_follow_the_size_of_the_values(ax):
    plots.runtime(SEARCH, [-1e4, -10, 0, 10, 1e4], ax=ax)
    assert (ax.get_xscale(), ax.get_yscale()) == ("symlog", "log")
    faint = qw.SearchProblem("complete:1000000", [0], gamma=1, time=1e-5)
    assert plots.success(faint).get_ylim()[1] < 1e-5
