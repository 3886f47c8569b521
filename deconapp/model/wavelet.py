"""A wavelet or a filter: a short series with a time origin."""

from dataclasses import dataclass

import numpy as np

from deconapp.model.arrays import Array


@dataclass(frozen=True, eq=False)
class Wavelet:
    """Amplitudes every `dt_ms`, the first at `start_ms`. Time zero is the reflector's time."""

    values: Array
    dt_ms: float
    start_ms: float = 0.0
    name: str = ""
    variance: Array | None = None
    """If known: the spectrum's variance over its power, at evenly spaced frequencies from zero to Nyquist."""

    @classmethod
    def centred(cls, values: Array, dt_ms: float, name: str = "") -> "Wavelet":
        return cls(values, dt_ms, -(len(values) // 2) * dt_ms, name)

    @property
    def times_ms(self) -> Array:
        return self.start_ms + self.dt_ms * np.arange(len(self.values))

    @property
    def lead(self) -> int:
        """The index of time zero in `values`."""
        return round(-self.start_ms / self.dt_ms)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Wavelet)
            and (self.dt_ms, self.start_ms) == (other.dt_ms, other.start_ms)
            and np.array_equal(self.values, other.values)
            and np.asarray(self.variance).tolist() == np.asarray(other.variance).tolist()
        )

    def __hash__(self) -> int:
        return hash((self.dt_ms, self.start_ms, len(self.values)))
