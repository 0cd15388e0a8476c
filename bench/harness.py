"""Timing, and the row that every benchmark yields."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Row:
    """One comparison, whose two answers were checked equal. Times are in seconds."""

    work: str
    ours: float
    peer: str
    theirs: float
    floor: float
    goal: float
    others: dict[str, float] = field(default_factory=dict)  # slower peers, or one plain pass

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


def timed(call: Callable[[], T], budget: float = 1.0) -> tuple[float, T]:
    """The best time of as many calls as fit the budget (one at least), and the answer."""
    best = float("inf")
    deadline = time.perf_counter() + budget
    while True:
        start = time.perf_counter()
        answer = call()
        end = time.perf_counter()
        best = min(best, end - start)
        if end > deadline:
            return best, answer
