"""The units in which a vertical axis is shown."""

from dataclasses import dataclass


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
