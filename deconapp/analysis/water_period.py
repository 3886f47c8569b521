"""Finding the period of the water layer, and telling it from a bubble or a chance pair of reflections.

The tests are our own. `benchmarks/multiples.py` measures how often they are wrong.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from deconapp.dsp.amplitudes import agc_gain, unit_rms
from deconapp.dsp.direct_wave import direct_wave
from deconapp.dsp.filters import analytic, fast_length, gaussian_smooth, without_swell
from deconapp.model.arrays import Array, spread
from deconapp.model.traces import Traces

SHORTEST_PERIOD_MS = 60.0
LEAST_AT_SEABED, LEAST_ELSEWHERE = 4.0, 8.0
"""The prominence that an echo needs at the seabed's time, and at any other."""
LEAST_REPEATS = 4.0
_TRACE_NEEDS = {True: 3.7, False: 5.5}
"""The same for one trace, by whether the echo is at the seabed's time."""
_VOTERS = 48
_LONGEST_BUBBLE_MS, _BACKGROUND_MS, _NEAREST = 300.0, 400.0, 16


@dataclass(frozen=True)
class Echo:
    """A peak of a complex autocorrelation."""

    period_ms: float
    prominence: float
    """Its height over the median of the 400 ms of lags on either side."""
    at_seabed: bool
    """Whether the period is also the two-way time of the seabed's reflection."""
    repeats: float
    """(sum s)^2 / sum s^2, s being what each stretch of time adds to it. One pair of events gives about 1."""

    @property
    def needed(self) -> float:
        """The prominence that would make it a multiple."""
        return LEAST_AT_SEABED if self.at_seabed and self.repeats >= LEAST_REPEATS else LEAST_ELSEWHERE

    @property
    def is_multiple(self) -> bool:
        return self.prominence >= self.needed and (self.at_seabed or self.repeats >= LEAST_REPEATS)


def _read_along(traces: Array, times: Array, along: Array) -> Array:
    """Each trace at its own row of times. It is zero beyond its end."""
    return np.array([np.interp(at, times, trace, right=0) for at, trace in zip(along, traces, strict=True)])


def seabed_time(data: Array, offsets: Array, velocity: float, dt_ms: float) -> float:
    """The zero-offset time in ms of the first strong event that follows a hyperbola at the water's velocity.

    The traces are at rising offsets, and start at the shot. The direct wave and its bubble are taken off first.
    """
    times = dt_ms * np.arange(data.shape[1])
    direct_ms = 1000 * offsets[:_NEAREST, None] / velocity
    near = data[:_NEAREST]
    traces = analytic(unit_rms((near - direct_wave(near, offsets[:_NEAREST], velocity, dt_ms)) * times))

    def stack(moveout: float) -> Array:
        along = np.sqrt(times**2 + moveout * (direct_ms**2 - direct_ms[0] ** 2))
        return np.abs(_read_along(traces, times, along).mean(axis=0)) ** 2

    # A dipping seabed has more or less moveout.
    power = np.max([stack(moveout) for moveout in (0.85, 1, 1.15)], axis=0) * (times > direct_ms[0])
    onset = times[np.argmax(power > 0.1 * power.max())]
    return float(np.sqrt(max(onset**2 - direct_ms[0, 0] ** 2, 0)))


def first_moveout(data: Array, delays_ms: Array, dt_ms: float, slownesses: Sequence[float]) -> float | None:
    """Which of these slownesses, as multiples of the water's, the first strong event follows, if it plainly does.

    The traces start at the shot, and `delays_ms` are their rising offsets over the water's velocity.
    """
    rows = np.unique(np.linspace(0, max(len(data) // 2, min(len(data), _NEAREST)) - 1, 24).astype(int))
    traces, delays_ms = analytic(unit_rms(data[rows])), delays_ms[rows]
    heights = np.abs(traces[0])
    times = dt_ms * np.arange(data.shape[1])
    event = times[np.argmax(heights > 0.3 * heights.max()) :][: max(4, round(60 / dt_ms))]

    def semblance(slowness: float) -> float:
        along = np.sqrt(event**2 + slowness**2 * (delays_ms[:, None] ** 2 - delays_ms[0] ** 2))
        return float(np.mean(np.abs(unit_rms(_read_along(traces, times, along)).mean(axis=0)) ** 2))

    def best(slowness: float) -> float:
        return max(map(semblance, np.unique(slowness * np.linspace(0.9, 1.1, 21))))

    fits = [best(each) for each in slownesses]
    return slownesses[int(np.argmax(fits))] if max(fits) > max(0.5, 2 * best(1)) else None


def seabed_span(seabed_ms: float) -> tuple[float, float]:
    """The periods that agree with a seabed at this time, given dip, tow depths and the wavelet's delay."""
    slack = 40 + 0.04 * seabed_ms
    return seabed_ms - slack, seabed_ms + slack


def background(echoes: Array, step_ms: float, at: int) -> float:
    """The median height around a lag, short of the wavelet's own peak."""
    reach = round(_BACKGROUND_MS / step_ms)
    around = echoes[max(at - reach, min(at, round(40 / step_ms))) : at + reach + 1]
    return max(float(np.median(np.abs(around))), 1e-4 * abs(echoes[0]), 1e-300)


def _peaks(echoes: Array, step_ms: float, seabed_ms: float) -> Iterator[tuple[int, bool]]:
    """The highest reversed peak at the seabed's time, then any higher one elsewhere; and which of the two it is.

    The sea's surface turns a multiple over, which a bubble does not do.
    """
    heights, lags = np.abs(echoes), step_ms * np.arange(len(echoes))
    peaks = np.r_[False, (heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]), False]
    peaks &= lags >= SHORTEST_PERIOD_MS
    first, last = seabed_span(seabed_ms)
    inside = (lags >= first) & (lags <= last)
    # The reflections just under the seabed turn the phase of its echo.
    leeway = np.where(lags > _LONGEST_BUBBLE_MS, 0.5, 0)
    near = heights * (peaks & inside & (echoes.real < leeway * heights))
    far = heights * (peaks & ~inside & (echoes.real < -0.5 * heights))
    if near.any():
        yield int(near.argmax()), True
    if far.max() > near.max():
        yield int(far.argmax()), False


def _repeats(parts: Array) -> float:
    return max(float(parts.sum()), 0) ** 2 / max(float(parts @ parts), 1e-300)


def _centre(echoes: Array, peak: int) -> int:
    """The centroid of the top fifth of a peak. On field shots the top is flat, and its highest lag wanders."""
    above = np.r_[-1, np.abs(echoes) - 0.8 * abs(echoes[peak]), -1]
    first, last = peak - int(np.argmax(above[peak::-1] <= 0)), peak + int(np.argmax(above[peak + 1 :] <= 0))
    # A peak on the flank of a higher one has no top of its own.
    if (weights := above[first + 1 : last + 1]).max() > 1.01 * above[peak + 1]:
        return peak
    return round(float(np.average(np.arange(first, last), weights=weights)))


def best_echo(
    echoes: Array, step_ms: float, seabed_ms: float, by_time: Callable[[float, complex], Array]
) -> Echo | None:
    """The likeliest period in a complex autocorrelation, whose lags are `step_ms` apart. None if it has no peak.

    A multiple's period is also the seabed's own time, so a peak there needs less prominence than one that is the
    best of all lags. `by_time` splits the echo of a period and phase among the times of the record.
    """
    found = None
    for peak, at_seabed in _peaks(echoes, step_ms, seabed_ms):
        height = float(abs(echoes[peak]))
        repeats = _repeats(by_time(peak * step_ms, echoes[peak] / height))
        prominence = float(height / background(echoes, step_ms, peak))
        echo = Echo(_centre(echoes, peak) * step_ms, prominence, at_seabed, repeats)
        found = echo if found is None or echo.is_multiple else found
    return found


def _period_of_trace(trace: Array, samples: int, step_ms: float, seabeds_ms: Sequence[float]) -> list[float]:
    """The period, if any, of a whitened analytic trace that is padded with as many zeros as it has samples."""
    echoes = np.fft.ifft(np.abs(np.fft.fft(trace)) ** 2)[:samples]

    def is_multiple(peak: int, at_seabed: bool) -> bool:
        if abs(echoes[peak]) / background(echoes, step_ms, peak) < _TRACE_NEEDS[at_seabed]:
            return False
        # Ghosts give a bubble reversed side lobes, but its middle is stronger.
        around = echoes.real[max(peak - round(20 / step_ms), 0) : peak + round(20 / step_ms) + 1]
        if peak * step_ms <= _LONGEST_BUBBLE_MS and around.max() > -around.min():
            return False
        products = trace[peak:samples] * trace[: samples - peak].conj() / echoes[peak]
        spells = (step_ms * np.arange(len(products)) // 100).astype(np.intp)
        return at_seabed or _repeats(np.bincount(spells, products.real)) >= LEAST_REPEATS

    peaks = [each for seabed in seabeds_ms for each in _peaks(echoes, step_ms, seabed) if is_multiple(*each)]
    return [step_ms * max(peaks, key=lambda each: (each[1], abs(echoes[each[0]])))[0]] if peaks else []


def periods_by_trace(traces: Traces, *, stacked: bool) -> Array:
    """Without offsets: the periods in ms of the traces that show a multiple, if a quarter of those tried do.

    On a shot only the traces with the earliest arrivals are tried, as the period holds steady only near the source.
    """
    times = traces.times_ms
    data = unit_rms(without_swell(unit_rms(traces.data.real), traces.dt_ms))
    power = np.abs(analytic(data * np.maximum(times, traces.dt_ms))) ** 2
    onsets = times[np.argmax(power > 0.1 * power.max(axis=1, keepdims=True), axis=1)]
    rows = spread(range(traces.count), _VOTERS) if stacked else np.argsort(onsets, kind="stable")[:_NEAREST]
    size, step_ms = fast_length(2 * traces.samples), traces.dt_ms / 4
    spectra = np.fft.rfft(data[rows] * agc_gain(data[rows], round(600 / traces.dt_ms)), size)
    # Smoothing over 3 Hz keeps the ripple of a multiple, and leaves the wavelet to be divided out.
    smooth = gaussian_smooth(np.abs(spectra) ** 2, min(3 * size * traces.dt_ms / 1000, size / 16))
    whitened = spectra / np.sqrt(smooth + 0.05 * smooth.max(axis=1, keepdims=True) + 1e-300)
    periods = []
    for row, spectrum in zip(rows, whitened, strict=True):
        # A shot's first arrival may be the direct wave, and then the seabed is the loudest one after it.
        later = times[np.argmax(power[row] * (times > onsets[row] + _LONGEST_BUBBLE_MS / 2))]
        seabeds = [onsets[row], *[later] * bool(not stacked and 2 * later < times[-1])]
        periods += _period_of_trace(np.fft.ifft(spectrum, 4 * size), 4 * traces.samples, step_ms, seabeds)
    return np.array(periods if 4 * len(periods) >= len(rows) else [])
