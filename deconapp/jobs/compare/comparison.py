"""Trying the methods against each other, and choosing one."""

from collections.abc import Callable, Iterator, Mapping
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
from deconapp.methods.base import DesignedMethod, Method
from deconapp.methods.registry import method_classes, method_taking
from deconapp.model.headers import FIELDS
from deconapp.model.progress import Monitor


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


def usual_methods() -> list[type[Method]]:
    """Those that design from the traces alone. The slowest come last, to give something to look at meanwhile."""
    methods = [each for each in method_classes() if issubclass(each, DesignedMethod) and not each.needs]
    return sorted(methods, key=lambda method: (not method.is_linear, method.estimates_wavelet))


def _candidate(bed: Testbed, kind: type[Method], **values: Any) -> Candidate:
    window = {"window_ms": bed.window_ms, "window_velocity": bed.window.velocity or "off"}
    method = kind.create(window | values)
    return Candidate(kind.name, kind.title.split(",")[0].split(" (")[0], Recipe.of(method), kind.assumes)


def _with_likeliest_wavelet(bed: Testbed, forecast: Forecast) -> Iterator[Candidate]:
    """The methods that can use it, given the wavelet that the forecast believes in."""
    wavelet = forecast.wavelet()
    for method in method_classes():
        if values := method.for_wavelet(wavelet, forecast.noise_floor, forecast.snr_db, forecast.is_filtered):
            word = method.title.split()[0].strip(",")
            about = (
                f"{word}, with the wavelet that is likeliest from the signal's spectrum and the usual phases."
            )
            recipe = _candidate(bed, method, **values).recipe
            yield Candidate(f"{method.name}-likeliest", f"{word}, likeliest", recipe, about, True)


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
    likeliest = list(_with_likeliest_wavelet(bed, forecast))
    candidates = [
        INPUT,
        *([_candidate(bed, method_taking("tie"), tie=bed.tie)] if bed.tie else []),
        # A good tie's own filter also knows how far to trust that wavelet at each frequency.
        *(each for each in likeliest if not each.is_sparse and known is None),
        *(_candidate(bed, method) for method in usual_methods()),
        *(each for each in likeliest if each.is_sparse and forecast.is_sparse),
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
