"""Sets of integers held as runs, so that 1e18 consecutive ones cost no more than one."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate


@dataclass(frozen=True, repr=False)
class VertexSet:
    """Vertices or code words, as sorted, separate, half-open runs."""

    runs: tuple[tuple[int, int], ...] = ()

    @classmethod
    def of(cls, runs: Iterable[tuple[int, int]]) -> "VertexSet":
        """The union of half-open runs that may be empty, unsorted or overlapping."""
        merged: list[tuple[int, int]] = []
        for start, stop in sorted(runs):
            if merged and start <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(stop, merged[-1][1]))
            elif start < stop:
                merged.append((start, stop))
        return cls(tuple(merged))

    @cached_property
    def _starts(self) -> list[int]:
        return [start for start, _ in self.runs]

    @cached_property
    def _totals(self) -> list[int]:
        return [0, *accumulate(stop - start for start, stop in self.runs)]

    def _below(self, bound: int) -> int:
        run = bisect_right(self._starts, bound)
        return self._totals[run] - max(0, self.runs[run - 1][1] - bound) if run else 0

    def count(self, start: int, stop: int) -> int:
        """How many members lie in [start, stop)."""
        return self._below(stop) - self._below(start)

    def __len__(self) -> int:
        return self._totals[-1]

    def __contains__(self, member: object) -> bool:
        return hasattr(member, "__index__") and self.count(v := member.__index__(), v + 1) == 1

    def __iter__(self) -> Iterator[int]:
        for start, stop in self.runs:
            yield from range(start, stop)

    def __repr__(self) -> str:
        return ",".join(f"{a}" if b == a + 1 else f"{a}-{b - 1}" for a, b in self.runs)
