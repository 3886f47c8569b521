"""The units in which a vertical axis is shown."""

import re
from dataclasses import dataclass

_IN_DEPTH = {"time": "depth", "times": "depths", "frequency": "wavenumber", "frequencies": "wavenumbers"}


@dataclass(frozen=True)
class TimeUnit:
    """The unit in which a source's vertical axis is shown. The engine itself always counts in ms."""

    name: str = "ms"
    ms: float = 1.0
    frequency: str = "Hz"
    hz: float = 1.0
    quantity: str = "Time"

    def convert(self, unit: str) -> tuple[str, float]:
        """What to show in place of one of the engine's units, and what to divide values by."""
        return {"ms": (self.name, self.ms), "Hz": (self.frequency, self.hz)}.get(unit, (unit, 1.0))

    def worded(self, label: str) -> str:
        """A label that was written for time and frequency, as it should read for this axis."""
        if self.quantity != "Depth":
            return label

        def in_depth(match: re.Match[str]) -> str:
            word = _IN_DEPTH.get(match[0].lower(), match[0])
            return word[0].upper() + word[1:] if match[0][0].isupper() else word

        return re.sub(r"[\w-]+", in_depth, label)
