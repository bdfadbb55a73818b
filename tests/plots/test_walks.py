"""The pictures of a walker: along a line, over a grid, on the graph, and through time."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import LogNorm
from PIL import Image
from scipy.linalg import expm
from scipy.special import jv
from scipy.stats import binomtest

import qwcircuit as qw
from qwcircuit import plots
from tests.support.command import command

LINE = qw.SearchProblem("path:201", start=100, time=30)
SHORT = qw.SearchProblem("path:4", alpha=1, start=0, time=1)
HOPS = np.roll(np.eye(6), 1, axis=1) * np.exp(0.3j)
FLUX = qw.SearchProblem(HOPS + HOPS.conj().T, alpha=1, start=0, time=2)


def test_the_line_is_the_square_of_a_bessel_function(ax):
    x, y = plots.line(LINE, ax=ax).lines[0].get_data()
    assert list(x) == list(range(201)) and ax.get_yscale() == "linear"
    np.testing.assert_allclose(y, jv(x - 100, 60) ** 2, atol=1e-12)


def test_a_ring_is_centred_on_the_start_and_a_long_line_is_cut(ax):
    x, y = plots.line(qw.SearchProblem("cycle:40", start=0, time=3), ax=ax).lines[0].get_data()
    assert list(x) == list(range(-20, 20))
    np.testing.assert_allclose(y, jv(x, 6) ** 2, atol=1e-12)
    x, y = plots.distribution(LINE.replace(graph="path:5000", time=5)).lines[0].get_data()
    assert len(x) < 100 and y.sum() == pytest.approx(1)


def test_an_exponential_tail_gets_a_logarithmic_axis_unless_it_is_declined():
    localised = LINE.replace(potential=np.random.default_rng(1).uniform(-3, 3, 201))
    assert plots.line(localised).get_yscale() == "log"
    assert plots.line(localised, log=False).get_yscale() == "linear"
    assert plots.line(LINE, log=True).get_yscale() == "log"


def test_the_heat_map_has_the_first_coordinate_across(ax):
    problem = qw.SearchProblem("grid:5,3", alpha=1, start=(1, 0), time=1)
    across, up = (
        abs(expm(1j * nx.to_numpy_array(nx.path_graph(n)))[v]) ** 2 for n, v in ((5, 1), (3, 0))
    )
    cells = plots.heatmap(problem, ax=ax).collections[0].get_array()
    np.testing.assert_allclose(cells, np.outer(up, across), atol=1e-12)
    cube = problem.replace(graph="grid:5,3,2", start=(1, 0, 0))
    np.testing.assert_allclose(plots.heatmap(cube).collections[0].get_array(), cells, atol=1e-12)


def test_the_space_time_map_has_a_row_for_each_time(ax):
    times = np.linspace(0, 30, 7)
    image = plots.spacetime(qw.evolve(LINE, times[::-1]), ax=ax).collections[0]
    expected = jv(np.arange(-100, 101), 2 * times[:, None]) ** 2
    np.testing.assert_allclose(image.get_array(), expected, atol=1e-12)
    assert isinstance(image.norm, LogNorm) and ax.get_ylim() == (0, 30)


def test_complex_weights_draw_with_their_probabilities(ax):
    dots = plots.occupation(FLUX, ax=ax).collections[-1]
    np.testing.assert_allclose(dots.get_array(), abs(expm(2j * (HOPS + HOPS.conj().T))[:, 0]) ** 2)
    assert plots.graph(FLUX).get_legend().get_texts()[0].get_text() == "complex weight"


def test_with_no_marks_the_curves_are_the_walkers():
    panels = plots.transport(LINE.replace(time=5), vertex=103).figure.axes
    t = panels[0].lines[0].get_xdata()
    expected = [jv(3, 2 * t) ** 2, jv(0, 2 * t) ** 2, 100 + 0 * t, 2**0.5 * t]
    np.testing.assert_allclose([p.lines[0].get_ydata() for p in panels], expected, atol=1e-6)
    assert plots.success(SHORT).get_ylabel() == "Survival\nprobability"


def test_a_second_problem_goes_on_the_same_panels_in_other_dashes():
    ax = plots.transport(SHORT, label="one")
    plots.transport(SHORT.replace(gamma=2), label="two", ax=ax)
    styles = [[line.get_linestyle() for line in panel.lines] for panel in ax.figure.axes]
    assert styles == [["-", "--"]] * 3


def test_a_run_shows_its_measurements():
    run = qw.run(SHORT, "aer", points=3, shots=200, seed=1, vertex=2)
    shares = np.array([[p.counts.get(v, 0) / 200 for v in range(4)] for p in run.curve])
    for vertex, column in ((None, 2), (1, 1)):
        points = plots.transport(run, vertex=vertex).containers[0][0]
        assert list(points.get_ydata()) == list(shares[:, column])
    bars = plots.line(run).collections[0].get_segments()
    interval = binomtest(run.counts[1], 200).proportion_ci()
    assert list(bars[1][:, 1]) == pytest.approx(list(interval))
    np.testing.assert_allclose(plots.spacetime(run).collections[0].get_array(), shares, atol=1e-12)
    plots.animation(run, "run.gif")
    assert Image.open("run.gif").n_frames == 3


def test_a_sweep_with_no_marks_shows_the_walker():
    study = {"graph": "path:2", "start": "vertex:0", "vertex": 1, "time": [0.5, 1], "shots": 0}
    table = qw.sweep(study, workers=1, progress=False)
    panels = plots.sweep(table).figure.axes
    there = np.sin([0.5, 1]) ** 2
    expected = [there, 1 - there, there, np.sqrt(there * (1 - there))]
    np.testing.assert_allclose([panel.lines[0].get_ydata() for panel in panels], expected)
    assert plots.sweep(table, quantity="spread").get_ylabel() == "Spread"


def test_a_change_of_stage_is_marked(ax):
    staged = SHORT.then(time=2, gamma=3)
    for drawn, along in ((plots.transport(staged, ax=ax), 0), (plots.spacetime(staged), 1)):
        assert [x.get_data()[along][0] for x in drawn.lines if x.get_gid() == "stage"] == [1]


@pytest.mark.parametrize("graph", ["path:4", "grid:2,3", "star:4"])
def test_an_animation_moves(graph):
    plots.animation(SHORT.replace(graph=graph), "walk.gif", frames=2)
    with Image.open("walk.gif") as gif:
        first = np.array(gif.convert("L"))
        gif.seek(1)
        below_title = (first != np.array(gif.convert("L")))[60:]
        assert gif.n_frames == 2 and below_title.mean() > 0.003


@pytest.mark.parametrize(
    ("line", "kind"),
    [
        ("exact --graph path:201", "line"),
        ("exact --graph torus:3,3", "heatmap"),
        ("exact --graph star:5", "distribution"),
        ("exact --graph path:4 --vertex 3", "transport"),
        ("exact --graph path:4 --marked 3", "success"),
        ("run --graph path:4", "line"),
        ("run --graph grid:2,3", "heatmap"),
        ("run --graph path:4 --points 2", "transport"),
    ],
)
def test_the_default_kind_fits_the_walk(line, kind, monkeypatch):
    drawn, draw = [], getattr(plots, kind)
    monkeypatch.setattr(plots, kind, lambda *a, **k: drawn.append(draw(*a, **k)))
    assert command(f"{line} --start vertex:0 --time 1 --plot a.svg").status == 0
    assert len(drawn) == 1 and Path("a.svg").exists()


def test_a_gif_is_an_animation_and_nothing_else():
    walk = "run --graph path:4 --start vertex:0 --time 1 --points 2 --plot"
    assert command(f"{walk} a.png --plot-kind animation").status == 2
    assert command(f"{walk} a.gif --plot-kind line").status == 2
    assert not list(Path().glob("a.*"))
    assert command(f"{walk} a.GIF").status == 0 and Image.open("a.GIF").n_frames == 2


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plots.line(SHORT.replace(graph="grid:3,3")), "Draw heatmap"),
        (lambda: plots.heatmap(SHORT), "Draw line"),
        (lambda: plots.line(SHORT, log="yes"), "True, False or None"),
        (lambda: plots.spacetime(SHORT.replace(time=0)), "other than 0"),
        (lambda: plots.transport(SHORT, quantity="arriving"), "needs a vertex"),
        (lambda: plots.transport(SHORT, quantity="spred"), "Did you mean 'spread'"),
        (lambda: plots.animation(SHORT, "a.mp4"), "must end in .gif"),
        (lambda: plots.animation(SHORT, "a.gif", frames=1), "frames"),
        (lambda: plots.animation(SHORT.replace(graph="star:500"), "a.gif"), "at most 400"),
        (lambda: plots.errors(SHORT), "list of compiled searches"),
        (lambda: plots.spacetime(SHORT.replace(graph="hypercube:30")), "Draw a curve"),
        (lambda: plots.runtime(SHORT), "Nothing is marked"),
        (lambda: plots.occupation("path:4"), "Cannot plot a str"),
    ],
)
def test_what_cannot_be_drawn_is_refused(draw, message):
    with pytest.raises(qw.InputError, match=message):
        draw()
