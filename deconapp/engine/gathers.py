"""Which traces share a header's value, in memory that grows with the gathers and not with the traces."""

import numpy as np

from deconapp.model.arrays import Array, Indices


class Gathers:
    """Holds each run of adjacent traces that have one value. In a sorted file a run is a gather."""

    def __init__(self, values: Array) -> None:
        self._edges = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))
        self._values = values[self._edges[:-1]]
        self._order = np.argsort(self._values, kind="stable")
        self.count = int(np.count_nonzero(np.diff(self._values[self._order]))) + 1

    @property
    def scattered(self) -> bool:
        """Whether a gather comes back after another has begun."""
        return len(self._values) > self.count

    def values_of(self, indices: Indices) -> Array:
        return self._values[np.searchsorted(self._edges, indices, "right") - 1]

    def members(self, value: int) -> range | Indices:
        first, last = np.searchsorted(self._values, [value, value + 1], sorter=self._order)
        runs = self._order[first:last]
        starts, stops = self._edges[runs], self._edges[runs + 1]
        if len(runs) == 1:
            return range(int(starts[0]), int(stops[0]))
        lengths = stops - starts
        return np.repeat(stops - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
