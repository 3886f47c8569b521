"""Running candidate recipes on a few adjacent traces, and measuring each result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from deconapp.analysis.design_window import usual_wavelet_samples, window_below_mute
from deconapp.analysis.phase import PhaseEstimate, estimate_phase
from deconapp.analysis.quality import NEIGHBOURS, SignalNoise, signal_to_noise
from deconapp.analysis.wells.tie import WellScore, score_against_well
from deconapp.dsp.amplitudes import unit_rms
from deconapp.dsp.correlation import crosscorrelation
from deconapp.dsp.subsample import envelope_peak
from deconapp.dsp.wavelets import tukey
from deconapp.engine.plan import Plan
from deconapp.engine.planning import prepare
from deconapp.engine.recipe import Recipe
from deconapp.engine.sampling import clean, is_live
from deconapp.engine.windows import DesignWindow
from deconapp.jobs.tie.placing import trace_of_tie
from deconapp.model.arrays import Indices
from deconapp.model.errors import Cancelled, DeconError, InputError, ParameterError
from deconapp.model.progress import Monitor, Progress
from deconapp.model.source import TraceSource
from deconapp.model.tie import Tie
from deconapp.model.traces import Traces

MOST_TRACES = 100
MOST_SAMPLES = 100_000
LONGEST_WHOLE_TRACE = 1100
"""In samples. Down a longer trace the wavelet changes too much for one window."""
FEWEST_SAMPLES = 64
_LARGEST_SHIFT = 50


@dataclass(frozen=True, eq=False)
class Testbed:
    """The traces and times on which results are judged."""

    source: TraceSource
    span: range
    """The traces that shared operators are designed on, as in a preview or an export."""
    indices: Indices
    traces: Traces
    window: DesignWindow
    tie: Tie | None = None

    @property
    def window_ms(self) -> tuple[float, float]:
        return self.window.times_ms(self.source)

    def cut(self, traces: Traces) -> Traces:
        """The window of the traces that are live in the input."""
        return self.window.cut(clean(traces)[0]).take(is_live(self.window.cut(self.traces)))


def middle_run(source: TraceSource, indices: Indices) -> Indices:
    """As many of these traces as can be tried in a few seconds, from their middle."""
    count = int(np.clip(MOST_SAMPLES // source.samples, 12, MOST_TRACES))
    first = max(0, (len(indices) - count) // 2)
    return indices[first : first + count]


def make_testbed(
    source: TraceSource,
    indices: Indices,
    window_ms: Sequence[float] | None = None,
    *,
    velocity: float | None = None,
    tie: Tie | None = None,
    span: range | None = None,
) -> Testbed:
    """`indices` are adjacent traces. `velocity` makes the window follow offset."""
    traces = clean(source.read(indices))[0]
    if np.iscomplexobj(traces.data):
        raise InputError("Comparing needs real traces, and these are complex. Use minimum entropy (med).")
    if tie is not None:
        if tie.trace > source.count:
            raise InputError(
                f"The tie at {tie.name} is on trace {tie.trace:,}, and {source.name} has {source.count:,}. "
                "Tie the well to these data."
            )
        score_against_well(tie, trace_of_tie(tie, source.read))
    if window_ms is None:
        window_ms = _usual_window(traces, tie)
    elif len(window_ms) != 2 or not window_ms[0] < window_ms[1]:
        raise ParameterError(
            "The window must be a start and then an end time, such as 800 2400.", "window_ms"
        )
    window = DesignWindow.between(source, window_ms, velocity)
    return Testbed(source, span or range(source.count), indices, traces, window, tie)


def require_measurable(bed: Testbed) -> None:
    """Refuses data on which signal cannot be told from noise."""
    if (live := int(is_live(bed.traces).sum())) <= NEIGHBOURS:
        raise InputError(
            "Methods are compared by what neighbouring traces share, which takes at least 3 live traces; here "
            f"there {'is' if live == 1 else 'are'} {live}. Choose more traces, or run a method yourself: med, "
            "blind and spiking work on one trace."
        )
    if bed.window.length < FEWEST_SAMPLES:
        raise ParameterError(
            f"The window has {bed.window.length} samples, and comparing takes {FEWEST_SAMPLES} or more. "
            "Widen it, or use longer traces.",
            "window_ms",
        )
    if np.count_nonzero(np.ptp(bed.cut(bed.traces).data, axis=1)) <= NEIGHBOURS:
        raise ParameterError(
            "Fewer than 3 traces vary within the window. Move it to where there are reflections.", "window_ms"
        )


def _usual_window(traces: Traces, tie: Tie | None) -> tuple[float, float]:
    """All of a short trace. Of a long one, a part below the mute, or around the tie."""
    live = traces.take(is_live(traces))
    if traces.samples <= LONGEST_WHOLE_TRACE or not live.count:
        return traces.start_ms, max(traces.end_ms, traces.start_ms + traces.dt_ms)
    start, end = window_below_mute(live, usual_wavelet_samples(live) | 1)
    move = 0.0 if tie is None else (sum(tie.window_ms) - start - end) / 2
    return start + move, end + move


@dataclass(frozen=True)
class Candidate:
    name: str
    """Unique among those tried together."""
    title: str
    recipe: Recipe
    about: str = ""
    has_likeliest_wavelet: bool = False

    @property
    def is_sparse(self) -> bool:
        return not all(method.is_linear for method in self.recipe.methods)


INPUT = Candidate("input", "Input", Recipe(), "The traces as they are.")


@dataclass(frozen=True, eq=False)
class Measures:
    """Each is None where the data cannot give it."""

    quality: SignalNoise | None = None
    phase: PhaseEstimate | None = None
    shift_ms: float | None = None
    """By how much events are later than in the input."""
    well: WellScore | None = None


@dataclass(frozen=True, eq=False)
class Trial:
    """A candidate's output and its measures, or else why it refused."""

    candidate: Candidate
    output: Traces | None = None
    measures: Measures = Measures()
    warnings: tuple[str, ...] = ()
    refusal: str = ""


def run_trials(bed: Testbed, candidates: Sequence[Candidate], monitor: Monitor) -> Iterator[Trial]:
    """Yields each result as it is ready. Steps that a candidate shares with the last are designed once."""
    # A design that was stopped early could not be repeated from its recipe.
    quiet, plan = monitor.quiet(stoppable=False), None
    for count, candidate in enumerate(candidates, 1):
        monitor.check()
        try:
            plan = prepare(bed.source, candidate.recipe, bed.span, quiet, plan)
            processed = plan.process(bed.indices, quiet, read=bed.traces)
            warnings = (*(line for step in plan.steps for line in step.warnings), *processed.notes.lines())
            measures = _measure(bed, processed.traces, _at_well(bed, plan, quiet))
            yield Trial(candidate, processed.traces, measures, tuple(dict.fromkeys(warnings)))
        except Cancelled:
            raise
        except DeconError as error:
            yield Trial(candidate, refusal=str(error))
        monitor.report(Progress("Tried", count, len(candidates)))


def _measure(bed: Testbed, output: Traces, well: WellScore | None) -> Measures:
    before, after = bed.cut(bed.traces), bed.cut(output)
    try:
        phase = estimate_phase(after)
    except InputError:
        return Measures(well=well)
    quality = signal_to_noise(after) if is_live(after).sum() > NEIGHBOURS else None
    return Measures(quality, phase, time_shift_ms(before, after), well)


def time_shift_ms(before: Traces, after: Traces) -> float:
    """Where the envelope of the mean crosscorrelation peaks, which a phase rotation does not move."""
    reach = min(_LARGEST_SHIFT, before.samples // 2)
    correlation = crosscorrelation(unit_rms(after.data), unit_rms(before.data), reach).mean(axis=0)
    return (envelope_peak(correlation * tukey(len(correlation), 0.5)) - reach) * before.dt_ms


def _at_well(bed: Testbed, plan: Plan, monitor: Monitor) -> WellScore | None:
    if bed.tie is None:
        return None
    trace = trace_of_tie(bed.tie, lambda indices: plan.process(indices, monitor).traces)
    score = score_against_well(bed.tie, trace)
    # A filter made from this tie has seen both halves of it, so it is scored by its own blind test.
    reports = [placed.design().report for step in plan.steps[-1:] for placed in step.shared]
    if reports and "held_out_after" in reports[0]:
        return WellScore(reports[0]["held_out_after"], score.held_out_correlation)
    return score
