"""The search for the wavelet: its start, its coordinates, and BFGS.

Pham, whom `dsp.mutual_information` cites, chooses BFGS in section 4.2. The start, the scaling of the
coordinates, the shrinkage and the centring are our own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from deconapp.analysis.phase_search import ANGLES_DEG, kurtosis_curves, kurtosis_terms
from deconapp.dsp.mutual_information import wiener_response
from deconapp.dsp.subsample import delayed, envelope_peak
from deconapp.dsp.wavelets import centre_taps
from deconapp.methods.blind.presets import LEAST_NOISE, ScaledWindow
from deconapp.model.arrays import Array
from deconapp.model.wavelet import Wavelet

GRADIENT_TOLERANCE = 1e-5
MAX_ITERATIONS = 500


@dataclass(frozen=True, eq=False)
class Estimate:
    """A wavelet for a reflectivity of variance 1, and the noise variance, in the scaled window's units."""

    taps: Array
    noise: float
    history: tuple[float, ...] = ()
    """The criterion at the start and after each iteration."""
    gradient_norm: float = 0.0


def constant_phase(data: ScaledWindow, taps: int, angle_deg: float) -> Estimate:
    """W = sqrt(max(S - noise, 0)) exp(i angle), cut to `taps` samples, S being the smoothed power."""
    spectrum = _amplitude(data) * np.exp(1j * np.radians(angle_deg))
    return Estimate(centre_taps(np.fft.irfft(spectrum, data.criterion.size), taps // 2), data.noise)


def zero_phase_filter(data: ScaledWindow) -> Array:
    """The response of the Wiener filter for a zero-phase wavelet."""
    return wiener_response(_amplitude(data), data.noise)


def spikiest_phase(data: ScaledWindow) -> tuple[float, float]:
    """The constant phase, to 5 degrees, whose Wiener filter gives the largest kurtosis; and that kurtosis."""
    response = zero_phase_filter(data)
    signal = data.criterion.filtered(response) + 1j * data.criterion.filtered(-1j * response)
    terms = kurtosis_terms(signal, np.ones(len(signal), bool))
    kurtosis = kurtosis_curves(np.array([[term.sum()] for term in terms]))[0, ::5]
    return float(ANGLES_DEG[::5][np.argmax(kurtosis)]), float(kurtosis.max())


def minimise(
    data: ScaledWindow, start: Array, *, joint: bool, shrinkage: float, proceed: Callable[[Estimate], bool]
) -> Estimate:
    """Minimises the criterion plus shrinkage |theta - theta_start|^2 / 2, in preconditioned coordinates.

    `proceed` sees the start and every iterate, each better than the last, and ends the search by saying no.
    """
    from scipy.optimize import minimize

    basis = _basis(data, len(start), joint)
    origin = np.linalg.lstsq(basis, start / np.sqrt(data.noise) if joint else start)[0]

    @lru_cache(maxsize=1)
    def evaluate(point: bytes) -> tuple[float, Array]:
        theta = np.frombuffer(point)
        value, gradient = data.criterion(basis @ theta, None if joint else data.noise)
        away = theta - origin
        return value + 0.5 * shrinkage * float(away @ away), basis.T @ gradient + shrinkage * away

    steps: list[Estimate] = []

    def record(theta: Array) -> None:
        value, gradient = evaluate(theta.tobytes())
        taps, noise = basis @ theta, data.noise
        if joint:
            noise = data.criterion.joint_noise(taps)
            taps = taps * np.sqrt(noise)
        history = (*steps[-1].history, value) if steps else (value,)
        noise = max(noise, LEAST_NOISE * float(data.smooth_power.max()))
        steps.append(Estimate(taps, noise, history, float(np.linalg.norm(gradient))))
        if not proceed(steps[-1]):
            raise StopIteration

    try:
        record(origin)
    except StopIteration:
        return steps[-1]
    options = {"gtol": GRADIENT_TOLERANCE, "maxiter": MAX_ITERATIONS}
    minimize(
        lambda x: evaluate(x.tobytes()), origin, jac=True, method="BFGS", callback=record, options=options
    )
    return steps[-1]


def centred(taps: Array, dt_ms: float) -> Wavelet:
    """The wavelet with time zero at its envelope's peak, and positive there: the data fix neither.

    The taps move by half a sample at most and the time axis does the rest, so no tail is cut off.
    """
    peak = envelope_peak(taps)
    lead = round(peak)
    moved = delayed(taps, lead - peak)
    return Wavelet(moved if moved[lead] >= 0 else -moved, dt_ms, -lead * dt_ms)


def _amplitude(data: ScaledWindow) -> Array:
    # White data have nothing above the noise, and a wavelet of zeros is a saddle of the criterion.
    excess = data.smooth_power - data.noise
    return np.sqrt(np.maximum(excess, 0) if excess.max() > 0.01 * data.noise else 0.01 * data.smooth_power)


def _basis(data: ScaledWindow, taps: int, joint: bool) -> Array:
    """Columns that span the allowed wavelets, scaled so that the criterion curves about equally along each.

    The joint criterion can only tell noise from signal if the wavelet vanishes somewhere: at Nyquist, by
    Pham's factor 2 + 2 cos(w), or taps (1, 2, 1), of section 3.2.1. The columns B satisfy B^T M B = I, where
    M = Toeplitz(IDFT(1 / max(S, noise))), times the noise for the joint criterion.
    """
    from scipy.linalg import toeplitz

    basis = np.eye(taps)
    weight = 1 / np.maximum(data.smooth_power, data.noise)
    if joint:
        basis = basis[:, :-2] + 2 * basis[:, 1:-1] + basis[:, 2:]
        weight = weight * data.noise
    basis = np.linalg.qr(basis)[0]
    curvature = basis.T @ toeplitz(np.fft.irfft(weight, data.criterion.size)[:taps]) @ basis
    return np.linalg.solve(np.linalg.cholesky(curvature), basis.T).T
