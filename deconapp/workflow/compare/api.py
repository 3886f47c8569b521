"""Comparing methods on a whole file, from Python or the command line."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from deconapp.io.geometry import natural_key
from deconapp.model.arrays import Indices
from deconapp.model.errors import ParameterError
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource
from deconapp.model.tie import Tie
from deconapp.workflow.api import FilePath, Input, as_source
from deconapp.workflow.compare.contest import Comparison, run_comparison
from deconapp.workflow.compare.report import as_json
from deconapp.workflow.compare.trials import MOST_TRACES, make_testbed, middle_run
from deconapp.workflow.recipe import read_attachment
from deconapp.workflow.sampling import Sampler, clean
from deconapp.workflow.windows import DesignWindow

_FEWEST_IN_GATHER = 8


def typical_traces(source: TraceSource, tie: Tie | None, monitor: Monitor) -> Indices:
    """Adjacent traces of one line or gather: around the well, or else a live trace near the file's middle."""
    if tie is not None:
        centre = min(tie.trace, source.count) - 1
    else:
        sampler = Sampler(source, lambda indices, _: clean(source.read(indices))[0])
        live = sampler.pick(range(source.count), 49, DesignWindow(0, source.samples), monitor)
        centre = int(live[len(live) // 2]) if len(live) else 0
    near = np.arange(max(centre - MOST_TRACES, 0), min(centre + MOST_TRACES, source.count))
    if (key := natural_key(source)) and (headers := source.read(near).headers) is not None:
        gathers = np.cumsum(np.diff(key.read(headers), prepend=0) != 0)
        same = near[gathers == gathers[centre - near[0]]]
        near = same if len(same) >= _FEWEST_IN_GATHER else near
    return middle_run(source, near)


def compare_source(
    source: TraceSource, window_ms: Sequence[float] | None, tie: Tie | None, monitor: Monitor
) -> Comparison:
    bed = make_testbed(source, typical_traces(source, tie, monitor), window_ms, tie=tie)
    return run_comparison(bed, monitor)


def compare(
    data: Input,
    *,
    window_ms: Sequence[float] | None = None,
    tie: Tie | FilePath | None = None,
    monitor: Monitor | None = None,
    **reading: Any,
) -> dict[str, Any]:
    """Tries the methods on a file, `Traces`, or a (trace, sample) array with `dt_ms`, and recommends one.

    Returns what `deconapp compare --json` prints. `reading` are the reading flags, such as `endian`.
    """
    source = as_source(data, reading)
    if reading:
        raise ParameterError(
            f"{next(iter(reading))!r} is not a reading option. See `deconapp compare --help`."
        )
    found = tie if isinstance(tie, Tie | None) else read_attachment("tie", Path(tie))
    return as_json(compare_source(source, window_ms, found, monitor or Monitor()))
