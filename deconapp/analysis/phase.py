"""The constant phase of a section's wavelet, by the rotation that gives the largest kurtosis.

The criterion is Wiggins' (1977) varimax, confined to rotations. The levelling and the tests are our own.
`phase_search` says how the phase estimators differ.
"""

from dataclasses import dataclass

import numpy as np

from deconapp.analysis.bootstrap import FEWEST_BLOCKS, block_sums, half_width, resampling, time_blocks
from deconapp.analysis.phase_search import ANGLES_DEG, kurtosis_curves, kurtosis_terms, without_edges
from deconapp.dsp.amplitudes import balance, unit_rms
from deconapp.dsp.filters import analytic, convolve, gaussian_smooth, padded_length
from deconapp.dsp.wavelets import tukey
from deconapp.model.arrays import Array, Mask
from deconapp.model.errors import InputError
from deconapp.model.traces import Traces

WIDEST_HALF_WIDTH_DEG = 20.0
WIDEST_DISAGREEMENT_DEG = 30.0
LEAST_KURTOSIS = 3.1
"""A Gaussian has 3. The ramps at mutes and at the ends of a window add a little."""
FEWEST_SAMPLES = 16
TAPER_SAMPLES = 40


@dataclass(frozen=True, eq=False)
class PhaseEstimate:
    """A wavelet's constant phase. Polarity cannot be told, so it is known only modulo 180 degrees."""

    angle_deg: float
    """From -90 to 90: the angle by which the wavelet's positive frequencies are advanced."""
    half_width_deg: float
    """The 90 % confidence interval reaches this far on either side."""
    spiky: bool
    """Whether the data are surely spikier than Gaussian noise, as the estimate assumes."""
    kurtosis: Array
    """Of the data rotated by minus each of `ANGLES_DEG`. A Gaussian has 3."""
    samples: int

    @property
    def can_tell(self) -> bool:
        return self.spiky and self.half_width_deg <= WIDEST_HALF_WIDTH_DEG


def wrap_deg(angle_deg: Array | float) -> Array:
    """The same phase but for polarity, from -90 to 90 degrees."""
    return (np.asarray(angle_deg) + 90) % 180 - 90


@dataclass(frozen=True, eq=False)
class Levelled:
    """Traces made ready for a phase estimate, by steps that change no phase."""

    signal: Array
    """The analytic signal, balanced in time and flattened over the signal band."""
    used: Mask
    """The samples that count: those clear of the ends and the mutes."""
    band_hz: tuple[float, float]

    def rotated(self, angle_deg: float) -> Array:
        """Re(h exp(-i angle)) at the samples that count: the traces with that phase removed."""
        return (self.signal[self.used] * np.exp(-1j * np.radians(angle_deg))).real


def level(traces: Traces, floor: float = 0.015) -> Levelled:
    """Balances the traces, and filters them by B / sqrt(S), with B = (S / (S + `floor` max S))^2.

    S is the smoothed mean power spectrum, and the band is where B > 1/2. Gain and mutes are judged on the
    envelope, which no rotation changes, so that rotating the data moves the estimate by just that angle.
    """
    data = np.nan_to_num(traces.data.real, nan=0, posinf=0, neginf=0)
    if traces.samples < FEWEST_SAMPLES or not (data != data[:, :1]).any():
        raise InputError(
            f"Phase can only be estimated on traces of {FEWEST_SAMPLES} samples or more that are not "
            "constant. Choose a longer window, on live traces."
        )
    varies = (data != data[:, :1]).any(axis=1, keepdims=True)
    data = unit_rms(data * varies)
    # An event cut off by the window's end would be a step, with a phase of its own.
    taper = tukey(traces.samples, min(2 * TAPER_SAMPLES / traces.samples, 0.2))
    signal = analytic((data - data.mean(axis=1, keepdims=True)) * taper)
    live = _unmuted(signal)
    signal = balance(np.where(live, signal, 0), traces.dt_ms)

    size = padded_length(traces.samples)
    frequencies_hz = np.fft.rfftfreq(size, traces.dt_ms / 1000)
    spectra = np.fft.fft(signal, size)[:, : len(frequencies_hz)]
    power = gaussian_smooth(np.mean(np.abs(spectra) ** 2, axis=0), max(size / 200, 2)) + 1e-300
    passed = (power / (power + floor * power.max())) ** 2
    band = frequencies_hz[passed > 0.5]
    signal = np.fft.ifft(spectra * (passed / np.sqrt(power)), size)[:, : traces.samples]
    # High frequencies fade with time, so flattening the spectrum has tilted the balance.
    signal = balance(np.where(live, signal, 0), traces.dt_ms)
    used = without_edges(live, traces.samples // 8)
    return Levelled(signal, used, (float(band[0]), float(band[-1])))


def _unmuted(signal: Array) -> Mask:
    """Where the envelope is within 25 dB of its trace's usual level. A rotation fills a mute's zeros."""
    # Differencing hides an offset, and the slow tails of the Hilbert transform.
    power = convolve(np.abs(np.gradient(signal, axis=1)) ** 2, np.ones(11), 5)
    usual = np.maximum(np.quantile(power, 0.75, axis=1), 0.01 * power.mean(axis=1))
    return power > 0.003 * usual[:, None]


def estimate_phase(traces: Traces) -> PhaseEstimate:
    """The constant phase of a window of traces, with a confidence interval from a bootstrap over blocks of time."""
    levelled = level(traces)
    return phase_of_analytic(levelled.signal, levelled.used)


def phase_of_analytic(signal: Array, used: Mask) -> PhaseEstimate:
    """As `estimate_phase`, for the result of `level`, or any part of it."""
    starts = time_blocks(used)
    sums = np.array([block_sums(term, starts) for term in kurtosis_terms(signal, used)])
    curve = kurtosis_curves(sums.sum(axis=1, keepdims=True))
    angle = float(_peak_deg(curve)[0])
    if len(starts) < FEWEST_BLOCKS:
        return PhaseEstimate(angle, 90.0, False, curve[0], int(used.sum()))
    curves = kurtosis_curves(sums @ resampling(len(starts)).T)
    width = min(float(half_width(wrap_deg(_peak_deg(curves) - angle), len(starts))), 90.0)
    # The mean over angles owes nothing to the search for a peak.
    spiky = np.quantile(curves.mean(axis=1), 0.05) > LEAST_KURTOSIS
    return PhaseEstimate(angle, width, bool(spiky), curve[0], int(used.sum()))


def _peak_deg(curves: Array) -> Array:
    """Where each row peaks: (c - a) / (2 (2 b - a - c)) degrees past the top b, by a parabola through a, b and c."""
    top = curves.argmax(axis=1)
    before, at, after = (
        curves[np.arange(len(curves)), (top + step) % len(ANGLES_DEG)] for step in (-1, 0, 1)
    )
    return wrap_deg(ANGLES_DEG[top] + 0.5 * (after - before) / np.maximum(2 * at - before - after, 1e-300))


def sliding_phase(levelled: Levelled, axis: int, length: int) -> tuple[Array, list[PhaseEstimate]]:
    """Estimates in half-overlapping windows of `length` traces (axis 0) or samples (axis 1).

    Returns the windows' centres, as indices along the axis, and their estimates. Empty ones are left out.
    """
    size = levelled.used.shape[axis]
    length = min(length, size)
    count = min(round(2 * size / length) - 1, size - length + 1)
    centres, estimates = [], []
    for first in np.linspace(0, size - length, count).round().astype(int):
        part = (slice(None),) * axis + (slice(first, first + length),)
        if levelled.used[part].any():
            centres.append(first + (length - 1) / 2)
            estimates.append(phase_of_analytic(levelled.signal[part], levelled.used[part]))
    return np.array(centres), estimates


def whitened_phase(traces: Traces) -> PhaseEstimate:
    """As `estimate_phase`, at half the sample interval.

    The fourth power of a band that nears Nyquist is aliased, and then favours whichever phase puts peaks on samples.
    """
    levelled = level(traces)
    spectra = np.fft.fft(levelled.signal)
    # An analytic signal has no negative frequencies, so the zeros go after all of its spectrum.
    finer = 2 * np.fft.ifft(spectra, 2 * traces.samples)
    return phase_of_analytic(finer, levelled.used.repeat(2, axis=1))


def is_settled(output: Traces) -> bool:
    """Whether traces that a blind method has made zero-phase bear that out.

    Left and right halves share their geology, and so can agree on a wrong phase. Upper and lower halves do not:
    they must agree to 30 degrees, polarity aside, and the whole must tell a phase as near to zero.
    """
    middle = output.samples // 2
    try:
        whole, upper, lower = (
            whitened_phase(output.with_data(output.data[:, part]))
            for part in (slice(None), slice(middle), slice(middle, None))
        )
    except InputError:
        return False
    apart = max(abs(whole.angle_deg), abs(float(wrap_deg(upper.angle_deg - lower.angle_deg))))
    return whole.can_tell and apart <= WIDEST_DISAGREEMENT_DEG
