"""Refining a tie with a stretch or a plain wavelet, without letting either flatter its blind test."""

from dataclasses import replace

import numpy as np

from deconapp.analysis.wells.plain_wavelets import PlainWavelet, with_plain_wavelet
from deconapp.analysis.wells.reflectivity import OVERSAMPLING
from deconapp.analysis.wells.stretch import find_stretch
from deconapp.analysis.wells.tie import WINDOW_CUT, find_shift, tie_trace
from deconapp.model.errors import ParameterError
from deconapp.model.stretch import PLAUSIBLE_CHANGE_PCT, Anchors, Stretch
from deconapp.model.tie import Tie
from deconapp.model.traces import Traces
from deconapp.model.well import Reflectivity


def refine_tie(
    first: Tie,
    reflectivity: Reflectivity,
    seismic: Traces,
    *,
    shift_ms: float | None = None,
    wavelet: PlainWavelet | None = None,
    auto_stretch: bool = False,
    hand_stretch: Anchors = (),
) -> Tie:
    """`first` is what `tie_trace` made of the same reflectivity, seismic and `shift_ms`.

    A stretch has seen both halves of the window, so the later test on halves is not blind. An automatic stretch
    therefore scores no more than its own cross-validation. A hand stretch, which is added to it, scores no more
    than the well does without the hand, and passes only if the well does.
    """

    def tied(stretch: Stretch, ceiling: float = 1.0) -> Tie:
        moved = stretch.applied_to(reflectivity)
        tie = _tie_again(first, moved, seismic, shift_ms, plain=wavelet is not None)
        if wavelet is not None:
            tie = with_plain_wavelet(tie, moved, wavelet, shift_ms)
        return tie.changed(
            held_out_correlation=min(tie.held_out_correlation, ceiling), stretch_ms=stretch.anchors
        )

    unaided = first if wavelet is None else tied(Stretch())
    if not auto_stretch and not hand_stretch:
        return unaided
    trial = find_stretch(first, reflectivity)
    automatic = tied(trial.stretch, trial.correlation) if trial.stretch else unaided
    tie = automatic.changed(stretch_verdict=trial.verdict) if auto_stretch else unaided
    if hand_stretch:
        try:
            stretch = tie.stretch.plus(Stretch(hand_stretch))
        except ValueError:
            raise ParameterError(
                "Added to the automatic stretch, the hand stretch turns time backwards. Make it gentler.",
                "stretch_ms",
            ) from None
        hand, ceiling = Stretch(hand_stretch), trial.correlation if tie.stretch_ms else 1.0
        if not np.ptp(hand.delays_ms):
            # Equal delays are a bulk shift, which the blind test allows.
            tie = tied(stretch, ceiling).changed(stretch_verdict=tie.stretch_verdict)
        else:
            mean_ms = float(hand.delay_at(np.linspace(*first.window_ms) - first.shift_ms).mean())
            others = unaided, automatic, tied(Stretch().shifted(mean_ms))
            fair = max(others, key=lambda each: (each.holds_out, each.held_out_correlation))
            tie = _judged_by(fair, tied(stretch), tie.stretch_verdict)
    return tie.changed(warnings=(*tie.warnings, *_velocity_warnings(tie)))


def _tie_again(first: Tie, moved: Reflectivity, seismic: Traces, shift_ms: float | None, plain: bool) -> Tie:
    """The matched tie in the same window. Beside a plain wavelet, it finds a shift of its own near the given one."""
    if plain and shift_ms is not None:
        start = round((first.window_ms[0] - seismic.start_ms) / seismic.dt_ms)
        window = slice(start, start + first.window.stop - first.window.start)
        step = seismic.dt_ms / OVERSAMPLING
        near = step * round(shift_ms / step)
        shift_ms = round(near + find_shift(replace(moved, time_ms=moved.time_ms + near), seismic, window), 9)
    tie = tie_trace(
        moved,
        seismic,
        name=first.name,
        trace=first.trace,
        window_ms=first.window_ms,
        shift_ms=shift_ms,
        wavelet_ms=(len(first.wavelet_values) - 1) * first.dt_ms,
    )
    cut = [each for each in first.warnings if each.startswith(WINDOW_CUT)]
    return tie.changed(notes=(*first.notes, *tie.notes), warnings=(*tie.warnings, *cut))


def _judged_by(fair: Tie, by_hand: Tie, verdict: str) -> Tie:
    flattered, blind = (
        by_hand.held_out_correlation,
        min(by_hand.held_out_correlation, fair.held_out_correlation),
    )
    warnings = [
        f"A stretch by hand flatters the blind test, which then gives {flattered:.2f}. The cross-validated "
        f"correlation is held to the {fair.held_out_correlation:.2f} that the well reaches by a bulk shift or an "
        "automatic stretch."
    ] * (round(flattered, 2) > round(blind, 2))
    if by_hand.holds_out and not fair.holds_out:
        warnings.insert(
            0,
            "The tie fails its blind test without the hand stretch, and even a wrong well can be made to fit by "
            "hand. Do not trust this wavelet. Check the well's place, the curves and the time-depth relation.",
        )
    return by_hand.changed(
        held_out_correlation=blind,
        holds_out=by_hand.holds_out and fair.holds_out,
        stretch_verdict=f"{verdict} The well was stretched by hand.".strip(),
        warnings=(*by_hand.warnings, *warnings) if not by_hand.holds_out else (*warnings, *by_hand.warnings),
    )


def _velocity_warnings(tie: Tie) -> list[str]:
    changes = tie.stretch.velocity_changes_pct
    if abs(round(tie.stretch.largest_change_pct)) <= PLAUSIBLE_CHANGE_PCT:
        return []
    worst = int(np.argmax(np.abs(changes)))
    start, end = tie.seismic_times(tie.stretch.times_ms[worst : worst + 2])
    return [
        f"The stretch changes the velocity by {changes[worst]:+.0f} % from {start:.0f} to {end:.0f} ms. Over "
        f"{PLAUSIBLE_CHANGE_PCT:g} % is not plausible for a sound sonic: check that the events there are the same."
    ]
