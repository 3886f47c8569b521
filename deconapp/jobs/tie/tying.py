"""Tying a well to the seismic. The window and the command line both come here."""

from contextlib import suppress
from pathlib import Path

from deconapp.analysis.wells.plain_wavelets import PlainWavelet
from deconapp.analysis.wells.refining import refine_tie
from deconapp.analysis.wells.tie import tie_trace
from deconapp.engine.sampling import clean, is_live
from deconapp.io.text.wavelets import read_wavelet
from deconapp.io.wells.corrected_table import write_corrected_table
from deconapp.jobs.tie.inputs import WellInputs
from deconapp.jobs.tie.placing import locate, trace_along
from deconapp.jobs.tie.route import FAR_FROM_LINE_M, Route
from deconapp.jobs.tie.well import TimedWell
from deconapp.model.errors import InputError, ParameterError
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource
from deconapp.model.stretch import Stretch
from deconapp.model.tie import Steps, Tie
from deconapp.model.traces import Traces
from deconapp.model.well import Span


def tie_well(source: TraceSource, well: TimedWell, inputs: WellInputs, monitor: Monitor | None = None) -> Tie:
    """Ties a well at its place or, with `search_traces`, at the best fitting trace nearby."""
    if source.is_series or source.unit.quantity != "Time":
        raise InputError(f"{source.name} is not seismic in time, so a well cannot be tied to it.")
    monitor = monitor or Monitor()
    index, off_m = locate(source, well, inputs, monitor)
    tying = _Tying(source, well, inputs, index, monitor)
    tie = best = tying.first(index, inputs.window_ms)
    window_ms = inputs.window_ms or tie.window_ms
    nearby = range(max(index - inputs.search_traces, 0), min(index + inputs.search_traces + 1, source.count))
    notes = [*well.notes, *tie.notes]
    found = f"By its coordinates, the well's head is {off_m or 0:,.0f} m from trace {index + 1}, the nearest."
    is_far = off_m is not None and off_m > FAR_FROM_LINE_M
    notes += [found] * (off_m is not None and not is_far)
    if len(nearby) > 1:
        for other in nearby:
            with suppress(ParameterError, InputError):
                best = max(best, tying.first(other, window_ms), key=lambda each: each.correlation)
        notes.append(
            f"Trace {best.trace} fits best of traces {nearby[0] + 1} to {nearby[-1] + 1}, which flatters both "
            "correlations a little."
        )
    tie = tying.refined(best.changed(notes=notes))
    notes, warnings = tying.remarks(tie)
    warnings += [f"{found} The beds may differ over that distance."] * is_far
    return tie.changed(
        seismic_name=source.name,
        notes=(*tie.notes, *notes),
        warnings=(*tie.warnings, *warnings, *well.warnings),
    )


class _Tying:
    """The steps of one tie.

    Which traces a deviated well passes depends on its times, which the tie corrects. So each step is taken again
    if it has moved the well to other traces.
    """

    def __init__(
        self, source: TraceSource, well: TimedWell, inputs: WellInputs, placed: int, monitor: Monitor
    ) -> None:
        self._source, self._well, self._inputs, self._monitor = source, well, inputs, monitor
        path = well.logs and well.logs.path
        self._route = Route(source, path, placed, inputs.map_unit, monitor) if path else None

    def _steps(self, head: int, stretch: Stretch, shift_ms: float) -> Steps:
        return self._route.steps(self._well.moved(stretch, shift_ms), head) if self._route else ()

    def _trace(self, head: int, steps: Steps) -> tuple[Traces, bool]:
        """The seismic at the well, and whether any of its samples were not finite."""
        self._monitor.check()
        trace, spoilt = clean(trace_along(steps, head, self._source.read))
        if not (trace.data.any() if steps else is_live(trace)[0]):
            dead = (
                f"The well passes only dead traces from trace {head + 1}"
                if steps
                else f"Trace {head + 1} is dead"
            )
            raise ParameterError(f"{dead}. Place the well on a live trace.", "trace")
        return trace, bool(spoilt[0])

    def _along(self, head: int, steps: Steps, window_ms: Span | None) -> Tie:
        tie = tie_trace(
            self._well.reflectivity,
            self._trace(head, steps)[0],
            name=self._well.name,
            trace=head + 1,
            window_ms=window_ms,
            shift_ms=self._inputs.shift_ms,
            wavelet_ms=self._inputs.wavelet_ms,
        )
        return tie.changed(path=steps) if steps else tie

    def first(self, head: int, window_ms: Span | None) -> Tie:
        """The tie with a matched wavelet and no stretch, with the head at trace index `head`."""
        tie = self._along(head, self._steps(head, Stretch(), self._inputs.shift_ms or 0.0), window_ms)
        steps = self._steps(head, Stretch(), tie.shift_ms)
        return tie if steps == tie.path else self._along(head, steps, window_ms)

    def refined(self, first: Tie) -> Tie:
        """With the wavelet and the stretch that were asked for."""
        inputs, head, wavelet = self._inputs, first.trace - 1, _plain_wavelet(self._inputs)

        def refine(start: Tie) -> Tie:
            return refine_tie(
                start,
                self._well.reflectivity,
                self._trace(head, start.path)[0],
                shift_ms=inputs.shift_ms,
                wavelet=wavelet,
                auto_stretch=inputs.stretch == "auto",
                hand_stretch=inputs.stretch_ms,
            ).changed(path=start.path)

        tie = refine(first)
        if tie.stretch_ms and (steps := self._steps(head, tie.stretch, tie.shift_ms)) != tie.path:
            moved = self._along(head, steps, inputs.window_ms or first.window_ms)
            again = refine(moved.changed(notes=first.notes))
            # Without the stretch, the well would not be on these traces.
            return again if again.stretch_ms else tie
        return tie

    def remarks(self, tie: Tie) -> tuple[list[str], list[str]]:
        """The notes and the warnings on the seismic at the well."""
        head = tie.trace - 1
        notes, warnings = (
            self._route.remarks(self._well.tied(tie), head, tie.window_ms) if self._route else ([], [])
        )
        if self._trace(head, tie.path)[1]:
            where = "the traces along the well" if tie.path else f"trace {tie.trace}"
            warnings.append(f"Samples of {where} that were NaN or infinite were set to zero.")
        return notes, warnings


def _plain_wavelet(inputs: WellInputs) -> PlainWavelet | None:
    if inputs.wavelet_path:
        return read_wavelet(inputs.wavelet_path)
    return inputs.ricker_hz or (None if inputs.wavelet == "matched" else inputs.wavelet)


def save_time_depth(
    path: Path | str, well: TimedWell, tie: Tie, *, overwrite: bool, inputs: list[Path]
) -> None:
    """Writes the well's time-depth table with the tie's stretch and bulk shift in it."""
    if well.logs is None or well.time_ms is None:
        raise InputError("A ready reflectivity has no depths, so there is no time-depth table. Tie the logs.")
    write_corrected_table(path, tie, well.logs.depth_m, well.time_ms, overwrite=overwrite, inputs=inputs)
