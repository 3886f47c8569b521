"""Telling a stack from gathers by its samples, where the headers do not say."""

import numpy as np

from deconapp.dsp.amplitudes import unit_rms
from deconapp.dsp.time_varying import Nodes
from deconapp.model.design import TracePairs

_MOST_PAIRS = 48


def looks_stacked(pairs: TracePairs) -> bool:
    """On a stack, traces four apart are alike, and the level is even down the trace.

    L is the median correlation of the balanced pairs, and D the median dB by which a trace's loudest eighth
    exceeds its median eighth. It is a stack if L >= 0.5, or if L >= 0.25 and D <= 12.
    """
    traces = pairs.traces
    data = unit_rms(traces.data[pairs.rows[:: 1 + len(pairs.rows) // _MOST_PAIRS].ravel()].real)
    balanced = unit_rms(Nodes.usual(traces.samples, traces.dt_ms).balanced(data))
    likeness = np.median(np.mean(balanced[::2] * balanced[1::2], axis=1))
    eighths = np.array(
        [np.mean(part**2, axis=1) for part in np.array_split(data, min(8, traces.samples), axis=1)]
    )
    decay_db = 10 * np.log10(
        np.median(eighths.max(axis=0) / np.maximum(np.median(eighths, axis=0), 1e-30)) + 1e-30
    )
    return bool(likeness >= 0.5 or (likeness >= 0.25 and decay_db <= 12))
