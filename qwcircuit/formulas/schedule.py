"""The schedule: the one object that both predicts a circuit and is turned into it."""

from dataclasses import dataclass
from typing import NamedTuple

from qwcircuit.model.walks import Angles, Walk

ORACLE = -1
"""The term whose factor, with the single angle θ, gives every marked vertex the phase e^{iθ}."""


class Factor(NamedTuple):
    """The exponential of the oracle or of one term of the walk."""

    term: int
    angles: Angles


class Stage(NamedTuple):
    """Factors in the order in which they act, repeated."""

    factors: tuple[Factor, ...]
    repeat: int = 1


@dataclass(frozen=True)
class Schedule:
    """What acts on the start state, run-length encoded."""

    walk: Walk
    stages: tuple[Stage, ...]
    steps: int

    @property
    def oracle_calls(self) -> int:
        """How often the oracle acts."""
        return sum(s.repeat * sum(f.term == ORACLE for f in s.factors) for s in self.stages)

    @property
    def length(self) -> int:
        """The number of factors, were they unrolled."""
        return sum(stage.repeat * len(stage.factors) for stage in self.stages)
