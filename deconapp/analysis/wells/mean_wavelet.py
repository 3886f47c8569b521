"""The weighted mean of several wells' wavelets: which wells go in, with what weight, and how sure it is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from deconapp.analysis.wells.agreement import CommonAxis, Difference, Estimate
from deconapp.model.arrays import Array
from deconapp.model.tie import Tie
from deconapp.model.wavelet import Wavelet

LeftOut = Literal["", "by choice", "repeat", "fails its blind test", "disagrees"]
_MOST_VARIANCE = 1e3


@dataclass(frozen=True, eq=False)
class WellWavelet:
    """One tie's part in the mean."""

    label: str
    tie: Tie
    estimate: Estimate
    """Scaled, and aligned with the mean. It keeps its own polarity."""
    difference: Difference | None
    """From the mean of the other wells that are in. None if there are none."""
    delay_ms: float
    """How much later than the mean the tie had its wavelet."""
    weight: float
    """Its share of the mean, from 0 to 1."""
    left_out: LeftOut
    inverted: bool
    """Whether it went into the mean with its sign changed."""

    @property
    def disagrees(self) -> bool:
        return self.difference is not None and not self.difference.agrees


@dataclass(frozen=True, eq=False)
class Combination:
    axis: CommonAxis
    wells: tuple[WellWavelet, ...]
    mean: Estimate | None
    """None if every well is left out."""

    @property
    def used(self) -> list[WellWavelet]:
        return [well for well in self.wells if not well.left_out]

    @property
    def wavelet(self) -> Wavelet:
        """The mean, scaled to a peak of 1, with its variance."""
        assert self.mean is not None
        count = len(self.used)
        found = self.axis.wavelet(self.mean, f"Mean of {count} well{'s' * (count > 1)}")
        hertz, power = self.axis.frequencies_hz, np.abs(self.mean.response) ** 2
        relative = np.minimum(self.mean.variance / (power + 1e-30 * power.max()), _MOST_VARIANCE)
        kept = np.interp(np.linspace(0, hertz[-1], 2 * len(found.values)), hertz, relative)
        return replace(found, values=found.values / np.abs(found.values).max(), variance=kept)

    @property
    def relative_variance(self) -> float:
        """The median of V / |H|² within 10 dB of the mean's peak, which is how `wiener` states a variance."""
        assert self.mean is not None
        power = np.abs(self.mean.response) ** 2
        strong = self.axis.band & (power >= 0.1 * power[self.axis.band].max())
        return float(np.median(self.mean.variance[strong] / power[strong]))


def combine(ties: Mapping[str, Tie], choices: Mapping[str, bool]) -> Combination:
    """Averages the wavelets of `ties`, which are keyed by their labels.

    A well is left out if its tie fails the blind test, or if it disagrees with a majority that agrees.
    `choices` puts wells in or out regardless, except that no tie counts twice.
    """
    left_out = _unfit(ties, choices)
    fit = [label for label in ties if label not in left_out]
    axis = CommonAxis.of(list(ties.values()))
    if fit:
        # A well that is out still needs a place on the axis, but has no say in the band.
        signal = CommonAxis.of([ties[label] for label in fit])
        power = np.interp(axis.frequencies_hz, signal.frequencies_hz, signal.signal_power, right=0)
        axis = replace(axis, signal_power=power)
    own = {label: axis.estimate(tie) for label, tie in ties.items()}
    mean = None
    weights, signs, delays = (dict.fromkeys(ties, 0.0) for _ in range(3))
    placed: dict[str, Estimate] = {}
    if fit:
        typical, agreeing = _consensus(axis, {label: own[label] for label in fit})
        if 2 * len(agreeing) > len(fit):
            left_out |= {
                label: "disagrees" for label in fit if label not in agreeing and label not in choices
            }
        used = {label: own[label] for label in fit if label not in left_out}
        placed, delays, signs = _aligned(axis, used, own[typical])
        mean, weights = _mean(axis, placed)
    wells = []
    for label, tie in ties.items():
        others = {name: each for name, each in placed.items() if name != label}
        difference = axis.difference(own[label], _mean(axis, others)[0]) if others else None
        delay = delays.get(label, difference.delay_ms if difference else 0.0)
        share, why = weights.get(label, 0.0), left_out.get(label, "")
        estimate = axis.moved(own[label], -delay)
        wells.append(
            WellWavelet(label, tie, estimate, difference, delay, share, why, signs.get(label, 1) < 0)
        )
    return Combination(axis, tuple(wells), mean)


def _unfit(ties: Mapping[str, Tie], choices: Mapping[str, bool]) -> dict[str, LeftOut]:
    """Of two ties that repeat each other, the chosen one stays, or else the better one."""
    left_out: dict[str, LeftOut] = {}
    kept: list[Tie] = []
    for label in sorted(ties, key=lambda label: (label not in choices, -ties[label].held_out_correlation)):
        tie = ties[label]
        if choices.get(label) is False:
            left_out[label] = "by choice"
        elif any(repeats(tie, other) for other in kept):
            left_out[label] = "repeat"
        elif not tie.holds_out and label not in choices:
            left_out[label] = "fails its blind test"
        else:
            kept.append(tie)
    return left_out


def repeats(tie: Tie, other: Tie) -> bool:
    """Whether they hold the same series, or tie one well to one trace in windows that mostly overlap."""
    if (tie.reflectivity, tie.seismic) == (other.reflectivity, other.seismic):
        return True
    starts, ends = zip(tie.window_ms, other.window_ms, strict=True)
    same_place = (tie.name, tie.seismic_name, tie.trace) == (other.name, other.seismic_name, other.trace)
    return same_place and min(ends) - max(starts) > min(np.subtract(ends, starts)) / 2


def _consensus(axis: CommonAxis, estimates: Mapping[str, Estimate]) -> tuple[str, list[str]]:
    """The most typical well, and the wells that agree with one another around it.

    The typical one has the largest sum of likeness times cos(phase) with the others; of equals, it is the surest.
    Unlike a mean, it is not dragged by an odd well. Each well is then tested against the rest of the group.
    """
    pairs = {
        label: {name: axis.difference(other, each) for name, other in estimates.items()}
        for label, each in estimates.items()
    }

    def merit(label: str) -> tuple[float, float]:
        total = sum(each.likeness * np.cos(np.radians(each.phase_deg)) for each in pairs[label].values())
        return round(total, 6), -axis.relative_variance(estimates[label])

    typical = max(estimates, key=merit)
    group = {label: each for label, each in estimates.items() if pairs[typical][label].agrees}
    placed = _aligned(axis, group | {typical: estimates[typical]}, estimates[typical])[0]
    agreeing = []
    for label, estimate in estimates.items():
        others = {name: each for name, each in placed.items() if name != label}
        if label == typical or axis.difference(estimate, _mean(axis, others)[0]).agrees:
            agreeing.append(label)
    return typical, agreeing


def _aligned(
    axis: CommonAxis, estimates: Mapping[str, Estimate], reference: Estimate
) -> tuple[dict[str, Estimate], dict[str, float], dict[str, float]]:
    """The wavelets at one time and with the reference's polarity; then the delay and the sign that each had.

    Time zero is the median of the wells' own, so that one bulk shift set amiss does not move it.
    """
    found = {label: axis.difference(each, reference) for label, each in estimates.items()}
    middle = float(np.median([each.delay_ms for each in found.values()]))
    delays = {label: each.delay_ms - middle for label, each in found.items()}
    signs = {label: -1.0 if each.is_reversed else 1.0 for label, each in found.items()}
    moved = {label: axis.moved(each, -delays[label], signs[label]) for label, each in estimates.items()}
    return moved, delays, signs


def _mean(axis: CommonAxis, estimates: Mapping[str, Estimate]) -> tuple[Estimate, dict[str, float]]:
    """The mean and the weights a, which sum to 1 at each frequency over the wells that reach it.

        H = sum a H_i        V = sum a² V_i + sum a |H_i - H|²        a ∝ 1 / (v_i + t²)

    V is the wells' own error, which averages down, plus their scatter, which does not. v_i is a well's relative
    variance, and t² the part of the relative scatter that the v_i do not explain. These are the weights of a
    random-effects mean: the more the wells really differ, the more equally they count.
    """
    members = list(estimates.values())
    responses, variances = np.array([e.response for e in members]), np.array([e.variance for e in members])
    own = np.array([axis.relative_variance(each) for each in members])
    scatter = responses[:, axis.band].var(axis=0, ddof=1).mean() if len(members) > 1 else 0.0
    weights = 1 / (own + max(scatter - own.mean(), 1e-12))
    reach: Array = weights[:, None] * np.array([each.known for each in members])
    known = reach.sum(axis=0) > 0
    shares = reach / np.where(known, reach.sum(axis=0), 1)
    response = np.sum(shares * responses, axis=0)
    variance = np.sum(shares**2 * variances + shares * np.abs(responses - response) ** 2, axis=0)
    weights /= weights.sum()
    resolution = float(weights @ [each.resolution_hz for each in members])
    return Estimate(response, variance, known, resolution), dict(
        zip(estimates, weights.tolist(), strict=True)
    )


def labelled(ties: Sequence[Tie]) -> dict[str, Tie]:
    """The ties under their wells' names, which are numbered where several are the same."""
    found: dict[str, Tie] = {}
    for tie in ties:
        names = (tie.name + f" ({number})" * (number > 1) for number in range(1, len(ties) + 2))
        found[next(name for name in names if name not in found)] = tie
    return found
