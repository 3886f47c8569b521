"""The estimate of a small wavelet in white data, y = x * (delta + a), with a[0] = 0.

Equation numbers are those of Kostov and Rocca (1986), "Estimation of residual wavelets", Stanford Exploration
Project; the model is their (1). Lags are in samples, and a has no unit. With the gradient gamma[k] =
mean(psi(y[i]) y[i - k]) of (8), t from `shape.information` and N samples, one step gives

    kind    a[k]                                                variance
    any     (t gamma[k] - gamma[-k]) / (t^2 - 1)    (12)        t / (N (t^2 - 1))    (16)
    even    (gamma[k] + gamma[-k]) / (2 (t + 1))    (13)        1 / (2N (t + 1))     (17)
    odd     (gamma[k] - gamma[-k]) / (2 (t - 1))    (14)        1 / (2N (t - 1))     (18)
    causal  gamma[k] / t, for k > 0                 above (19)  1 / (N t)            (19)

The paper's (8) has p'/p where we have psi = -p'/p: with its sign, (12) would return -a. It also takes one
step, which falls short on all but small wavelets, so `steps` iterates. The checks of the data are our own.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from deconapp.analysis.bootstrap import FEWEST_BLOCKS, time_blocks
from deconapp.analysis.spectra import mean_power
from deconapp.dsp.amplitudes import unit_rms
from deconapp.dsp.filters import filter_spectrum, gaussian_smooth, padded_length
from deconapp.dsp.mutes import mute_mask
from deconapp.dsp.wavelets import centre_taps, response
from deconapp.methods.residual.shape import estimate_shape, influence, information
from deconapp.model.arrays import Array, Mask
from deconapp.model.wavelet import Wavelet

WaveletKind = Literal["any", "even", "odd", "causal"]
WAVELET_KINDS: tuple[WaveletKind, ...] = ("any", "even", "odd", "causal")
INVERSE_DAMPING = 1e-4


@dataclass(frozen=True, eq=False)
class Step:
    """The estimate after one more step."""

    coefficients: Array
    """a at lags -K..K."""
    remainder: Array
    """What this step found still in the data, at the same lags."""
    shape: float
    information: float


def variance(kind: WaveletKind, t: float, samples: float) -> float:
    """Of each coefficient: the diagonals of (16) to (18), and (19). At most 1, which stands for "unknown"."""
    precision = {"any": (t * t - 1) / t, "even": 2 * (t + 1), "odd": 2 * (t - 1), "causal": t}[kind]
    return 1 / max(samples * precision, 1)


def error_growth(coefficients: Array, kind: WaveletKind) -> float:
    """By how much composing the last step with the wavelet found so far multiplies its standard error.

    It is the norm of w = delta + a or, for the odd kind, of w's autocorrelation, as follows from `_compose`.
    """
    wavelet = coefficients + (np.arange(len(coefficients)) == len(coefficients) // 2)
    return float(np.linalg.norm(np.convolve(wavelet, wavelet[::-1]) if kind == "odd" else wavelet))


def free_lags(kind: WaveletKind, lags: int) -> Mask:
    """Which of the lags -K..K are estimated separately."""
    lag = np.arange(-lags, lags + 1)
    return lag != 0 if kind == "any" else lag > 0


def standardise(data: Array) -> tuple[Array, Mask]:
    """Traces of zero mean and unit variance outside their mutes, and where those samples are."""
    live = ~mute_mask(data)
    data = unit_rms(data)
    count = np.maximum(live.sum(axis=1, keepdims=True), 1)
    centred = np.where(live, data - data.sum(axis=1, keepdims=True) / count, 0)
    # What is left of a constant trace is round-off.
    varies = np.abs(centred).max(axis=1) > 1e-9
    return (unit_rms(centred) * np.sqrt(count / data.shape[1]))[varies], live[varies]


def colour(data: Array) -> float:
    """How far from white: the amplitude spectrum's spread over its mean, the norm of an even wavelet."""
    size = padded_length(data.shape[1])
    amplitude = np.sqrt(gaussian_smooth(mean_power(data, size), max(size / 100, 8)))
    return float(amplitude.std() / amplitude.mean())


def redundancy(data: Array, live: Mask) -> float:
    """By how much the count of samples overstates the evidence, because traces repeat each other.

    It is the variance, over blocks of time, of lagged products summed over the traces, divided by what
    independent traces would give.
    """
    starts = time_blocks(live)
    if len(data) == 1 or len(starts) < FEWEST_BLOCKS:
        return 1.0
    products = (data * np.roll(data, lag, axis=1) for lag in range(1, 17))
    sums = np.array([np.add.reduceat(product, starts, axis=1) for product in products])
    ratio = sums.sum(axis=1).var(axis=-1).sum() / max(sums.var(axis=-1).sum(), 1e-300)
    # Independent traces scatter about 1, by this much.
    return float(ratio) if ratio > 1 + 4 * np.sqrt(2 / (16 * (len(starts) - 1))) else 1.0


def inverse(coefficients: Array, kind: WaveletKind, size: int) -> Array:
    """The filter that removes delta + a, whose spectrum is W, at `rfftfreq(size)`.

    It is conj(W) (1 + e) / (|W|^2 + e), e being `INVERSE_DAMPING`, or conj(W) / |W| for the odd kind, which
    removes only phase. The paper's (2), delta - a, is right only to first order.
    """
    spectrum = 1 + response(Wavelet.centred(coefficients, 1), size)
    if kind == "odd":
        return spectrum.conj() / np.abs(spectrum)
    return spectrum.conj() * (1 + INVERSE_DAMPING) / (np.abs(spectrum) ** 2 + INVERSE_DAMPING)


def steps(data: Array, live: Mask, kind: WaveletKind, lags: int, shape: float | None) -> Iterator[Step]:
    """Estimates, removes and estimates again, without end. The first step is the paper's estimator.

    A `shape` of None is measured anew at each step, as removing the wavelet makes the data less Gaussian.
    """
    size = padded_length(data.shape[1])
    coefficients, previous = np.zeros((2, 2 * lags + 1))
    corrected, stride = data, 1.0
    while True:
        current = estimate_shape(corrected[live]) if shape is None else shape
        remainder, t = _one_step(corrected, live, kind, lags, current)
        # A step falls short on a large wavelet: stride out while steps agree, and draw in when they reverse.
        agreement = remainder @ previous / (np.linalg.norm(remainder) * np.linalg.norm(previous) + 1e-300)
        stride *= 1.5 if agreement > 0.7 else 0.5 if agreement < -0.2 else 1
        stride = min(stride, 8, max(1, 0.2 / max(float(np.linalg.norm(remainder)), 1e-300)))
        coefficients = _compose(coefficients, stride * remainder, kind)
        yield Step(coefficients, remainder, current, t)
        previous = remainder
        corrected = filter_spectrum(data, inverse(coefficients, kind, size)) * live


def _one_step(data: Array, live: Mask, kind: WaveletKind, lags: int, shape: float) -> tuple[Array, float]:
    """a by the module's table, and t.

    psi is scaled to mean(psi y) = 1, as in appendix C. Below shape 1 it is softened, so t is measured as
    mean(psi^2).
    """
    count = np.count_nonzero(live)
    data = data / np.sqrt(np.sum(data**2) / count)
    psi = influence(data, shape)
    psi /= np.sum(psi * data) / count
    t = information(shape) if shape >= 1 else float(np.sum(psi**2) / count)
    size = padded_length(data.shape[1])
    cross = np.sum(np.fft.rfft(psi, size) * np.fft.rfft(data, size).conj(), axis=0)
    gamma = centre_taps(np.fft.irfft(cross, size), lags) / count
    gamma[lags] = 0
    if kind == "causal":
        return gamma * free_lags(kind, lags) / t, t
    even = (gamma + gamma[::-1]) / (2 * (t + 1))
    odd = (gamma - gamma[::-1]) / (2 * max(t - 1, 1 / count))
    return {"any": even + odd, "even": even, "odd": odd}[kind], t


def _compose(coefficients: Array, step: Array, kind: WaveletKind) -> Array:
    """The coefficients of (delta + a) * (delta + step), cut to the same lags."""
    lags = len(step) // 2
    spike = np.arange(-lags, lags + 1) == 0
    wavelet = spike + coefficients
    if kind == "odd":
        # A product of odd wavelets is not odd, so phases add: with A = tan(phase), dA = (1 + A^2) d(phase).
        change = np.convolve(np.convolve(wavelet, wavelet[::-1]), step)[2 * lags : 4 * lags + 1]
        return coefficients + (change - change[::-1]) / 2
    product = np.convolve(wavelet, spike + step, "same")
    return product / max(product[lags], 0.1) * ~spike
