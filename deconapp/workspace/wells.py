"""A well as the user has set it up on one dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from deconapp.jobs.tie.inputs import WellInputs
from deconapp.model.errors import ParameterError
from deconapp.model.stretch import Anchors, Stretch
from deconapp.model.tie import Tie
from deconapp.model.well import PlacedWell
from deconapp.workspace.history import History

_PLACE = ("trace", "inline", "crossline")
_WAVELET = ("wavelet", "ricker_hz", "wavelet_path")
_STALE_WITH = {
    "sonic": ("sonic_unit",),
    "density": ("density_unit",),
    "trace": _PLACE,
    # What suited the last table or path, the bulk shift and the pins included, says nothing of this one.
    "time_depth_path": ("table_depth_unit", "table_time_unit", "table_travel", "shift_ms", "stretch_ms"),
    "deviation_path": ("deviation_unit", "shift_ms", "stretch_ms"),
    **dict.fromkeys(_WAVELET, _WAVELET),
}
_SAME_EVENT_SAMPLES = 1.5


@dataclass(eq=False)
class Well:
    """Its form may be filled in part, and in any order."""

    inputs: WellInputs = field(default_factory=WellInputs)
    demo: PlacedWell | None = None
    """A demo's logs, checkshots and tops, which stand in for files."""
    tie: Tie | None = None
    """The last tie that was made from it."""
    history: History[WellInputs] = field(default_factory=History, repr=False)

    @property
    def has_data(self) -> bool:
        return bool(self.demo or self.inputs.logs_path or self.inputs.reflectivity_path)

    @property
    def file_name(self) -> str:
        """What it is called until its logs have been read."""
        path = self.inputs.reflectivity_path or self.inputs.logs_path
        return Path(path).name if path else self.demo.logs.name if self.demo else "New well"

    def take_file(self, kind: str, path: Path, others: Sequence["Well"] = ()) -> "Well":
        """Returns the well that has the file. Other logs are of another well: one of `others`, or a new one."""
        key, value = f"{kind}_path", str(path.absolute())
        if kind in ("logs", "reflectivity") and self.has_data:
            known = (well for well in (self, *others) if getattr(well.inputs, key) == value)
            return next(known, None) or Well(WellInputs.create({key: value}))
        self.edit({key: value}, {})
        return self

    def edit(self, values: Mapping[str, Any], found: Mapping[str, Any], gesture: object = None) -> None:
        """Also clears the inputs that `values` make stale. `found` is what was taken for those left blank."""
        others: dict[str, Any] = {stale: None for name in values for stale in _STALE_WITH.get(name, ())}
        if "ricker_hz" in values:
            others["wavelet"] = "ricker"
        if "trace" not in values and any(values.get(name) is not None for name in _PLACE):
            # The line number that is only shown stays as it is.
            others |= {name: getattr(self.inputs, name) or found.get(name) for name in _PLACE}
            others["trace"] = None
        inputs = self.inputs.changed(**{**others, **values})
        if inputs != self.inputs:
            self.history.record(self.inputs, gesture)
            self.inputs = inputs

    def undo(self) -> None:
        self.inputs = self.history.undo(self.inputs)

    def redo(self) -> None:
        self.inputs = self.history.redo(self.inputs)


def with_event_moved(pins: Anchors, tie: Tie, from_ms: float, to_ms: float) -> Anchors:
    """The hand stretch `pins`, of which `tie` was made, with the synthetic's event at one time put at another.

    Both are times of the seismic. An event that is not moved is pinned where it is or, if it was pinned, freed.
    """
    well_ms = np.array([tie.stretch.origin(from_ms - tie.shift_ms)])
    others = [pin for pin in pins if abs(pin[0] - well_ms[0]) > _SAME_EVENT_SAMPLES * tie.dt_ms]
    if from_ms == to_ms and len(others) < len(pins):
        return tuple(others)
    pin = round(float(well_ms[0]), 1), round(float(Stretch(pins).delay_at(well_ms)[0] + to_ms - from_ms), 1)
    try:
        return Stretch(tuple(sorted([*others, pin]))).anchors
    except ValueError:
        raise ParameterError(
            "An event cannot be moved past a pinned one. Move that one first, or click it to free it."
        ) from None
