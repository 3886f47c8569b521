"""The odds on a wavelet's phase: what is usual, weighed by how spiky each phase leaves the traces.

Gaussian data leave every phase equally spiky, so the odds then stay as they were. They are averaged over
resamples of blocks of time, so that a phase which suits only one or two strong events does not seem sure. The
scheme and its priors are our own.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from deconapp.analysis.spikiness import ANGLES, Spikiness
from deconapp.dsp.wavelets import minimum_phase
from deconapp.model.arrays import Array

Kind = Literal["zero", "constant", "minimum", "mixed", "well"]
Processing = Literal["unknown", "shot", "processed"]
PRIORS: dict[Processing, dict[Kind, float]] = {
    "unknown": {"zero": 0.3, "constant": 0.15, "minimum": 0.25, "mixed": 0.3},
    "shot": {"zero": 0.05, "constant": 0.05, "minimum": 0.7, "mixed": 0.2},
    "processed": {"zero": 0.5, "constant": 0.35, "minimum": 0.05, "mixed": 0.1},
}
"""Sources are near minimum phase, and processing aims at zero phase."""
FIELD_LIKELIHOOD_WEIGHT = 0.2
"""The share of the log likelihood that counts on field data, whose wavelet changes and whose geology is not white."""
MOST_LOG_LIKELIHOOD = 100.0
"""Larger log likelihoods are scaled down to this, so that a slight gain never unseats a simple phase."""
FREE_COST = 9.0
"""Taken from the log odds of the one phase that is fitted freely to the traces."""
_MIXES = (-1, -0.5, 0.5, 1.5)
_MOST_KEPT = 200


@dataclass(frozen=True, eq=False)
class PhaseOdds:
    """The likeliest comes first."""

    phases: Array
    """(trial, frequency), in radians."""
    odds: Array
    """They add up to 1."""
    kinds: tuple[Kind, ...]


def least_phase(power: Array) -> Array:
    """The minimum phase of a power spectrum, in radians."""
    return np.unwrap(np.angle(np.fft.rfft(minimum_phase(np.sqrt(power)))))


def near_zero_phase(frequencies: int) -> PhaseOdds:
    """What processing aims at for a stack, and misses by up to about 30 degrees."""
    angles = np.radians([0, -15, 15, -30, 30])
    kinds: tuple[Kind, ...] = ("zero", "constant", "constant", "constant", "constant")
    return PhaseOdds(np.outer(angles, np.ones(frequencies)), np.array([4, 2, 2, 1, 1]) / 10, kinds)


def weigh_phases(spikiness: Spikiness, signal: Array, power: Array, processing: Processing) -> PhaseOdds:
    """Bayes' rule: odds = mean over resamples of prior exp(L) / sum(prior exp(L)).

    L is `Spikiness.log_likelihood`, scaled down by `FIELD_LIKELIHOOD_WEIGHT` and `MOST_LOG_LIKELIHOOD`.
    `signal` and `power` are power spectra.
    """
    prior = PRIORS[processing]
    exact, turned = 1.0 * (ANGLES == 0), np.full(len(ANGLES), 1 / len(ANGLES))
    phases: list[Array] = []
    measured: list[Array] = []
    priors: list[float] = []
    kinds: list[Kind] = []

    def add(kind: Kind, phase: Array, chances: Array) -> None:
        phases.extend(phase + ANGLES[:, None])
        measured.extend(spikiness.measure(phase))
        priors.extend(chances)
        kinds.extend([kind] * len(ANGLES))

    def log_odds() -> Array:
        log_likelihood = spikiness.log_likelihood(np.array(measured)) * (
            1 if processing == "unknown" else FIELD_LIKELIHOOD_WEIGHT
        )
        log_likelihood /= max(1, log_likelihood.mean(axis=1).max() / MOST_LOG_LIKELIHOOD)
        return log_likelihood + np.log(priors)[:, None]

    add("constant", np.zeros(len(power)), prior["zero"] * exact + prior["constant"] * turned)
    kinds[0] = "zero"
    # Minimum phase depends on the spectrum under the noise, which can only be guessed.
    guesses = [power, *(signal + share * power.min() for share in (0.1, 1e-3))]
    least = [least_phase(guess) for guess in guesses]
    for phase in least:
        add("minimum", phase, prior["minimum"] / len(least) * (exact + turned) / 2)
    each = prior["mixed"] / (len(_MIXES) + 1) * turned
    for mix in _MIXES:
        add("mixed", mix * least[1], each)
    likeliest = phases[int(np.argmax(log_odds().mean(axis=1)))]
    add("mixed", spikiness.refine(likeliest), each * np.exp(-FREE_COST))

    logs = log_odds()
    resampled = np.exp(logs - logs.max(axis=0))
    odds = np.mean(resampled / resampled.sum(axis=0), axis=1)
    kept = np.argsort(-odds)[: min(_MOST_KEPT, np.count_nonzero(odds > 1e-4))]
    return PhaseOdds(np.array(phases)[kept], odds[kept] / odds[kept].sum(), tuple(kinds[n] for n in kept))
