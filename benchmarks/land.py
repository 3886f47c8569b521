"""Scores deconvolution of synthetic land shots against their truth, from 15 to 70 Hz."""

from typing import Any, NamedTuple

import numpy as np

from deconapp.demo.land import DT_MS, SAMPLES, TARGET_MS, LandShots, arrival_ms
from deconapp.dsp.amplitudes import unit_rms
from deconapp.dsp.correlation import crosscorrelation
from deconapp.dsp.filters import analytic, bandpass
from deconapp.engine.planning import prepare
from deconapp.engine.recipe import Recipe
from deconapp.jobs.recipes import make_method
from deconapp.model.arrays import Array
from deconapp.model.progress import Monitor
from deconapp.model.source import ArraySource

_BAND_HZ = (10, 15, 70, 80)
_FINE, _REACH = 4, 10
_FIRST_STACKED_MS, _LAST_STACKED_MS = 500, 1900


class Scores(NamedTuple):
    stack: float
    """The correlation of the balanced stack with the truth's, after one shift and one phase rotation."""
    wavelet: float
    """The mean correlation of each trace's remaining wavelet with their mean."""
    avo_trend: float
    """The RMS, over 12 bins of offset, of the median relative error of the target's amplitude."""
    avo_by_trace: float
    """The median size of that error."""


def _flattened(data: Array, offsets: Array) -> Array:
    """Band-passed, and corrected for moveout with the true velocities."""
    fine = _FINE * np.fft.irfft(
        np.fft.rfft(bandpass(data, DT_MS, _BAND_HZ), 2 * SAMPLES), 2 * _FINE * SAMPLES
    )
    positions = _FINE * arrival_ms(DT_MS * np.arange(SAMPLES), offsets) / DT_MS
    return np.array(
        [np.interp(at, np.arange(len(row)), row) for at, row in zip(positions, fine, strict=True)]
    )


def score(shots: LandShots, output: Array, wavelets: Array) -> Scores:
    offsets = shots.layout.offsets
    found, truth = (_flattened(each, offsets) for each in (output, shots.reflectivity))
    times = slice(int(_FIRST_STACKED_MS / DT_MS), int(_LAST_STACKED_MS / DT_MS))
    stack, true_stack = (unit_rms(each[:, times]).mean(axis=0) for each in (found, truth))
    match = crosscorrelation(analytic(stack), true_stack, _REACH)
    best = int(np.abs(match).argmax())
    aligned = np.roll((analytic(found) * np.exp(-1j * np.angle(match[best]))).real, _REACH - best, axis=1)

    target = slice(int(TARGET_MS / DT_MS) - 3, int(TARGET_MS / DT_MS) + 4)
    ratios = np.sum(aligned[:, target] * truth[:, target], axis=1) / np.sum(truth[:, target] ** 2, axis=1)
    errors, bins = ratios / np.median(ratios) - 1, (12 * offsets / (offsets.max() + 1)).astype(int)
    left = unit_rms(bandpass(np.pad(wavelets, ((0, 0), (50, 0))), DT_MS, _BAND_HZ))
    return Scores(
        float(np.abs(match[best]) / np.linalg.norm(stack) / np.linalg.norm(true_stack)),
        float(np.mean(left * unit_rms(left.mean(axis=0, keepdims=True)))),
        float(np.sqrt(np.mean([np.median(errors[bins == each]) ** 2 for each in np.unique(bins)]))),
        float(np.median(np.abs(errors))),
    )


def score_method(shots: LandShots, name: str, **parameters: Any) -> Scores:
    """The remaining wavelets are the true ones, put through the operators that were designed on the data."""
    traces = shots.traces
    plan = prepare(ArraySource(traces), Recipe.of(make_method(name, parameters)))
    processed = plan.process(np.arange(traces.count), Monitor(), detailed=True)
    left = np.pad(shots.wavelets, ((0, 0), (0, 100)))
    for placed in (*plan.steps[0].shared, *processed.details[0].operators):
        rows = np.arange(traces.count)
        if "trace" in placed.place:
            rows = rows[placed.place["trace"] - 1 :][:1]
        elif "gather" in placed.place:
            rows = rows[shots.layout.source + 1 == placed.place["gather"]]
        left[rows] = placed.design().apply(traces.take(rows).with_data(left[rows]))
    return score(shots, processed.traces.data, left)
