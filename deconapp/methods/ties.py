"""What the methods that take a well tie have in common."""

from deconapp.methods.base import Window
from deconapp.model.design import DesignData
from deconapp.model.tie import Tie
from deconapp.model.traces import Traces

_FEWEST_SAMPLES = 32


def tie_window(tie: Tie | None, traces: Traces) -> Window | None:
    """The tie's window, where the well is known to hold, if these traces have enough of it."""
    if tie is None:
        return None
    start, end = max(tie.window_ms[0], traces.start_ms), min(tie.window_ms[1], traces.end_ms)
    inside = (traces.times_ms >= start) & (traces.times_ms <= end)
    return (start, end) if inside.sum() >= _FEWEST_SAMPLES and traces.data[:, inside].any() else None


def other_data_warning(tie: Tie | None, data: DesignData) -> tuple[str, ...]:
    if tie is None or tie.seismic_name in ("", data.name) or not data.name:
        return ()
    return (
        f"The tie at {tie.name} was made on {tie.seismic_name}, not on these data. Use it only if they come from "
        "the same survey and processing.",
    )
