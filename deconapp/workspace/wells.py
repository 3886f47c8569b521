"""A well as the user has set it up on one dataset."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from deconapp.jobs.tie.inputs import WellInputs
from deconapp.model.tie import Tie
from deconapp.model.well import PlacedWell

_PLACE = ("trace", "inline", "crossline")


@dataclass(eq=False)
class Well:
    """Its form may be filled in part, and in any order."""

    inputs: WellInputs = field(default_factory=WellInputs)
    demo: PlacedWell | None = None
    """A demo's logs, checkshots and tops, which stand in for files."""
    tie: Tie | None = None
    """The last tie that was made from it."""

    @property
    def has_data(self) -> bool:
        return bool(self.demo or self.inputs.logs_path or self.inputs.reflectivity_path)

    def take_file(self, kind: str, path: Path) -> bool:
        """Returns whether the file is of another well, which then takes this one's place."""
        key, value = f"{kind}_path", str(path.absolute())
        if kind == "time_depth":
            # What suited the last table, the bulk shift included, says nothing of this one.
            overrides = ("table_depth_unit", "table_time_unit", "table_travel", "shift_ms")
            self.inputs = self.inputs.changed(**{key: value}, **dict.fromkeys(overrides))
        elif kind == "deviation":
            self.inputs = self.inputs.changed(**{key: value}, deviation_unit=None, shift_ms=None)
        elif kind == "tops" or value == getattr(self.inputs, key) or (kind == "logs" and not self.has_data):
            self.inputs = self.inputs.changed(**{key: value})
        else:
            # The last well's checkshots, tops and place would be wrong for this one.
            place = {} if self.has_data else self.inputs.model_dump(include=set(_PLACE))
            self.inputs, self.demo = WellInputs.create({key: value, **place}), None
            return True
        return False

    def edit(self, values: Mapping[str, Any], found: Mapping[str, Any]) -> None:
        """Also clears the inputs that `values` make stale. `found` is what was taken for those left blank."""
        others: dict[str, Any] = {f"{name}_unit": None for name in ("sonic", "density") if name in values}
        if "trace" in values:
            others |= dict.fromkeys(_PLACE)
        elif any(values.get(name) is not None for name in _PLACE):
            # The line number that is only shown stays as it is.
            others |= {name: getattr(self.inputs, name) or found.get(name) for name in _PLACE} | {
                "trace": None
            }
        self.inputs = self.inputs.changed(**{**others, **values})
