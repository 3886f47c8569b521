"""A gather as end-on spreads, whose offsets rise and whose times count from the shot."""

from dataclasses import dataclass

import numpy as np

from deconapp.dsp.plane_waves import PlaneWaves, regular_offsets
from deconapp.model.arrays import Array, Bytes, Indices
from deconapp.model.errors import InputError
from deconapp.model.headers import COORDINATE_UNITS, FIELDS, scaled
from deconapp.model.traces import Traces, start_times_ms

FEWEST_TRACES = 12
_FEWEST_SAMPLES, _MOST_CHANNELS, _LONGEST_DELAY = 32, 4000, 4


@dataclass(frozen=True, eq=False)
class Spread:
    rows: Indices
    """Its traces in the gather, nearest first."""
    offsets: Array
    spacing: float

    def waves(self, velocity: float, samples: int, dt_ms: float) -> PlaneWaves:
        return PlaneWaves(self.offsets, self.spacing, velocity, samples, dt_ms)


def nearest_spread(spreads: list[Spread]) -> Spread:
    return min(spreads, key=lambda spread: spread.offsets[0])


def _shifts(traces: Traces) -> Indices:
    return np.rint(start_times_ms(traces) / traces.dt_ms).astype(np.intp)


def from_the_shot(traces: Traces) -> Array:
    """The samples from time zero on, in double precision, with zeros for any delay in recording."""
    shifts = _shifts(traces)
    if (
        shifts.max() > _LONGEST_DELAY * traces.samples
        or min(shifts.max(), 0) + traces.samples < _FEWEST_SAMPLES
    ):
        raise InputError(
            f"The record runs from {traces.start_ms:g} to {traces.end_ms:g} ms, which is too short to hold the "
            "water's multiples. Check that its times count from the shot."
        )
    output = np.zeros((traces.count, shifts.max() + traces.samples))
    for row, shift in enumerate(shifts.tolist()):
        output[row, max(shift, 0) : max(shift + traces.samples, 0)] = traces.data[row, max(-shift, 0) :]
    return output


def as_recorded(data: Array, traces: Traces) -> Array:
    """Undoes `from_the_shot`. Samples before time zero are zero."""
    output = np.zeros(traces.data.shape)
    for row, shift in enumerate(_shifts(traces).tolist()):
        output[row, max(-shift, 0) :] = data[row, max(shift, 0) : max(shift + traces.samples, 0)]
    return output


def header_offsets(headers: Bytes) -> Array:
    """The header `offset` or, where that is blank, the distances between coordinates that are not angles."""
    offsets = FIELDS["offset"].read(headers) * 1.0
    sx, sy, gx, gy = (FIELDS[name].read(headers) * 1.0 for name in ("sx", "sy", "gx", "gy"))
    are_known = ((sx != 0) | (sy != 0)) & ((gx != 0) | (gy != 0))
    if offsets.any() or not are_known.any() or np.isin(COORDINATE_UNITS.read(headers), (2, 3, 4)).any():
        return offsets
    return are_known * scaled(np.hypot(gx - sx, gy - sy), FIELDS["scalco"].read(headers))


def assumed_offsets(data: Array, numbers: Indices, spacing: float, nearest: float) -> Array:
    """For an end-on shot with these trace numbers. The end whose energy arrives first is nearest to the shot."""
    energy = np.cumsum((data / np.abs(data).max()) ** 2, axis=1)
    onsets = np.argmax(energy > 0.05 * energy[:, -1:], axis=1)
    first, *middle, last = (np.median(part) for part in np.array_split(onsets, min(5, len(onsets))))
    if middle and min(middle) < 0.8 * min(first, last):
        raise InputError(
            "The energy arrives first in the middle of the spread, and a spacing alone serves only an end-on "
            "shot. Put the offsets in the trace headers."
        )
    return nearest + spacing * (numbers - numbers[0] if first <= last else numbers[-1] - numbers)


def _cables(rows: Indices, distances: Array) -> list[Indices]:
    """Runs of traces whose offsets only rise or only fall, if all are long. Otherwise the traces stay together."""
    runs, first, sense = [], 0, 0.0
    for at, step in enumerate(np.sign(np.diff(distances[rows])).tolist(), 1):
        if step * sense < 0:
            runs.append(rows[first:at])
            first, sense = at, 0.0
        elif at > first + 1:
            # A run's first step may still belong to the turn.
            sense = sense or step
    runs.append(rows[first:])
    return runs if all(len(np.unique(distances[run])) >= FEWEST_TRACES for run in runs) else [rows]


def split(offsets: Array) -> list[Spread]:
    """One spread for each side of the shot and each cable. A side of a few traces is folded onto the other."""
    distances = np.abs(offsets)
    if (distinct := len(np.unique(distances))) < FEWEST_TRACES:
        raise InputError(
            f"Predicting through the water takes live traces at {FEWEST_TRACES} different offsets, and there are "
            f"{distinct}. Check the gather key, or use predictive deconvolution."
        )
    sides = [np.flatnonzero(offsets < 0), np.flatnonzero(offsets >= 0)]
    if any(len(np.unique(distances[side])) < FEWEST_TRACES for side in sides):
        sides = [np.arange(len(offsets))]
    spreads = []
    for cable in (cable for side in sides for cable in _cables(side, distances)):
        rows = cable[np.argsort(distances[cable], kind="stable")]
        even, spacing = regular_offsets(distances[rows])
        if max(even[-1] / spacing, len(rows)) > _MOST_CHANNELS:
            raise InputError(
                f"{len(rows):,} traces lie about {spacing:.3g} apart at offsets up to {even[-1]:,.0f}, which is "
                "no streamer. Check the gather key and the offsets in the headers, or give the spacing."
            )
        spreads.append(Spread(rows, np.maximum(even, 0), spacing))
    return spreads
