"""Our own checks on a blind wavelet: do halves of the data agree, and are they far from Gaussian?"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from deconapp.dsp.subsample import best_match, delayed, phase_difference
from deconapp.methods.blind.presets import ScaledWindow
from deconapp.methods.blind.search import zero_phase_filter
from deconapp.model.arrays import Array
from deconapp.model.errors import InputError
from deconapp.model.plots import Axis, Curve, Plot, Role
from deconapp.model.wavelet import Wavelet

GOOD_AGREEMENT = 0.95
WIDEST_PHASE_DEG = 45.0
"""A delay can mimic a rotation of a narrow band, so wavelets of quite different phase may correlate well."""


@dataclass(frozen=True, eq=False)
class Halves:
    """The wavelets of two halves of the data, each found with no knowledge of the other half."""

    names: tuple[str, str]
    taps: tuple[Array, Array]

    @property
    def agreement(self) -> float:
        """Their correlation at the best delay and polarity, which the data do not fix."""
        return min(abs(best_match(*self.taps)[0]), 1.0)

    @property
    def phase_deg(self) -> float:
        return phase_difference(*self.taps)

    @property
    def disagree(self) -> bool:
        return self.agreement < GOOD_AGREEMENT or self.phase_deg > WIDEST_PHASE_DEG

    @property
    def verdict(self) -> str:
        return (
            f"Wavelets from the {' and '.join(self.names)} halves correlate at {self.agreement:.3f} and differ by "
            f"{self.phase_deg:.0f}° in phase."
        )

    def plot(self, whole: Wavelet) -> Plot:
        values = whole.values / np.linalg.norm(whole.values)
        peak = np.abs(values).max()
        curves = [Curve(whole.times_ms, values / peak, "all", "muted", "dashed")]
        roles: tuple[Role, Role] = ("accent", "extra")
        for name, taps, role in zip(self.names, self.taps, roles, strict=True):
            correlation, delay = best_match(values, taps)
            aligned = np.sign(correlation) * delayed(taps / np.linalg.norm(taps), delay)
            curves.append(Curve(whole.times_ms, aligned / peak, name, role))
        caption = (
            f"{self.verdict} Doubt the wavelet below {GOOD_AGREEMENT} or beyond {WIDEST_PHASE_DEG:.0f}°. "
            "Each is drawn at the delay and polarity that fit best."
        )
        return Plot(
            "Wavelet of each half",
            Axis("Time", "ms"),
            Axis("Relative amplitude"),
            tuple(curves),
            caption=caption,
        )


def fit_halves(window: Array, taps: int, fit: Callable[[Array], Array]) -> Halves | None:
    """Splits the traces, or a lone trace's time. None if a half is too little to design on."""
    if len(window) > 1:
        names, parts = ("left", "right"), np.array_split(window, 2)
    elif window.shape[1] >= 4 * taps:
        names, parts = ("upper", "lower"), np.array_split(window, 2, axis=1)
    else:
        return None
    try:
        return Halves(names, (fit(parts[0]), fit(parts[1])))
    except InputError:
        return None


def gaussian_kurtosis_limit(data: ScaledWindow) -> float:
    """The kurtosis that Gaussian data like these would seldom reach, filtered at their best constant phase.

    It is five standard errors above 3, and no less than 3.2. For N samples the variance is 24 sum(rho^4) / N,
    the sum being over the correlations rho of one sample with all the others, down and across the traces.
    """
    criterion = data.criterion
    spectra = criterion.spectra * zero_phase_filter(data)
    down = np.fft.irfft(np.sum(np.abs(spectra) ** 2, axis=0), criterion.size)
    unit = spectra / np.maximum(np.linalg.norm(spectra, axis=1, keepdims=True), 1e-300)
    across = (unit @ unit.conj().T).real
    count = len(spectra) * criterion.size if criterion.counted is None else criterion.counted.sum()
    variance = 24 * np.sum((down / down[0]) ** 4) * np.sum(across**4) / len(spectra) / count
    return 3 + max(5 * float(np.sqrt(variance)), 0.2)
