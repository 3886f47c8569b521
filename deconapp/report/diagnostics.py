"""The plots that every method gets: spectra, autocorrelations, wavelet and operator."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from deconapp.analysis.quality import SignalNoise, signal_to_noise
from deconapp.analysis.spectra import effective_bandwidth, smooth_spectrum
from deconapp.dsp.amplitudes import unit_rms
from deconapp.dsp.correlation import autocorrelation
from deconapp.dsp.filters import fast_length, gaussian_smooth
from deconapp.dsp.wavelets import tukey
from deconapp.engine.operators import BlockDetails, Placed
from deconapp.engine.plan import PlannedStep
from deconapp.engine.sampling import NEIGHBOURS, is_live
from deconapp.model.arrays import Array, spread
from deconapp.model.errors import InputError
from deconapp.model.plots import Axis, Curve, Mark, Plot, Role
from deconapp.model.traces import Traces
from deconapp.model.units import TimeUnit
from deconapp.model.wavelet import Wavelet

_SPECTRUM_TRACES = 96
_AUTOCORRELATION_TRACES = 200
_NOTABLE_NOISE = 0.15
_FREQUENCY = Axis("Frequency", "Hz")


def _decibels(power: Array) -> Array:
    return 10 * np.log10(np.maximum(power, 1e-14))


def _transform(data: Array, dt_ms: float, size: int) -> tuple[Array, Array]:
    """Frequencies in Hz and spectra: one-sided for real data, two-sided for complex."""
    if np.iscomplexobj(data):
        return np.fft.fftshift(np.fft.fftfreq(size, dt_ms / 1000)), np.fft.fftshift(
            np.fft.fft(data, size), -1
        )
    return np.fft.rfftfreq(size, dt_ms / 1000), np.fft.rfft(data, size)


def _power(window: Traces) -> tuple[Array, Array]:
    """The mean power of unit-RMS traces, over its peak."""
    size = fast_length(max(window.samples, 256))
    data = unit_rms(window.data[spread(range(window.count), _SPECTRUM_TRACES)])
    frequencies, spectra = _transform(data * tukey(window.samples, 0.2), window.dt_ms, size)
    power = gaussian_smooth(np.mean(np.abs(spectra) ** 2, axis=0), size / 600 if window.count > 1 else 3)
    step = len(power) // 1200 + 1
    return frequencies[::step], power[::step] / max(power.max(), 1e-300)


def spectrum_plots(before: Traces, after: Traces | None, quality: SignalNoise | None) -> list[Plot]:
    """Input against output, each cut to the design window: in dB, linear, and as signal and noise."""
    live = is_live(before)
    if not live.any():
        return []
    sides: list[tuple[str, Role, Traces]] = [("Input", "input", before.take(live))]
    if after is not None:
        sides.append(("Output", "output", after.take(live)))
    spectra = [(label, role, *_power(traces)) for label, role, traces in sides]
    caption = "The mean over the traces in view, in the design window, each curve scaled to its own peak."
    band, coherence = _signal_and_noise(quality) if quality else ((), [])
    return [
        Plot(
            "Spectrum, dB",
            _FREQUENCY,
            Axis("Power", "dB", limits=(-60, 2)),
            tuple(Curve(x, _decibels(power), label, role) for label, role, x, power in spectra),
            band,
            caption=caption,
        ),
        Plot(
            "Spectrum, linear",
            _FREQUENCY,
            Axis("Amplitude", "of peak", limits=(0, 1.02)),
            tuple(Curve(x, np.sqrt(power), label, role) for label, role, x, power in spectra),
            band,
            caption=caption,
        ),
        *coherence,
    ]


def input_quality(window: Traces) -> SignalNoise | None:
    """Signal and noise on the middle traces of a window, where they can be told apart."""
    live = window.take(is_live(window))
    first = max(0, (live.count - NEIGHBOURS) // 2)
    try:
        return (
            None
            if np.iscomplexobj(live.data)
            else signal_to_noise(live.take(slice(first, first + NEIGHBOURS)))
        )
    except InputError:
        return None


@dataclass(frozen=True)
class Effect:
    """What a flow did to the spectrum in the design window."""

    bandwidths_hz: tuple[float, float]
    """The effective bandwidth before and after."""
    noise_shares: tuple[float, float]
    """The share of the power that lies outside the input's usable band, before and after."""

    @classmethod
    def of(cls, before: Traces, after: Traces, quality: SignalNoise | None) -> "Effect | None":
        rows = spread(np.flatnonzero(is_live(before) & is_live(after)), _SPECTRUM_TRACES)
        if not len(rows) or np.iscomplexobj(before.data):
            return None
        low, high = (quality and quality.usable_band_hz) or (0, np.inf)

        def outside(traces: Traces) -> float:
            frequencies, power = smooth_spectrum(traces)
            return float(power[(frequencies < low) | (frequencies > high)].sum() / max(power.sum(), 1e-300))

        first, second = before.take(rows), after.take(rows)
        return cls(
            (effective_bandwidth(first), effective_bandwidth(second)), (outside(first), outside(second))
        )

    def summary(self, unit: TimeUnit) -> str:
        before, after = (width / unit.hz for width in self.bandwidths_hz)
        return f"Effective bandwidth: {before:.3g} {unit.frequency} in, {after:.3g} {unit.frequency} out."

    @property
    def warnings(self) -> list[str]:
        before, after = self.noise_shares
        if after < before + _NOTABLE_NOISE:
            return []
        return [
            f"{after:.0%} of the output's power lies outside the usable band, against {before:.0%} of the input's. "
            "If it looks noisy, band-pass it to the shaded band, or prewhiten more."
        ]


def _signal_and_noise(found: SignalNoise) -> tuple[tuple[Mark, ...], list[Plot]]:
    edges, x, peak = found.usable_band_hz, found.frequencies_hz, max(found.power.max(), 1e-300)
    band = (Mark(edges[0], "Usable", until=edges[1]),) if edges else ()
    caption = "Signal is what neighbouring input traces share. The band is usable where it exceeds the noise."
    split = (
        Curve(x, _decibels(found.signal / peak), "Signal", "input"),
        Curve(x, _decibels(found.noise / peak), "Noise", "muted"),
    )
    ratio = Curve(x, _decibels(np.maximum(found.ratio, 0.01)), "Input", "input")
    return band, [
        Plot(
            "Signal and noise", _FREQUENCY, Axis("Power", "dB", limits=(-70, 2)), split, band, caption=caption
        ),
        Plot("Signal-to-noise ratio", _FREQUENCY, Axis("Ratio", "dB"), (ratio,), band, caption=caption),
    ]


def autocorrelation_section(window: Traces, lags: int) -> Traces:
    """Evenly spread traces' autocorrelations, each over its zero lag."""
    data = unit_rms(window.data[spread(range(window.count), _AUTOCORRELATION_TRACES)])
    return Traces(autocorrelation(data, min(lags, window.samples)).real / window.samples, window.dt_ms)


def _to_peak(wavelet: Wavelet) -> Wavelet:
    return replace(wavelet, values=wavelet.values / max(np.abs(wavelet.values).max(), 1e-300))


def _curves(wavelet: Wavelet, label: str, role: Role) -> list[Curve]:
    curves = [
        Curve(wavelet.times_ms, wavelet.values.real, label, role, "dashed" if role == "truth" else "line")
    ]
    if np.iscomplexobj(wavelet.values) and role != "truth":
        curves.append(Curve(wavelet.times_ms, wavelet.values.imag, "imaginary", role, "dashed"))
    return curves


def wavelet_plots(
    wavelet: Wavelet | None, operator: Wavelet | None, truth: Wavelet | None = None
) -> list[Plot]:
    """The wavelet and the operator against time, and their amplitude and phase spectra."""
    offered: Sequence[tuple[Wavelet | None, str, Role]] = (
        (operator, "Operator", "output"),
        (wavelet, "Wavelet", "input"),
        (truth if wavelet else None, "True", "truth"),
    )
    shown = [(_to_peak(each), label, role) for each, label, role in offered if each is not None]
    if not shown:
        return []
    amplitudes, phases = [], []
    for each, label, role in shown:
        frequencies, spectrum = _transform(
            each.values, each.dt_ms, fast_length(max(2 * len(each.values), 512))
        )
        spectrum = spectrum * np.exp(-2j * np.pi * frequencies * each.start_ms / 1000)
        size = np.abs(spectrum) / max(np.abs(spectrum).max(), 1e-300)
        amplitudes.append(Curve(frequencies, _decibels(size**2), label, role))
        phase = np.where(size > 0.03, np.degrees(np.angle(spectrum)), np.nan)
        phase[1:][np.abs(np.diff(phase)) > 180] = np.nan
        phases.append(Curve(frequencies, phase, label, role))

    def against_time(title: str, *roles: Role) -> Plot:
        chosen = [entry for entry in shown if entry[2] in roles]
        strong = np.concatenate(
            [each.times_ms[np.abs(each.values) >= 0.02 * np.abs(each.values).max()] for each, *_ in chosen]
        )
        margin = 0.1 * np.ptp(strong) + 2 * chosen[0][0].dt_ms
        time = Axis("Time", "ms", limits=(strong.min() - margin, strong.max() + margin))
        return Plot(
            title, time, Axis("Amplitude", "of peak"), tuple(c for entry in chosen for c in _curves(*entry))
        )

    return [
        *([against_time("Wavelet and operator", "input", "output", "truth")] if wavelet and operator else []),
        *([against_time("Wavelet", "input", "truth")] if wavelet else []),
        *([against_time("Operator", "output")] if operator else []),
        Plot("Their amplitude spectra", _FREQUENCY, Axis("Power", "dB", limits=(-60, 2)), tuple(amplitudes)),
        Plot(
            "Their phase spectra",
            _FREQUENCY,
            Axis("Phase", "degrees", limits=(-180, 180)),
            tuple(phases),
            caption="Measured from time zero, and drawn where the amplitude is within 30 dB of its peak.",
        ),
    ]


def representative(step: PlannedStep, details: BlockDetails) -> Placed | None:
    """The operator that stands for a step: that of the file, or of the middle trace or gather."""
    each = details.operators
    first_window = [placed for placed in each if placed.window_ms == each[0].window_ms]
    return next(iter(step.shared or first_window[len(first_window) // 2 :]), None)


def verdict_of(placed: Placed) -> str:
    """What an operator's design found, after the trace or gather that it is for."""
    verdict = placed.design().verdict
    return (
        verdict and "".join(f"{noun.title()} {number}: " for noun, number in placed.place.items()) + verdict
    )
