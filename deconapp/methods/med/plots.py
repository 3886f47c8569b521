"""The two plots of a length scan, after figures 3 and 4 of Ulrych, Walker and Jurkevics."""

from itertools import groupby

import numpy as np

from deconapp.methods.med.search import Scan
from deconapp.model.plots import Axis, Curve, Mark, Plot, Role, Surface

_LEAST_CHANGE = 1e-7
_COLLAPSE = "Collapses to one spike"


def scan_plots(scan: Scan, dt_ms: float, norm_label: str) -> tuple[Plot, Plot]:
    """E against length, and the norm against length and iteration. Both keep their axes as they fill in."""
    planned_ms = np.array(scan.planned) * dt_ms
    margin = (planned_ms[1] - planned_ms[0] if len(planned_ms) > 1 else dt_ms) / 2
    axis = Axis("Filter length", "ms", limits=(planned_ms[0] - margin, planned_ms[-1] + margin))
    marks = (*_stretches(scan, planned_ms.tolist(), margin), Mark(float(planned_ms[scan.chosen]), "Chosen"))

    changes = np.maximum(np.array(scan.changes), _LEAST_CHANGE)
    lengths_ms = planned_ms[: len(changes)]
    plateau, minima = scan.plateau[:-1], scan.other_minima
    curves = (
        Curve(lengths_ms, changes, "E", "muted"),
        Curve(lengths_ms[plateau], changes[plateau], "Plateau", "output", "points"),
        Curve(lengths_ms[minima], changes[minima], "Other minima", "extra", "points"),
    )
    criterion = Plot(
        "Length scan",
        axis,
        Axis("Change of output, E", log=True),
        curves,
        marks,
        caption="How much the output changes from each length to the next. The least change on the plateau "
        "is chosen. Click to try another length.",
        sets="length_ms",
    )

    # Most of a climb is over early, so the slowest length does not set the height.
    steps = max(8, int(np.median([len(solution.history) for solution in scan.solutions])))
    norms = np.full((len(planned_ms), steps), np.nan)
    for row, solution in enumerate(scan.solutions):
        norms[row] = np.pad(solution.history, (0, steps), mode="edge")[:steps]
    norm_map = Plot(
        "Norm map",
        axis,
        Axis("Iteration"),
        marks=marks,
        surface=Surface(planned_ms, np.arange(steps), norms, norm_label, contours=8),
        caption="A good length lies on a plateau, where more taps or iterations add little. Click to try one.",
        sets="length_ms",
    )
    return criterion, norm_map


def _stretches(scan: Scan, planned_ms: list[float], margin: float) -> list[Mark]:
    collapsed = np.pad(scan.collapsed, (0, len(planned_ms) - len(scan.solutions)))
    kinds = [
        _COLLAPSE if fallen else "Too long" if length > scan.cap else ""
        for length, fallen in zip(scan.planned, collapsed, strict=True)
    ]
    marks: list[Mark] = []
    for kind, run in groupby(zip(kinds, planned_ms, strict=True), lambda pair: pair[0]):
        stretch = [length_ms for _, length_ms in run]
        if kind:
            label = "" if any(mark.label == kind for mark in marks) else kind
            role: Role = "warning" if kind == _COLLAPSE else "muted"
            marks.append(Mark(stretch[0] - margin, label, role, stretch[-1] + margin))
    return marks
