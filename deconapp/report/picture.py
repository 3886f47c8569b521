"""Traces made ready to draw. Nothing here reaches exported data."""

import tomllib
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from deconapp.dsp import raster
from deconapp.dsp.amplitudes import agc_gain
from deconapp.engine.sampling import clean
from deconapp.model.arrays import Array, Bytes
from deconapp.model.resources import shipped
from deconapp.model.traces import Traces

GAINS_DB = -60.0, 120.0
CLIPS_PCT = 50.0, 100.0
WELL_PARTS = {"path": "Wells", "tops": "Tops", "log": "Impedance log", "synthetic": "Synthetic"}
_LEVEL_SAMPLES = 30_000
AGC_SAMPLES = 125
"""The length of the display AGC, unless the user chooses one."""
FEWEST_AGC_SAMPLES = 5
_AGC_HEADROOM = 1.6
"""After AGC the percentiles lie close together, and clipping at one would saturate the whole picture."""
_SAME_SCALE_WITHIN = 3.0


@dataclass(frozen=True)
class Display:
    """How sections are drawn."""

    colours: str = "Blue-white-red"
    wiggles: bool = False
    gain_db: float = 0.0
    clip_pct: float = 99.0
    """The percentile of the amplitudes that gets the strongest colour."""
    wiggles_over: bool = False
    """Whether unfilled wiggles are drawn over the colours."""
    wells: tuple[str, ...] = tuple(WELL_PARTS)
    """What is drawn of each well. Without its path, nothing is."""
    horizons: bool = True

    def __post_init__(self) -> None:
        """Values out of range, from a held key or an edited project, go to the nearest that can be drawn."""
        for name, (least, most) in (("gain_db", GAINS_DB), ("clip_pct", CLIPS_PCT)):
            object.__setattr__(self, name, min(max(getattr(self, name), least), most))
        if self.colours not in colour_maps():
            object.__setattr__(self, "colours", Display.colours)


@cache
def colour_maps() -> dict[str, Bytes]:
    """(256, 3) red, green and blue by name, from negative to positive."""
    stops = tomllib.loads((shipped("resources") / "colour_maps.toml").read_text(encoding="utf-8"))
    return {name: colour_ramp(colours) for name, colours in stops.items()}


def colour_ramp(colours: list[str]) -> Bytes:
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T
    at = np.linspace(0, len(colours) - 1, 256)
    return (
        np.column_stack([np.interp(at, np.arange(len(colours)), each) for each in channels])
        .round()
        .astype(np.uint8)
    )


@dataclass(frozen=True, eq=False)
class Picture:
    """A section on one time axis."""

    traces: Traces
    """The true amplitudes, for the crosshair."""
    values: Array
    """(sample, trace), after any AGC, over `peak`."""
    start_ms: float
    peak: float
    sizes: Array
    """A sorted sample of the non-zero absolute `values`, from which the clip level is read."""
    agc_ms: float | None = None
    """The length of its AGC, if it has any."""

    @classmethod
    def of(
        cls,
        traces: Traces,
        *,
        agc: bool = False,
        agc_ms: float | None = None,
        like: "Picture | None" = None,
        strict: bool = False,
    ) -> "Picture":
        """`like` lends its AGC length, and its scale if that is comparable; if `strict`, its very gain and scale."""
        data = clean(traces)[0].data.real
        agc_ms = (agc_ms or (like and like.agc_ms) or AGC_SAMPLES * traces.dt_ms) if agc else None
        if agc_ms:
            length = round(min(max(agc_ms / traces.dt_ms, FEWEST_AGC_SAMPLES), 2 * traces.samples))
            data = data * agc_gain(clean(like.traces)[0].data.real if like and strict else data, length)
        start_ms, data = _aligned(traces, data)
        # A stride that shares no factor with the trace length meets every time.
        stride = next(
            step
            for step in range(data.size // _LEVEL_SAMPLES + 1, data.size + 2)
            if np.gcd(step, data.shape[1]) == 1
        )
        sizes = np.abs(data.ravel()[::stride])
        peak = float(max(data.max(), -data.min())) or 1.0
        sizes = np.sort(sizes[sizes > 0].astype(float) / peak) if sizes.any() else np.ones(1)
        if agc:
            sizes *= _AGC_HEADROOM
        if like is not None:
            ratio = peak * _percentile(sizes, 98) / (like.peak * _percentile(like.sizes, 98))
            if strict or 1 / _SAME_SCALE_WITHIN < ratio < _SAME_SCALE_WITHIN:
                peak, sizes = like.peak, like.sizes
        values = np.empty(data.shape[::-1], np.float32)
        with np.errstate(over="ignore"):
            np.clip(data.T / np.result_type(data).type(peak), -1e6, 1e6, out=values)
        return cls(traces, values, start_ms, peak, sizes, agc_ms)

    def at_full_scale(self) -> "Picture":
        """The same picture, clipped at its peak whatever the percentile."""
        return replace(self, sizes=np.ones(1))

    @property
    def is_uneven(self) -> bool:
        """Whether, as on a raw shot, the strong events would leave the rest washed out."""
        return _percentile(self.sizes, 99) > 25 * _percentile(self.sizes, 50)

    @property
    def extent(self) -> tuple[raster.Span, raster.Span]:
        """The outer edges, as positions across and as ms down."""
        samples, count = self.values.shape
        dt_ms = self.traces.dt_ms
        return (-0.5, count - 0.5), (self.start_ms - dt_ms / 2, self.start_ms + (samples - 0.5) * dt_ms)

    def clip_level(self, display: Display) -> float:
        """The amplitude that gets the strongest colour. After AGC it counts in the local RMS amplitude."""
        return self.peak / self._gain(display)

    def _gain(self, display: Display) -> float:
        return 10 ** (display.gain_db / 20) / max(_percentile(self.sizes, display.clip_pct), 1e-20)

    def amplitude(self, position: int, time_ms: float) -> tuple[float, complex] | None:
        """The time and true value of the nearest sample, if the trace has one there."""
        traces = self.traces
        start_ms = traces.start_ms if traces.starts_ms is None else float(traces.starts_ms[position])
        sample = round((time_ms - start_ms) / traces.dt_ms)
        return (
            (start_ms + sample * traces.dt_ms, traces.data[position, sample])
            if 0 <= sample < traces.samples
            else None
        )

    def pixels(
        self, across: raster.Span, times_ms: raster.Span, width: int, height: int, display: Display
    ) -> Bytes:
        """(height, width) indices into a colour map or, for wiggles, amounts of ink."""
        draw = raster.wiggles if display.wiggles else raster.density
        return draw(self.values, across, self._samples(times_ms), width, height, self._gain(display))

    def outlines(
        self, across: raster.Span, times_ms: raster.Span, width: int, height: int, display: Display
    ) -> Bytes | None:
        """(height, width) amounts of black ink to lay over `pixels`, if the display has wiggles over colour."""
        if display.wiggles or not display.wiggles_over:
            return None
        return raster.wiggles(
            self.values, across, self._samples(times_ms), width, height, self._gain(display), filled=False
        )

    def _samples(self, times_ms: raster.Span) -> raster.Span:
        top, bottom = ((time - self.start_ms) / self.traces.dt_ms for time in times_ms)
        return top, bottom


def _percentile(sizes: Array, percent: float) -> float:
    return float(sizes[round((len(sizes) - 1) * percent / 100)])


def _aligned(traces: Traces, data: Array) -> tuple[float, Array]:
    """Shifts traces that start at different times on to one axis."""
    if traces.starts_ms is None:
        return traces.start_ms, data
    # A wild delay in one header must not make the picture enormous: such a trace is left blank.
    reach = 4 * traces.samples * traces.dt_ms
    near = np.abs(traces.starts_ms - np.sort(traces.starts_ms)[traces.count // 2]) <= reach
    start_ms = float(traces.starts_ms[near].min())
    shifts = np.rint((traces.starts_ms[near] - start_ms) / traces.dt_ms).astype(np.intp)
    aligned = np.zeros((traces.count, traces.samples + shifts.max()), data.dtype)
    aligned[np.flatnonzero(near)[:, None], shifts[:, None] + np.arange(traces.samples)] = data[near]
    return start_ms, aligned
