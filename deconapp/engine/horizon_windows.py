"""Design windows that follow a horizon, or lie between two."""

from dataclasses import replace

import numpy as np

from deconapp.analysis.horizons.placing import Surface, place
from deconapp.engine.windows import DesignWindow, in_order
from deconapp.methods.base import DesignedMethod, Window
from deconapp.model.errors import InputError, ParameterError
from deconapp.model.horizon import Horizon
from deconapp.model.source import TraceSource

USUAL_REACH_MS = 300.0
_WELL_COVERED = 0.8


def horizon_windows(
    method: DesignedMethod, source: TraceSource, velocity: float | None
) -> tuple[list[DesignWindow], list[str]]:
    """The windows of a method that has a horizon, and the warnings about them."""
    if method.horizon is None:
        raise ParameterError(
            "The window has a base horizon, but no top. Give it a horizon to follow.", "horizon"
        )
    top = _placed(method.horizon, source, "horizon")
    base = _placed(method.base_horizon, source, "base_horizon") if method.base_horizon else None
    if base and method.more_windows_ms:
        raise ParameterError(
            "A window between two horizons stands alone. Remove the others.", "more_windows_ms"
        )
    if method.window_ms != "auto":
        times = method.window_ms
    elif base:
        times = 0.0, 0.0
    elif not method.window_can_move:
        return [DesignWindow(0, source.samples)], []
    else:
        reach = source.dt_ms * max(1, min(round(USUAL_REACH_MS / source.dt_ms), source.samples // 4))
        times = -reach, reach
    made = [
        _window(source, top, base, each, velocity, method.window_can_move)
        for each in (times, *method.more_windows_ms)
    ]
    warnings = list(dict.fromkeys(line for _, lines in made for line in lines))
    for surface in filter(None, (top, base)):
        if surface.coverage < _WELL_COVERED and method.window_can_move:
            effect = (
                "The operator is designed on those, and applied to all."
                if method.design == "file"
                else "Beyond them, the window stays at the time of the nearest pick."
            )
            warnings.append(f"The horizon {surface.name} covers {surface.share} of the traces. {effect}")
    return in_order([window for window, _ in made]), warnings


def _placed(horizon: Horizon, source: TraceSource, field: str) -> Surface:
    try:
        return place(horizon, source)
    except InputError as error:
        raise ParameterError(str(error), field) from error


def _window(
    source: TraceSource,
    top: Surface,
    base: Surface | None,
    times: Window,
    velocity: float | None,
    moves: bool,
) -> tuple[DesignWindow, list[str]]:
    headers = min(top, base or top, key=lambda surface: surface.coverage).sample
    upper, lower = top.times_ms(headers), (base or top).times_ms(headers)
    both = np.isfinite(upper + lower)
    if base and not both.any():
        raise ParameterError(
            f"{top.name} and {base.name} are picked on different traces. Choose horizons that overlap.",
            "base_horizon",
        )
    upper, lower = upper[both], lower[both]
    if base and np.median(lower - upper) < 0:
        raise ParameterError(
            f"The base, {base.name}, lies above {top.name}. Exchange the two.", "base_horizon"
        )
    starts, ends = (
        np.clip(each, source.start_ms, source.end_ms) for each in (upper + times[0], lower + times[1])
    )
    empty, cut = (
        ends - starts < source.dt_ms,
        ends - starts < lower + times[1] - upper - times[0] - 1.5 * source.dt_ms,
    )
    if empty.all():
        start, end, usual = (time / source.unit.ms for time in (*times, np.median(upper)))
        raise ParameterError(
            f"The design window, {start:g} to {end:g} {source.unit.name}, holds no data. Its times count from the "
            f"horizon {top.name}, which lies near {usual:.0f} {source.unit.name}. Give times such as -200 300.",
            "window_ms",
        )
    if not moves:
        return DesignWindow.between(source, (starts.min(), ends.max())), []
    warnings = [
        f"The design window {what} on {np.mean(where):.0%} of the horizon's traces."
        for what, where in (("is empty", empty), ("reaches outside the data", cut & ~empty))
        if np.mean(where) > 0.05
    ]
    # What lies off every trace would only be zeros.
    times = (
        max(times[0], float(source.start_ms - upper.max())),
        min(times[1], float(source.end_ms - lower.min())),
    )
    length = round((np.max(lower - upper) + times[1] - times[0]) / source.dt_ms) + 1
    first = round((np.median(starts) - source.start_ms) / source.dt_ms)
    return DesignWindow(first, max(length, 2), velocity, True, top, base, times), warnings


def for_design(window: DesignWindow, method: DesignedMethod) -> DesignWindow:
    """An operator for the whole file learns only where the horizon is known."""
    return replace(window, only_at_picks=True) if window.top and method.design == "file" else window
