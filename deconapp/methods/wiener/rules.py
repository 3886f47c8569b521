"""The three gains, and the noise weight that each amounts to.

Equation numbers are those of Walden (1986), "Deconvolution by modified Wiener filtering: interpretation for
an imperfectly known wavelet". H is the wavelet's spectrum, N/R the noise's power over the reflectivity's, and
mu = N/(R |H|²). N/R and the variance V have the unit of |H|², and a gain that of 1/|H|. Q is a share of |H|,
and h is in radians.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from deconapp.dsp.wavelets import centre_taps, tukey
from deconapp.model.arrays import Array

Rule = Literal["modified", "average", "minimax"]


@dataclass(frozen=True, eq=False)
class WaveletStatistics:
    """What is known of the wavelet and the noise, at evenly spaced frequencies from zero to Nyquist."""

    response: Array
    noise: Array
    """N/R, which is positive."""
    variance: Array
    gain_limit: Array
    phase_limit: Array
    """V, Q and h. All are zero for a wavelet that is taken as exact."""

    @property
    def size(self) -> Array:
        return np.abs(self.response)

    def gain(self, rule: Rule, noise_weight: float = 1.0) -> Array:
        """The filter's gain. Its phase is always -arg H, by (13a) and (21).

            modified  |H| / (|H|² + p N/R)      (10)
            average   |H| / (|H|² + V + N/R)    (11)

        The paper has p >= 1. We allow less, for a noise that was measured too high.
        """
        size = self.size
        if rule == "modified":
            return size / (size**2 + noise_weight * self.noise)
        if rule == "average":
            return size / (size**2 + self.variance + self.noise)
        return minimax_gain(size, self.noise, self.gain_limit, self.phase_limit)

    def noise_weight(self, gain: Array) -> Array:
        """The p(f) at which (10) has this gain: (|H| / gain - |H|²) R/N. It is infinite for no gain."""
        size = self.size
        return (np.divide(size, gain, out=np.full(len(gain), np.inf), where=gain > 0) - size**2) / self.noise

    def taps(self, gain: Array, half: int) -> Array:
        """IDFT(gain exp(-i arg H)) on 2 `half` + 1 samples. The paper's is endless, so the outer half is tapered."""
        spectrum = gain * np.exp(-1j * np.angle(self.response))
        return centre_taps(np.fft.irfft(spectrum), half) * tukey(2 * half + 1, 0.5)


def minimax_gain(size: Array, noise: Array, gain_limit: Array, phase_limit: Array) -> Array:
    """The least error for the worst wavelet with gain in |H| (1 ± Q) and phase within ±h: equation (15).

        cos(h) / |H|             (16)   if mu <= Q (1 - Q), which is (22)
        A cos(h) / (A² + N/R)    (18)   otherwise, with A = |H| (1 - Q)

    It is zero from h = pi/2, and from Q = 1, where A reaches zero. The paper's alpha is pi - h.
    """
    weakest = size * (1 - gain_limit)
    quiet = noise <= gain_limit * (1 - gain_limit) * size**2
    gain = np.cos(phase_limit) * np.where(quiet, 1 / np.where(quiet, size, 1), weakest / (weakest**2 + noise))
    return np.where((gain_limit >= 1) | (phase_limit >= np.pi / 2), 0, gain)


def implied_uncertainty(noise_weight: float, noise_to_signal: float) -> tuple[float, float]:
    """What a weight p stands for: V / |H|² = (p - 1) mu, by (12), and h = acos(1 / (1 + p mu)), by (17)."""
    phase_limit = float(np.arccos(1 / (1 + noise_weight * noise_to_signal)))
    return (noise_weight - 1) * noise_to_signal, phase_limit
