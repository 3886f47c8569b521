"""Finding the filter of one length, and choosing among lengths.

Section numbers are those of Ulrych, Walker and Jurkevics, whom `dsp.entropy` cites. They take the length of
least E (section 2.4), and rule out collapsed outputs by eye. The cap, the plateau and the blind test are our
own, and do that unattended.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from deconapp.dsp.burg import burg
from deconapp.dsp.entropy import EntropyProblem, Step, output_change, sparse_misfit, varimax
from deconapp.dsp.filters import convolve
from deconapp.model.arrays import Array, Mask
from deconapp.model.progress import Monitor

SAMPLES_PER_TAP = 6
"""A window with fewer lets the filter shape the reflectivity itself into a spike."""
PLATEAU_MISFIT = 0.05
PLATEAU_NORM = 0.97
COLLAPSED_VARIMAX = 1 / 3
BLIND_TEST_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Solution:
    """The best filter of one length, and the norm at each iteration, from iteration 0."""

    taps: Array
    history: tuple[float, ...]
    converged: bool

    @property
    def norm(self) -> float:
        return max(self.history)


@dataclass(frozen=True, eq=False)
class Search:
    """A problem, and how hard to look for its maximum."""

    problem: EntropyProblem
    iterations: int
    several_starts: bool

    def starts(self, length: int) -> list[Array]:
        """A spike at the middle tap; then two off-centre, for lopsided wavelets, and a whitening filter.

        On a trace that is mostly one ringing, every spike is a local maximum, and only the last start
        escapes. The paper has only the first (section 2.3).
        """
        places = (length // 2, length // 4, 3 * length // 4) if self.several_starts else (length // 2,)
        starts = [np.eye(1, length, place)[0] for place in dict.fromkeys(places)]
        if self.several_starts:
            order = min(length // 2, 8)
            starts.append(
                np.pad(burg(self.problem.data, order), (length - length // 2 - 1, length // 2 - order))
            )
        return starts

    def solve(
        self, length: int, monitor: Monitor, on_step: Callable[[int, Step], None] | None = None
    ) -> tuple[Solution, Step]:
        """Climbs from all starts abreast, and keeps the highest step of any."""
        climbs = [self.problem.climb(start, self.iterations) for start in self.starts(length)]
        latest = [next(climb) for climb in climbs]
        best = latest[0]
        history: list[float] = []
        while True:
            monitor.check()
            # Iteration 0 is the input itself, whichever start is ahead.
            leader = max(latest, key=lambda step: step.norm) if history else best
            best = max(best, leader, key=lambda step: step.norm)
            history.append(leader.norm)
            if on_step is not None:
                on_step(len(history) - 1, leader)
            following = [] if monitor.stopping else [next(climb, None) for climb in climbs]
            if not any(following):
                break
            latest = [new or old for new, old in zip(following, latest, strict=True)]
        converged = len(history) > 1 and abs(history[-1] - history[-2]) <= 1e-3 * history[-1]
        return Solution(best.taps, tuple(history), converged), best


def _passes_blind_test(halves: Sequence[Search], length: int, monitor: Monitor) -> bool:
    """Whether each half's filter raises the other's varimax by a fair share of what it raises its own.

    A wavelet is the same in both halves. Layering is not, and a filter that was fitted to it rings elsewhere.
    With r[i, j] the relative rise on half j under the filter of half i, it passes if r[0, 1] + r[1, 0] >=
    (r[0, 0] + r[1, 1]) / 2.
    """
    rises = np.zeros((2, 2))
    for designed, half in enumerate(halves):
        taps = half.solve(length, monitor)[0].taps
        for tried, data in enumerate(each.problem.data for each in halves):
            covered = slice(length // 2, data.shape[1] - length // 2)
            before, after = (
                varimax(x[:, covered])[0].sum() for x in (data, convolve(data, taps, length // 2))
            )
            rises[designed, tried] = after / before - 1 if before else 0
    return bool(rises[0, 1] + rises[1, 0] >= BLIND_TEST_SHARE * np.trace(rises))


@dataclass(eq=False)
class Scan:
    """The solutions for a rising list of lengths, as far as it has got."""

    planned: Sequence[int]
    cap: int
    """The longest that may be chosen."""
    guarded: bool
    solutions: list[Solution] = field(default_factory=list)
    changes: list[float] = field(default_factory=list)
    """E between each length and the next, so one fewer."""
    misfits: list[float] = field(default_factory=list)
    spikiness: list[float] = field(default_factory=list)
    """Each output's varimax, whichever norm was climbed."""
    cross_validated: list[bool] = field(default_factory=list)
    """Whether a filter from the upper half of the window serves the lower, and the other way about."""
    tried_on_halves: bool = False

    def run(self, search: Search, monitor: Monitor, halves: Sequence[Search] = ()) -> Iterator[Solution]:
        """`halves` are the upper and the lower half of the window, where each length is to be tried on both."""
        previous, self.tried_on_halves = None, bool(halves)
        for length in self.planned:
            solution, step = search.solve(length, monitor)
            cross_validated = not halves or (
                length <= self.cap and _passes_blind_test(halves, length, monitor)
            )
            # A length that was cut short cannot be compared with the others.
            if monitor.stopping and previous is not None:
                return
            if previous is not None:
                self.changes.append(output_change(previous.output, step.output))
            self.solutions.append(solution)
            self.cross_validated.append(cross_validated)
            self.misfits.append(sparse_misfit(step))
            self.spikiness.append(float(varimax(step.output)[0].mean()))
            previous = step
            yield solution

    @property
    def lengths(self) -> Array:
        return np.array(self.planned[: len(self.solutions)])

    @property
    def plateau(self) -> Mask:
        """The lengths up to the cap that do about as well as the best of them.

        E is also small where a filter is too short to do anything, so its least value alone will not serve.
        On few traces the norm rewards collapse, and the likelihood judges instead.
        """
        allowed = self.lengths <= max(self.cap, self.planned[0])
        allowed &= np.array(self.cross_validated) | (self.lengths == self.planned[0])
        if self.guarded:
            norms = np.array([solution.norm for solution in self.solutions])
            return allowed & (norms >= PLATEAU_NORM * norms[allowed].max())
        misfits = np.array(self.misfits)
        return allowed & (misfits <= misfits[allowed].min() + PLATEAU_MISFIT)

    @property
    def chosen(self) -> int:
        """The index of the least E on the plateau. Of values that differ by round-off, the shortest."""
        changes = np.maximum([*self.changes, 3.0], 1e-7)
        return int(np.argmin(np.where(self.plateau, changes, np.inf)))

    @property
    def collapsed(self) -> Mask:
        """The lengths whose output is down to three events or fewer, and has lost a third of the chosen one's.

        The number of events is 1 / varimax, which is exact for equal spikes.
        """
        spikiness = np.array(self.spikiness)
        return spikiness >= max(COLLAPSED_VARIMAX, 1.5 * spikiness[self.chosen])

    @property
    def other_minima(self) -> list[int]:
        """The indices of E's other local minima, the least first."""
        changes = np.array(self.changes)
        padded = np.pad(changes, 1, constant_values=np.inf)
        minima = np.flatnonzero((changes < padded[:-2]) & (changes <= padded[2:]) & ~self.collapsed[:-1])
        return [int(index) for index in minima[np.argsort(changes[minima])] if index != self.chosen]
