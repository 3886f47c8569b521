"""Parameter panels: one parameter of a flow at several values."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from deconapp.engine.recipe import Recipe
from deconapp.jobs.compare.trials import Candidate, Trial
from deconapp.methods.base import Method
from deconapp.methods.parameters import Parameter
from deconapp.model.errors import ParameterError
from deconapp.model.source import TimeUnit, TraceSource
from deconapp.model.traces import Traces

MOST_PANELS = 12
_DECADES = (0.1, 0.3, 1, 3, 10)
_OCTAVES = (0.5, 0.75, 1, 1.5, 2)


def sweepable(method: Method) -> dict[str, Parameter]:
    """The parameters that can be varied and that matter as the method stands, numbers first."""
    found = [
        each
        for each in method.parameters().values()
        if each.matters(dict(method))
        and each.name not in ("scale", "keep_mutes", "window_velocity", "scan_ms")
        and (each.kind in ("number", "integer", "numbers", "choice", "switch") or len(each.words) > 1)
    ]
    found.sort(key=lambda each: (each.hint.advanced, each.kind != "number"))
    return {each.name: each for each in found}


def values_around(parameter: Parameter, current: Any, axis: TraceSource | Traces) -> list[Any]:
    """About five values to try. `current` is what the data settled on, if the parameter is on auto."""
    dt_ms = axis.dt_ms
    hint = parameter.hint
    if parameter.kind == "switch":
        return [False, True]
    if parameter.kind == "numbers":
        if not isinstance(current, str):
            return _spans(tuple(current), dt_ms)
        if parameter.size == 2:
            return _spans((axis.start_ms, axis.end_ms), dt_ms)
        # The usual corners for 4 ms, scaled to this interval.
        return [current, *_spans(tuple(float(f"{hz * 4 / dt_ms:.3g}") for hz in (4, 8, 60, 80)), dt_ms)]
    if parameter.kind not in ("number", "integer"):
        return list(parameter.words)
    if isinstance(current, str):
        # Nothing has settled it yet, so start from an ordinary value of its kind.
        current = {"ms": 20 * dt_ms, "Hz": 125 / dt_ms, "°": 0, "dB": 20}.get(
            hint.unit, max(1, 10 * (hint.least or 0))
        )
    if hint.unit in ("°", "dB"):
        values = round(current) + np.arange(-2, 3) * (30 if hint.unit == "°" else 6)
    elif current == 0:
        values = np.arange(5) * dt_ms if hint.unit == "ms" else np.array([0, *_DECADES[:-1]])
    else:
        wide = hint.unit == "%" or ((hint.most or 0) >= 100 * abs(current) and parameter.kind == "number")
        values = current * np.array(_DECADES if wide else _OCTAVES)
    step = 1 if parameter.kind == "integer" else dt_ms if hint.unit == "ms" else 0
    rounded = [float(f"{round(v / step) * step:.9g}" if step else f"{v:.3g}") for v in values]
    kept = sorted({value for value in (*rounded, current) if hint.admits(value)})
    if len(kept) > 5 or hint.unit == "°":
        kept = sorted({value for value in rounded if hint.admits(value)})
    return [int(value) for value in kept] if parameter.kind == "integer" else kept


def _spans(current: tuple[float, ...], dt_ms: float) -> list[Any]:
    """Of four corners, other high cuts. Of a window, itself and its halves."""
    if len(current) == 2:
        middle = round(sum(current) / 2 / dt_ms) * dt_ms
        return [current, (current[0], middle), (middle, current[1])]
    highs = [tuple(float(f"{corner * by:.3g}") for corner in current[2:]) for by in (0.6, 0.8, 1, 1.2, 1.4)]
    return [(*current[:2], *high) for high in highs if current[1] <= high[0] < 500 / dt_ms]


def values_text(parameter: Parameter, values: Sequence[Any], unit: TimeUnit) -> str:
    scale = unit.convert(parameter.hint.unit)[1]
    return "; ".join(parameter.shown(value, scale) for value in values)


def parse_values(parameter: Parameter, text: str, unit: TimeUnit) -> list[Any]:
    """Values separated by semicolons or, unless each is several numbers, by spaces."""
    if parameter.kind != "numbers":
        text = ";".join(text.replace(", ", " ").split())
    words = [word for part in text.split(";") if (word := part.strip())]
    if not 1 <= len(words) <= MOST_PANELS:
        raise ParameterError(f"Give from 1 to {MOST_PANELS} values, separated by semicolons.", parameter.name)
    scale = unit.convert(parameter.hint.unit)[1]
    return [parameter.parse(word, scale) for word in words]


def panels(recipe: Recipe, step: int, name: str, values: Sequence[Any], unit: TimeUnit) -> list[Candidate]:
    """The whole flow, with one step switched on and at each distinct value. A bad value raises."""
    varied = recipe.steps[step]
    parameter = varied.method.parameters()[name]
    symbol, scale = unit.convert(parameter.hint.unit)
    found = {}
    for value in values:
        method = varied.method.changed(**{name: value})
        value = getattr(method, name)
        shown = parameter.shown(value, scale)
        if not isinstance(value, str | bool):
            shown = f"{shown}{' ' * (symbol != '°')}{symbol}".strip()
        steps = (
            *recipe.steps[:step],
            replace(varied, method=method, enabled=True),
            *recipe.steps[step + 1 :],
        )
        found[shown] = Candidate(f"{name}={shown}", shown, Recipe(steps))
    return list(found.values())


def summary(trials: Sequence[Trial]) -> str:
    """Which panel has the best resolution score, in words."""
    scores = {each.candidate.title: each.measures.quality.score for each in trials if each.measures.quality}
    if len(scores) < 2:
        return "There are no scores to compare, which takes 3 live traces and two results."
    best = max(scores, key=scores.__getitem__)
    if scores[best] - min(scores.values()) < 0.01:
        return "The resolution score hardly changes: judge by the phase, and by eye."
    if scores[best] - min(scores.values()) < 0.01:
        return f"The resolution score is about {scores[best]:.2f} for them all, so choose by eye."
    return f"The resolution score is highest for {best}, at {scores[best]:.2f}. It is blind to phase: check that too."
