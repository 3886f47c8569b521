"""The kernels of a varimax climb. A scan of lengths takes thousands of steps, so their memory is laid out once."""

import numpy as np

from deconapp.dsp.compiled.loader import call
from deconapp.dsp.compiled.memory import address, reserve
from deconapp.dsp.compiled.target import MOST_LANES
from deconapp.model.arrays import Array


class VarimaxSteps:
    """For one filter length on real traces. The arguments are those that `entropy.EntropyProblem` holds."""

    def __init__(self, data: Array, length: int, lags: Array, head: Array, tail: Array) -> None:
        data, lags, head, tail = (np.ascontiguousarray(each, np.float64) for each in (data, lags, head, tail))
        (rows, samples), longest = data.shape, lags.shape[1]
        if not (
            lags.shape == head.shape == tail.shape == (rows, longest) and length <= min(longest, samples)
        ):
            raise ValueError("The filter does not suit the data.")
        width = max(length + 3, MOST_LANES)
        self._taps, self._right, self._solved = np.empty((3, length))
        self._norms, self._weights = np.empty((2, rows))
        sums = np.empty((rows, width))
        memory, (matrix, *scratch) = reserve(length**2 // MOST_LANES, samples, samples, length, width)
        self._kept = data, lags, head, tail, sums, memory
        found = map(address, (self._norms, self._weights, self._right))
        given = address(data), rows, samples, address(self._taps), length
        self._to_measure = (*found, *given, address(sums), width, *scratch)
        arrays = map(address, (self._solved, self._right, self._weights, lags, head, tail))
        self._to_solve = (*arrays, longest, rows, length, matrix, scratch[-1])

    def measure(self, taps: Array, least_peak: float) -> tuple[Array, Array, Array]:
        """As `EntropyProblem._by_transform`, on the fully covered outputs. The next call overwrites the results."""
        self._taps[:] = taps
        call("varimax_terms", *self._to_measure, least_peak)
        return self._norms, self._weights, self._right

    def solve(self, prewhitening_pct: float) -> Array | None:
        """As the covariance form of `EntropyProblem._solve`, for what was last measured.

        None if the matrix is not positive definite.
        """
        failed = call("solve_covariance", *self._to_solve, 1 + prewhitening_pct / 100)
        return None if failed else self._solved.copy()
