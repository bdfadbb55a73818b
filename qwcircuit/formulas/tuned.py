"""Angles fitted so that about t/2 oracle calls reach the exact final state.

A Trotter step of angle θ advances the search by 2·sin(θ/2), not by θ, so the fit starts from
θ = 2·arcsin(t/2r). It frees the angles of the first and last few steps, and one set for all the
steps between. It sees the reduced model only, never which vertices are marked.

Where the walk is slower than it need be, as at an α of the wrong sign, a second starting point is
the walk's own limit |α| → ∞, which is Grover's search of one side. It often reaches the same state
in far fewer calls.
"""

import math
from collections.abc import Iterator
from itertools import count, islice
from operator import itemgetter

import numpy as np

from qwcircuit.errors import InputError
from qwcircuit.formulas.layer_fit import LayerFit
from qwcircuit.formulas.prediction import predict
from qwcircuit.formulas.schedule import Schedule, Stage
from qwcircuit.formulas.suzuki import walk_keeps_start
from qwcircuit.model.precision import Array, mp
from qwcircuit.model.system import System
from qwcircuit.model.walks import LatticeWalk, TwoSidedWalk, uniform_states

_LONG = 1000


class Tuner:
    """Fits schedules to one problem's exact final state."""

    def __init__(self, system: System, time: float) -> None:
        walk, classes = system.graph.exact_walk(system.alpha), system.reduction
        if walk is None or classes is None or not system.marks:
            lacking = "an exact walk factor" if walk is None else "a reduced model for these marks"
            raise InputError(
                "The tuned method needs marked vertices, an exact walk factor and a reduced model, "
                f"and this problem lacks {lacking if system.marks else 'marked vertices'}. It "
                "works on complete and complete bipartite graphs, on stars, and on hypercubes with "
                "one mark. Use --method trotter."
            )
        self._system, self._time, self._walk, self._classes = system, time, walk, classes
        self.exact = system.state(time)
        if isinstance(walk, TwoSidedWalk):
            self._pace = np.array([1.0, 0, 1, 0, 0])
        else:
            self._pace = np.array([1.0, float(system.rate) if isinstance(walk, LatticeWalk) else 1])

    def _repeats(self, steps: int) -> list[int]:
        # On two sides the opening walk factor is part of the state preparation, and costs nothing.
        useful = isinstance(self._walk, TwoSidedWalk) or not walk_keeps_start(
            self._system, self._walk
        )
        ends = max(3, 3 * len(self.exact) // len(self._pace))
        bulk = steps - 2 * ends
        return [int(useful), *([1] * steps if bulk <= 2 else [1] * ends + [bulk] + [1] * ends)]

    def _along_walk(self, steps: int, layers: int) -> list[Array]:
        """Trotter steps at the right frequency, and variants with other phases."""
        step = mp.mpf(self._time) / steps
        whole, half = (self._walk.angles(0, self._system.rate * step / n)[1:] for n in (1, 2))
        angle = float(step % (2 * mp.pi))
        plain = np.array([[angle, *(whole if 0 < i < layers - 1 else half)] for i in range(layers)])
        longer = np.tile(self._pace, (layers, 1))
        longer[[0, -1], 1:] /= 2
        paced = plain + longer * (2 * math.asin(min(float(step) / 2, 1 - 0.2 / steps)) - angle)
        if not isinstance(self._walk, TwoSidedWalk):
            # Grover's search ends with a whole walk factor, where a product formula has half.
            return [paced, np.vstack([paced[:-1], paced[1]]), plain]
        # Turn the classes that take no part as far out of resonance as they can be.
        shift = np.pi / 2 - whole[0]
        turn = np.array([0, shift, -shift if self._system.target == "right" else shift, 0, 0])
        return [paced, paced + turn, plain]

    def _by_cell(self) -> tuple[Array, Array]:
        """For each cell, arcsin of its marks' amplitude: when it is uniform, and at the end."""
        classes = self._classes
        sizes, cells = np.array(classes.sizes, dtype=float), np.array(classes.cells)
        density = np.bincount(cells, sizes * classes.marked) / np.bincount(cells, sizes)
        found = np.bincount(cells, np.abs(self.exact) ** 2 * classes.marked)
        return np.arcsin(np.sqrt(density)), np.arcsin(np.sqrt(np.minimum(found, 1)))

    def _grover_limit(self) -> tuple[int, float] | None:
        """The side that ends with most on its marks, and Grover's count for gathering that."""
        if not isinstance(self._walk, TwoSidedWalk) or isinstance(self._system.start, int):
            return None
        turn, reach = self._by_cell()
        side = int(reach.argmax())
        return (side, reach[side] / (2 * turn[side])) if turn[side] else None

    def _along_limit(self, steps: int, layers: int) -> list[Array]:
        """Turn the start state onto one side, and search that side alone."""
        if (limit := self._grover_limit()) is None:
            return []
        side, calls = limit
        angle = 2 * math.asin(min(calls / steps, 1))
        outer = np.pi / 2
        guess = np.tile(
            [angle, outer, angle + (1 - 2 * side) * outer, np.pi * side, 0], (layers, 1)
        )
        left, right = self._system.start_state.astype(float) @ uniform_states(self._classes).real
        guess[0] = 0, 0, math.atan2(right, left) - side * np.pi / 2, np.pi / 2, np.pi / 2
        return [guess]

    def fit(self, steps: int, enough: float, attempts: int, routes: str = "walk limit") -> Schedule:
        """The best schedule of some attempts, or the first whose error is small enough."""
        repeats = self._repeats(steps)
        bases = self._along_walk(steps, len(repeats)) if "walk" in routes else []
        bases += self._along_limit(steps, len(repeats)) if "limit" in routes else []
        start = self._system.start_state.astype(float).astype(complex)
        best: tuple[float, Array] = (math.inf, np.empty(0))
        for attempt, guess in enumerate(islice(_shaken(bases, repeats), attempts)):
            # In a long search a change of pace spins the other phases too fast to follow.
            pace = self._pace * ((attempt // len(bases) + (steps < 200)) % 2)
            fit = LayerFit(self._walk, self._classes, start, self.exact, repeats, pace)
            start_at = fit.closed(guess) if isinstance(self._walk, TwoSidedWalk) else guess
            found = fit.solve(start_at, 60)
            best = min(best, found, key=itemgetter(0))
            if found[0] > enough and attempt < 2:
                best = min(best, fit.rebalanced(*found, 60), key=itemgetter(0))
            if best[0] <= enough:
                break
        stages = (Stage(fit.factors(i, row), repeats[i]) for i, row in enumerate(best[1]))
        return Schedule(self._walk, tuple(stage for stage in stages if stage.repeat), steps)

    def _query_bound(self, error: float) -> int:
        """Grover's count for the densest side: fewer calls cannot gather enough on the marks."""
        if isinstance(self._system.start, int):
            return 1
        turn, reach = (
            self._by_cell()[0].max(),
            math.asin(self._system.success_of(self.exact) ** 0.5),
        )
        return max(1, math.ceil((reach - math.asin(error) - turn) / (2 * turn) - 1e-9))

    def _trials(self) -> list[tuple[int, int, str]]:
        """The step counts to try, in order, each with its attempts and its starting points."""
        usual = max(1, math.ceil(self._time / 2))
        trials = [(r, 4, "walk limit") for r in range(1, min(7, usual))]
        if limit := self._grover_limit():
            calls = math.ceil(limit[1])
            counts = {
                calls - (calls < _LONG),
                calls,
                *(calls + more for more in (1, 2, 4, 16, 256)),
            }
            trials += [(r, 2 + (r > calls), "limit") for r in counts if 7 <= r < usual]
        trials += [(usual - 1, 2, "walk")] * (7 < usual < _LONG)
        trials += [(usual, 4, "walk"), (usual + 1, 6, "walk"), (usual + 2, 24, "walk limit")]
        trials += [(int((usual + 3) * 1.3**i), 3, "walk") for i in range(12)]
        # A hypercube's fits are slow, and gain more from further steps than from further attempts.
        most = 2 if isinstance(self._walk, LatticeWalk) else 99
        return sorted((steps, min(attempts, most), routes) for steps, attempts, routes in trials)

    def fewest(self, error: float) -> Schedule:
        """The shortest schedule found that meets the error.

        Raises:
            InputError: No fit met it.
        """
        least, best = self._query_bound(error), 1.0
        for steps, attempts, routes in self._trials():
            if steps >= least:
                schedule = self.fit(steps, error, attempts, routes)
                best = min(best, predict(schedule, self._system, self.exact).error)
                if best <= error:
                    return schedule
        raise InputError(
            f"The fit did not reach the error {error:g}; its best was {best:.3g}. "
            "Allow a larger --error, or use --method trotter or exact."
        )


def _shaken(bases: list[Array], repeats: list[int]) -> Iterator[Array]:
    """The starting points, and then the same with their single layers moved at random."""
    yield from bases
    random, single = np.random.default_rng(0), np.array(repeats)[:, None] == 1
    for attempt in count():
        spread = (0.2, 0.6, 1.5)[attempt // len(bases) % 3]
        yield bases[attempt % len(bases)] + single * random.normal(0, spread, bases[0].shape)
