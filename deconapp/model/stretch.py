"""Stretch and squeeze: a delay of a well's times that changes with depth."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from deconapp.model.arrays import Array
from deconapp.model.well import Reflectivity, Span

Anchors = tuple[tuple[float, float], ...]
PLAUSIBLE_CHANGE_PCT = 10.0
"""A sonic and its checkshots seldom disagree by more."""


@dataclass(frozen=True)
class Stretch:
    """A delay that is linear between anchors, and constant beyond the first and the last."""

    anchors: Anchors = ()
    """Each is a time of the well, before any stretch or shift, and its delay. Both are in ms."""

    def __post_init__(self) -> None:
        moved = self.times_ms + self.delays_ms
        if not (np.all(np.diff(self.times_ms) > 0) and np.all(np.diff(moved) > 0)):
            raise ValueError("a stretch must keep its times in order")

    @classmethod
    def through(cls, times_ms: Iterable[float], delays_ms: Iterable[float]) -> "Stretch":
        pairs = zip(times_ms, delays_ms, strict=True)
        return cls(tuple((round(float(time), 3), round(float(delay), 3) + 0.0) for time, delay in pairs))

    @property
    def times_ms(self) -> Array:
        return np.array([time for time, _ in self.anchors], float)

    @property
    def delays_ms(self) -> Array:
        return np.array([delay for _, delay in self.anchors], float)

    def delay_at(self, time_ms: Array) -> Array:
        return np.interp(time_ms, self.times_ms, self.delays_ms) if self.anchors else np.zeros_like(time_ms)

    def moved(self, time_ms: Array) -> Array:
        """Where the well's times go."""
        return time_ms + self.delay_at(time_ms)

    def origin(self, moved_ms: float) -> float:
        """The well's time that goes to `moved_ms`."""
        if not self.anchors:
            return moved_ms
        return moved_ms - float(np.interp(moved_ms, self.times_ms + self.delays_ms, self.delays_ms))

    def shifted(self, shift_ms: float) -> "Stretch":
        """With a bulk shift added to every delay."""
        return Stretch(tuple((time, delay + shift_ms) for time, delay in self.anchors or ((0.0, 0.0),)))

    def plus(self, other: "Stretch") -> "Stretch":
        times = np.union1d(self.times_ms.round(3), other.times_ms.round(3))
        # Coarse rounding would pass for a steep slope between two anchors that lie close.
        delays = (self.delay_at(times) + other.delay_at(times)).round(9)
        return Stretch(tuple(zip(times.tolist(), delays.tolist(), strict=True)))

    def applied_to(self, reflectivity: Reflectivity) -> Reflectivity:
        def spans(given: tuple[Span, ...]) -> tuple[Span, ...]:
            return tuple((float(a), float(b)) for a, b in self.moved(np.reshape(given, (-1, 2))))

        return replace(
            reflectivity,
            time_ms=self.moved(reflectivity.time_ms),
            gaps_ms=spans(reflectivity.gaps_ms),
            estimated_ms=spans(reflectivity.estimated_ms),
        )

    @property
    def velocity_changes_pct(self) -> Array:
        """100 (1 / (1 + d') - 1) between each two anchors, where d' is the delay's slope.

        A bed keeps its thickness, so one that takes longer is slower.
        """
        return 100 * (1 / (1 + np.diff(self.delays_ms) / np.diff(self.times_ms)) - 1)

    @property
    def largest_change_pct(self) -> float:
        """The change of velocity that is furthest from zero."""
        return float(max(self.velocity_changes_pct, key=abs, default=0.0))
