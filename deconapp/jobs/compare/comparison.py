"""Trying the methods against each other, and choosing one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from deconapp.analysis.forecast import Forecast
from deconapp.engine.recipe import Recipe
from deconapp.jobs.compare.advice import choose, doubts, explain
from deconapp.jobs.compare.trials import (
    INPUT,
    Candidate,
    Testbed,
    Trial,
    require_measurable,
    run_trials,
)
from deconapp.jobs.recipes import make_method
from deconapp.model.headers import FIELDS
from deconapp.model.progress import Monitor

# The slowest come last, so that there is something to look at meanwhile.
_METHODS = ("spiking", "predictive", "shaping", "phase", "residual", "blind", "med", "sparse")
USUAL_COUNT = len(_METHODS) + 2


@dataclass(frozen=True, eq=False)
class Comparison:
    bed: Testbed
    trials: tuple[Trial, ...]
    matches: Mapping[str, float]
    """Each result's forecast correlation with the true reflectivity, by name."""
    recommended: str
    reason: str
    warnings: tuple[str, ...]

    @property
    def results(self) -> list[Trial]:
        return [trial for trial in self.trials if not trial.refusal]

    @property
    def best(self) -> Trial:
        return next(trial for trial in self.trials if trial.candidate.name == self.recommended)


def _candidate(bed: Testbed, name: str, **values: Any) -> Candidate:
    window = {"window_ms": bed.window_ms, "window_velocity": bed.window.velocity or "off"}
    method = make_method(name, window | values)
    return Candidate(name, method.title.split(",")[0].split(" (")[0], Recipe.of(method), method.assumes)


def _with_likeliest_wavelet(bed: Testbed, forecast: Forecast) -> list[Candidate]:
    """The two methods that take a wavelet, given the one that the forecast believes in."""
    wavelet, snr_db = forecast.wavelet(), "auto" if forecast.snr_db is None else round(forecast.snr_db, 1)
    linear = _candidate(bed, "wiener", wavelet=wavelet, noise_floor=forecast.noise_floor, snr_db=snr_db)
    # The field preset's noise floor guards against filtered noise, and where the noise is white it only blurs.
    preset = "field" if forecast.is_filtered else "paper"
    sparse = _candidate(bed, "sparse", wavelet=wavelet, delay_scan=False, preset=preset)
    source = (
        "the wavelet that Compare finds likeliest, from the signal's spectrum and the spikiest usual phase."
    )
    return [
        Candidate("wiener-likeliest", "Wiener, likeliest", linear.recipe, f"The Wiener filter for {source}"),
        Candidate(
            "sparse-likeliest", "Sparse, likeliest", sparse.recipe, f"The sparse reflectivity under {source}"
        ),
    ]


def _is_shot(bed: Testbed) -> bool:
    """Whether the traces are one field record, with offsets or channel numbers."""
    if (headers := bed.traces.headers) is None:
        return False
    shots, offsets, channels = (FIELDS[key].read(headers) for key in ("fldr", "offset", "tracf"))
    return bool(np.ptp(shots) == 0 and (np.ptp(offsets) or (shots.any() and np.ptp(channels))))


def run_comparison(
    bed: Testbed, monitor: Monitor, on_trial: Callable[[Trial], None] | None = None
) -> Comparison:
    """Runs each method with its defaults in the testbed's window. `on_trial` gets each result as it is ready."""
    require_measurable(bed)
    known = bed.tie.wavelet if bed.tie and bed.tie.holds_out else None
    forecast = Forecast(bed.cut(bed.traces), known=known, is_shot=_is_shot(bed))
    linear, sparse = _with_likeliest_wavelet(bed, forecast)
    filters = [] if bed.tie is None else [_candidate(bed, "wiener", tie=bed.tie)]
    # A good tie's own filter also knows how far to trust that wavelet at each frequency.
    filters += [linear] * (known is None)
    candidates = [
        INPUT,
        *filters,
        *(_candidate(bed, name) for name in _METHODS),
        *[sparse] * forecast.is_sparse,
    ]
    trials = []
    for trial in run_trials(bed, candidates, monitor):
        trials.append(trial)
        if on_trial:
            on_trial(trial)
    outlooks = {
        each.candidate.name: forecast.expected_match(
            bed.cut(each.output).data, sparse=each.candidate.is_sparse
        )
        for each in trials
        if each.output
    }
    best = choose(trials, outlooks)
    return Comparison(
        bed,
        tuple(trials),
        {name: outlook.match for name, outlook in outlooks.items()},
        best.candidate.name,
        explain(bed, best, outlooks, forecast),
        doubts(bed, trials[0], best, forecast),
    )
