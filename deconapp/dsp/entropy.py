"""Minimum entropy filters: Wiggins (1977), with the exponential norm of Ooe and Ulrych (1979).

Equation and section numbers are those of Ulrych, Walker and Jurkevics (undated), "A filter length criterion
for minimum entropy deconvolution". The output is y = f * x, their (2). Norms have no unit, and lengths are in
samples.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from deconapp.dsp import kernels
from deconapp.dsp.amplitudes import unit_rms
from deconapp.dsp.correlation import autocorrelation, crosscorrelation
from deconapp.dsp.entropy_kernels import VarimaxSteps
from deconapp.dsp.filters import fast_length
from deconapp.dsp.levinson import prewhiten
from deconapp.model.arrays import Array

Norm = Literal["varimax", "exponential"]
Form = Literal["covariance", "toeplitz"]

_TINY = 1e-30
_ROUND_OFF = 1e-9


@dataclass(frozen=True, eq=False)
class Step:
    """One iteration's filter, of unit length, and what it makes of the traces."""

    taps: Array
    norm: float
    """The mean over traces. One spike on each gives 1."""
    problem: "EntropyProblem"

    @cached_property
    def output(self) -> Array:
        return self.problem.output(self.taps)


def varimax(output: Array) -> tuple[Array, Array, Array]:
    """Each trace's norm v = sum |y|^4 / u^2, where u = sum |y|^2; its weight v / u; and y |y|^2 / u^2.

    v is one term of (4). The other two are the factors on the left and right of (6), or of (9) for complex y.
    """
    power = _power(output)
    energy = np.maximum(power.sum(axis=-1), _TINY)
    norm = np.einsum("ij,ij->i", power, power) / energy**2
    power *= energy[:, None] ** -2
    return norm, norm / energy, output * power


def exponential(output: Array, threshold: float) -> tuple[Array, Array, Array]:
    """Each trace's norm v = Z2 / Z1^2; its weight w = v / (Z1 s^2); and w y (z + z (1 - z) Z1 / Z2).

    z = 1 - exp(-|y|^2 / (2 s^2)), Z1 = sum z, Z2 = sum z^2, and s is `threshold` times the trace's peak. z
    and v are the unnumbered equations of section 2.2, and the paper's examples take a `threshold` of 1/2. It
    does not print the normal equations: the other two results come from setting dv/df = 0 at a fixed s.
    """
    power = _power(output)
    scale = np.maximum(threshold**2 * power.max(axis=-1), _TINY)
    z = 1 - np.exp(power * (-0.5 / scale[:, None]))
    first, second = np.maximum(z.sum(axis=-1), _TINY), np.einsum("ij,ij->i", z, z)
    norm = second / first**2
    weight = norm / (first * scale)
    ratio = first / np.maximum(second, _TINY)
    return norm, weight, output * z * (weight[:, None] + (1 - z) * (weight * ratio)[:, None])


def _power(values: Array) -> Array:
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values * values


class EntropyProblem:
    """Traces with their spectra and autocorrelations, which serve every iteration of every length.

    It departs from the paper in three ways. The norm is the mean over traces, not the sum, so that it
    compares between windows. R is prewhitened, since band-limited data make it singular. And the covariance
    form counts only the outputs that the filter fully covers, or the cut at a window's end could become the
    spike; R is then not Toeplitz. The Toeplitz form is the paper's.
    """

    def __init__(
        self,
        data: Array,
        longest: int,
        *,
        norm: Norm = "varimax",
        form: Form = "covariance",
        prewhitening_pct: float = 0.01,
        threshold: float = 0.5,
    ) -> None:
        self.data = unit_rms(data)
        self.norm, self.form = norm, form
        # The floor is above the round-off of taking the edges' share away.
        self._prewhitening_pct, self.threshold = max(prewhitening_pct, 1e-8), threshold
        is_complex = np.iscomplexobj(data)
        self._forward: Callable[..., Array] = np.fft.fft if is_complex else np.fft.rfft
        self._inverse: Callable[..., Array] = np.fft.ifft if is_complex else np.fft.irfft
        # Wrap-around only reaches the outputs that the covariance form leaves out.
        self._size = fast_length(data.shape[-1] + (longest if form == "toeplitz" else 0))
        self._spectra = self._forward(self.data, self._size)
        self._conjugates = self._spectra.conj()
        self._lags = autocorrelation(self.data, longest)
        self._head = np.pad(self.data[:, : longest - 1], ((0, 0), (1, 0)))
        self._tail = np.pad(self.data[:, ::-1][:, : longest - 1], ((0, 0), (1, 0)))

    def climb(self, start: Array, iterations: int, tolerance: float = 1e-4) -> Iterator[Step]:
        """Yields the filter `start`, then each solution f of R f = g: equation (7), iterated as in section 2.3.

        R = sum_i w_i R_i and g[k] = sum_i sum_j d_i[j] conj(x_i[j - k]), with w and d from the norm. For
        complex traces that is the conjugate of (8). It ends when the norm has changed by less than
        `tolerance` of itself twice running.
        """
        taps = start.astype(self.data.dtype) / np.linalg.norm(start)
        compiled, previous, calm = self._compiled(len(taps)), 0.0, 0
        for iteration in range(iterations + 1):
            norms, weights, right = (
                compiled.measure(taps, _ROUND_OFF) if compiled else self._by_transform(taps)
            )
            step = Step(taps, float(norms.sum()) / len(norms), self)
            yield step
            calm = calm + 1 if abs(step.norm - previous) <= tolerance * step.norm else 0
            if calm == 2 or iteration == iterations or not weights.any():
                return
            previous = step.norm
            solved = (
                compiled.solve(self._prewhitening_pct) if compiled and self.form == "covariance" else None
            )
            taps = self._solve(weights, right) if solved is None else solved
            taps /= np.linalg.norm(taps)

    def output(self, taps: Array) -> Array:
        """The outputs that the form counts: all for Toeplitz, and the fully covered ones for covariance."""
        filtered = self._inverse(self._spectra * self._forward(taps, self._size), self._size)
        return filtered[:, self._counted(len(taps))]

    def _counted(self, length: int) -> slice:
        samples = self.data.shape[-1]
        return slice(length - 1, samples) if self.form == "covariance" else slice(0, samples + length - 1)

    def _by_transform(self, taps: Array) -> tuple[Array, Array, Array]:
        """Each trace's norm and weight, and g."""
        padded = np.zeros((len(self.data), self._size), self.data.dtype)
        norms, weights, padded[:, self._counted(len(taps))] = self._measure(self.output(taps))
        cross = np.einsum("ij,ij->j", self._forward(padded), self._conjugates)
        return norms, weights, self._inverse(cross, self._size)[: len(taps)]

    def _compiled(self, length: int) -> VarimaxSteps | None:
        if self.norm != "varimax" or not kernels.suits(self.data, length):
            return None
        reach = 0 if self.form == "covariance" else length - 1
        return VarimaxSteps(
            np.pad(self.data, ((0, 0), (reach, reach))), length, self._lags, self._head, self._tail
        )

    def _measure(self, output: Array) -> tuple[Array, Array, Array]:
        # A trace whose events all fall outside the counted outputs leaves round-off, which is not spiky.
        if not (np.abs(output[:, :: max(1, output.shape[-1] // 16)]) > _ROUND_OFF).any(axis=-1).all():
            output = np.where(np.abs(output).max(axis=-1, keepdims=True) < _ROUND_OFF, 0, output)
        return varimax(output) if self.norm == "varimax" else exponential(output, self.threshold)

    def _solve(self, weights: Array, right: Array) -> Array:
        from scipy.linalg import get_lapack_funcs, solve_toeplitz

        length = len(right)
        lags = prewhiten(weights @ self._lags[:, :length], self._prewhitening_pct)
        if self.form == "toeplitz":
            return solve_toeplitz(lags, right, check_finite=False)
        both_ways = np.concatenate([lags[:0:-1].conj(), lags])
        matrix = both_ways[np.subtract.outer(np.arange(length) + length - 1, np.arange(length))]
        matrix -= _overhang(self._tail[:, :length], weights)
        matrix -= _overhang(self._head[:, :length], weights)[::-1, ::-1]
        _, solved, failed = get_lapack_funcs("posv", (matrix,))(matrix, right)
        return np.linalg.lstsq(matrix, right)[0] if failed else solved


def _overhang(edge: Array, weights: Array) -> Array:
    """What the outputs that hang over one end add to the Toeplitz matrix: C[k, l] = C[k-1, l-1] + e*[k] e[l]."""
    length = edge.shape[-1]
    # Rows of 2 L, read back as rows of 2 L + 1, stand the diagonals upright for one cumulative sum.
    flat = np.zeros((length + 1) * (2 * length + 1), edge.dtype)
    square = flat[: 2 * length**2].reshape(length, 2 * length)[:, length:]
    square[:] = (edge.conj().T * weights) @ edge
    upright = flat[: length * (2 * length + 1)].reshape(length, 2 * length + 1)
    np.cumsum(upright, axis=0, out=upright)
    return square


def output_change(first: Array, second: Array) -> float:
    """The criterion E of section 2.4: the squared difference of two outputs, from 0 to 2.

        E = mean over traces of (2 - 2 max_k |c[k]|),    c being the crosscorrelation at unit energy.

    The paper subtracts the outputs as they are, and sums over traces. MED fixes neither scale, sign nor
    delay, so here they are matched first.
    """
    reach = max(first.shape[-1], second.shape[-1]) - 1
    energy = np.linalg.norm(first, axis=-1) * np.linalg.norm(second, axis=-1)
    likeness = np.abs(crosscorrelation(first, second, reach)).max(axis=-1) / np.maximum(energy, _TINY)
    return float(np.mean(np.maximum(2 - 2 * likeness, 0)))


def sparse_misfit(step: Step) -> float:
    """log mean |y| - mean log |F(w)|: minus the log-likelihood, per sample, of independent Laplace spikes.

    F is the filter's spectrum. The measure is our own, and in nats. Unlike the norm, it gains nothing when a
    filter wipes out events or frequencies to enlarge one spike.
    """
    gain = np.abs(np.fft.fft(step.taps, fast_length(max(256, 8 * len(step.taps)))))
    size = np.maximum(np.abs(step.output).mean(axis=-1), 1e-9)
    return float(np.log(size).mean() - np.log(gain + 1e-6).mean())
