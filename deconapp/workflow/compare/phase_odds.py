"""The odds on a wavelet's phase: what is usual, weighed by how spiky each phase leaves the traces.

Gaussian data leave every phase equally spiky, so the odds then stay as they were.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from deconapp.dsp.wavelets import minimum_phase
from deconapp.model.arrays import Array
from deconapp.workflow.compare.spikiness import ANGLES, Spikiness

Kind = Literal["zero", "constant", "minimum", "mixed", "well"]
PRIOR = {"zero": 0.3, "constant": 0.15, "minimum": 0.25, "mixed": 0.3}
PRESTACK_PRIOR = {"zero": 0.05, "constant": 0.05, "minimum": 0.7, "mixed": 0.2}
"""Sources are near minimum phase, and shots have not been made zero-phase yet."""
TRUST = 0.45
"""The share of a log likelihood that is counted, since it is only approximate."""
FITTED_COST, FREE_COST = 6.0, 9.0
"""Taken from the log odds of a phase that a method fitted to these same traces, and of the free polynomial."""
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


def weigh_phases(
    spikiness: Spikiness, signal: Array, power: Array, fitted: Sequence[Array], *, prestack: bool
) -> PhaseOdds:
    """`signal` and `power` are power spectra. `fitted` are the phases that blind methods removed."""
    prior = PRESTACK_PRIOR if prestack else PRIOR
    exact, turned = 1.0 * (ANGLES == 0), np.full(len(ANGLES), 1 / len(ANGLES))
    phases: list[Array] = []
    logs: list[float] = []
    kinds: list[Kind] = []

    def add(kind: Kind, phase: Array, chances: Array) -> None:
        phases.extend(phase + ANGLES[:, None])
        logs.extend(TRUST * spikiness.log_likelihoods(phase) + np.log(chances))
        kinds.extend([kind] * len(ANGLES))

    add("constant", np.zeros(len(power)), prior["zero"] * exact + prior["constant"] * turned)
    kinds[0] = "zero"
    # Minimum phase depends on the spectrum under the noise, which can only be guessed.
    guesses = [power, *(signal + share * power.min() for share in (0.1, 1e-3))]
    least = [np.unwrap(np.angle(np.fft.rfft(minimum_phase(np.sqrt(guess))))) for guess in guesses]
    for phase in least:
        add("minimum", phase, prior["minimum"] / len(least) * (exact + turned) / 2)
    each = prior["mixed"] / (2 * len(_MIXES)) * turned
    for mix in _MIXES:
        add("mixed", mix * least[1], each)
    for phase in fitted:
        add("mixed", phase, each * np.exp(-FITTED_COST))
    add("mixed", spikiness.refine(phases[int(np.argmax(logs))]), each * np.exp(-FREE_COST))

    odds = np.exp(np.array(logs) - max(logs))
    kept = np.argsort(-odds)[: min(_MOST_KEPT, np.count_nonzero(odds > 1e-4))]
    return PhaseOdds(np.array(phases)[kept], odds[kept] / odds[kept].sum(), tuple(kinds[n] for n in kept))
