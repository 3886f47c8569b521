"""Tying a well to the seismic. The window and the command line both come here."""

from contextlib import suppress

from deconapp.analysis.wells.tie import tie_trace
from deconapp.engine.sampling import clean, is_live
from deconapp.jobs.tie.inputs import WellInputs
from deconapp.jobs.tie.placing import locate, read_trace
from deconapp.jobs.tie.well import TimedWell
from deconapp.model.errors import InputError, ParameterError
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource
from deconapp.model.tie import Tie


def tie_well(source: TraceSource, well: TimedWell, inputs: WellInputs, monitor: Monitor | None = None) -> Tie:
    """Ties a well at its place or, with `search_traces`, at the best fitting trace nearby."""
    if source.is_series or source.unit.quantity != "Time":
        raise InputError(f"{source.name} is not seismic in time, so a well cannot be tied to it.")
    monitor = monitor or Monitor()
    index = locate(source, inputs, monitor)

    def tie_at(index: int, window_ms: tuple[float, float] | None) -> Tie:
        monitor.check()
        trace, spoilt = clean(read_trace(source, index))
        if not is_live(trace)[0]:
            raise ParameterError(f"Trace {index + 1} is dead. Place the well on a live trace.", "trace")
        tie = tie_trace(
            well.reflectivity,
            trace,
            name=well.name,
            trace=index + 1,
            window_ms=window_ms,
            shift_ms=inputs.shift_ms,
            wavelet_ms=inputs.wavelet_ms,
        )
        zeroed = f"Samples of trace {index + 1} that were NaN or infinite were set to zero."
        return tie.model_copy(update={"warnings": (*tie.warnings, zeroed)}) if spoilt[0] else tie

    tie = best = tie_at(index, inputs.window_ms)
    window_ms = inputs.window_ms or tie.window_ms
    nearby = range(max(index - inputs.search_traces, 0), min(index + inputs.search_traces + 1, source.count))
    notes = [*well.notes, *tie.notes]
    if len(nearby) > 1:
        for other in nearby:
            with suppress(ParameterError, InputError):
                best = max(best, tie_at(other, window_ms), key=lambda each: each.correlation)
        notes.append(
            f"Trace {best.trace} fits best of traces {nearby[0] + 1} to {nearby[-1] + 1}, which flatters both "
            "correlations a little."
        )
    found = {"seismic_name": source.name, "notes": tuple(notes), "warnings": (*best.warnings, *well.warnings)}
    return best.model_copy(update=found)
