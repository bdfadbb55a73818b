"""Angles fitted so that about t/2 oracle calls reach the exact final state.

A Trotter step of angle θ advances the search by 2·sin(θ/2), not by θ, so the fit starts from
θ = 2·arcsin(t/2r). It frees the angles of the first and last few steps, and one set for all the
steps between. It sees the reduced model only, never which vertices are marked.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from qwcircuit.errors import InputError
from qwcircuit.formulas.prediction import apply_power, class_matrix, orthogonal_part, predict
from qwcircuit.formulas.schedule import ORACLE, Factor, Schedule, Stage
from qwcircuit.formulas.suzuki import walk_keeps_start
from qwcircuit.model.precision import Array, mp
from qwcircuit.model.reduced import Reduction
from qwcircuit.model.system import System
from qwcircuit.model.walks import ExactWalk, LatticeWalk, TwoSidedWalk

_CONVERGED = 1e-12
_NUDGE = 1e-4


@dataclass(frozen=True)
class _Fit:
    """Least squares over layers. A layer is a row [oracle angle, walk angles...], repeated.

    Layer 0 is a walk factor alone, and is absent where it would change nothing.
    """

    walk: ExactWalk
    classes: Reduction
    start: Array
    exact: Array
    repeats: list[int]
    pace: Array
    """The change of a layer that makes a step longer and keeps it in resonance."""

    def factors(self, layer: int, row: Array) -> tuple[Factor, ...]:
        oracle, *angles = row.tolist()
        walk = Factor(0, (0.0, *angles))
        return (Factor(ORACLE, (oracle,)), walk) if layer else (walk,)

    def matrix(self, layer: int, row: Array) -> Array:
        *oracle, walk = (class_matrix(f, self.walk, self.classes) for f in self.factors(layer, row))
        step = walk @ oracle[0] if oracle else walk
        repeat = self.repeats[layer]
        return step if repeat == 1 else apply_power(step, repeat, np.eye(len(step)))

    def moves(self, layer: int) -> Array:
        """The directions in which a layer may change, each scaled to an effect of order 1."""
        repeat, free = self.repeats[layer], np.eye(len(self.pace))
        if repeat <= 1:
            return free[int(layer == 0) :] if repeat else free[:0]
        scales = np.array([1 / repeat] * 3 + [1.0] * 2)[: len(free)]
        return np.vstack([free * scales, self.pace])

    def solve(self, guess: Array, rounds: int) -> tuple[float, Array]:
        """The error and the layers of the nearest minimum."""
        moves = [self.moves(layer) for layer in range(len(guess))]
        cuts = np.cumsum([len(m) for m in moves])

        def layers(x: Array) -> Array:
            return guess + [part @ m for part, m in zip(np.split(x, cuts[:-1]), moves, strict=True)]

        def as_real(state: Array) -> Array:
            return orthogonal_part(state, self.exact).view(float)

        def residual(x: Array) -> Array:
            state = self.start
            for layer, row in enumerate(layers(x)):
                state = self.matrix(layer, row) @ state
            return as_real(state)

        def jacobian(x: Array) -> Array:
            rows = layers(x)
            matrices = [self.matrix(layer, row) for layer, row in enumerate(rows)]
            state, slopes = self.start, np.zeros((0, len(self.start)))
            for layer, (row, matrix) in enumerate(zip(rows, matrices, strict=True)):
                changes = [
                    (self.matrix(layer, row + d) - self.matrix(layer, row - d)) @ state
                    for d in moves[layer] * _NUDGE
                ]
                slopes, state = np.vstack([slopes @ matrix.T, *changes]), matrix @ state
            return np.array([as_real(slope) for slope in slopes]).T / (2 * _NUDGE)

        def stop(intermediate_result: dict[str, float]) -> None:
            if intermediate_result["cost"] < _CONVERGED**2:
                raise StopIteration

        found = least_squares(
            residual,
            np.zeros(cuts[-1]),
            jacobian,
            max_nfev=rounds,
            ftol=1e-4,
            xtol=1e-14,
            gtol=None,
            callback=stop,
        )
        return float(np.linalg.norm(found.fun)), layers(found.x)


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

    def _guesses(self, steps: int, layers: int) -> Iterator[Array]:
        """Trotter steps at the right frequency; then other phases, and then shaken ends."""
        step = mp.mpf(self._time) / steps
        whole, half = (self._walk.angles(0, self._system.rate * step / n)[1:] for n in (1, 2))
        angle = float(step % (2 * mp.pi))
        plain = np.array([[angle, *(whole if 0 < i < layers - 1 else half)] for i in range(layers)])
        longer = np.tile(self._pace, (layers, 1))
        longer[[0, -1], 1:] /= 2
        paced = plain + longer * (2 * math.asin(min(float(step) / 2, 1)) - angle)
        bases = [paced, plain]
        if isinstance(self._walk, TwoSidedWalk):
            # Turn the classes that take no part as far out of resonance as they can be.
            shift = np.pi / 2 - whole[0]
            turn = np.array([0, shift, -shift if self._system.target == "right" else shift, 0, 0])
            bases.insert(1, paced + turn)
        yield from bases
        random = np.random.default_rng(0)
        free = np.array(self._repeats(steps))[:, None] == 1
        for attempt in range(1, 10**6):
            spread = (0.2, 0.6, 1.5)[attempt // len(bases) % 3]
            yield bases[attempt % len(bases)] + free * random.normal(0, spread, plain.shape)

    def fit(self, steps: int, enough: float, attempts: int) -> Schedule:
        """The best schedule of some attempts, or the first whose error is small enough."""
        repeats = self._repeats(steps)
        start = self._system.start_state.astype(float).astype(complex)
        fit = _Fit(self._walk, self._classes, start, self.exact, repeats, self._pace)
        best = (math.inf, np.empty(0))
        for _, guess in zip(range(attempts), self._guesses(steps, len(repeats)), strict=False):
            best = min(best, fit.solve(guess, 80), key=lambda found: found[0])
            if best[0] <= enough:
                break
        stages = (Stage(fit.factors(i, row), repeats[i]) for i, row in enumerate(best[1]))
        return Schedule(self._walk, tuple(stage for stage in stages if stage.repeat), steps)

    def _query_bound(self, error: float) -> int:
        """Grover's count for the densest side: fewer calls cannot gather enough on the marks."""
        if isinstance(self._system.start, int):
            return 1
        classes = self._classes
        sizes, cells = np.array(classes.sizes, dtype=float), np.array(classes.cells)
        density = (np.bincount(cells, sizes * classes.marked) / np.bincount(cells, sizes)).max()
        reach, turn = (math.asin(p**0.5) for p in (self._system.success_of(self.exact), density))
        return max(1, math.ceil((reach - math.asin(error) - turn) / (2 * turn) - 1e-9))

    def fewest(self, error: float) -> Schedule:
        """The shortest schedule found that meets the error.

        Raises:
            InputError: No fit met it.
        """
        usual, least = max(1, math.ceil(self._time / 2)), self._query_bound(error)
        near = range(usual - 2, usual) if usual < 200 else ()
        trials = [(r, 4 if r <= 6 else 2) for r in sorted({*range(1, 7), *near}) if r < usual]
        trials += [(usual, 4), (usual + 1, 6), (usual + 2, 24)]
        trials += [(r, 3) for r in sorted({int((usual + 3) * 1.3**i) for i in range(12)})]
        best = 1.0
        for steps, attempts in trials:
            if steps >= least:
                schedule = self.fit(steps, error, attempts)
                best = min(best, predict(schedule, self._system, self.exact).error)
                if best <= error:
                    return schedule
        raise InputError(
            f"The fit did not reach the error {error:g}; its best was {best:.3g}. "
            "Allow a larger --error, or use --method trotter or exact."
        )
