"""The mutual information between the samples of a Wiener filter's output, and its gradient.

Equation and section numbers are those of Pham Dinh Tuan (undated), "Blind deconvolution in a noisy and
band-limited context". W is the wavelet's spectrum. The reflectivity has variance 1, so |W|^2 and the noise
variance are both in the data's units squared.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from deconapp.dsp.wavelets import centre_taps
from deconapp.model.arrays import Array, Mask


def negentropy(values: Array) -> tuple[float, Array]:
    """J = log(2 pi e) / 2 - H(y / rms y), in nats, and its score -N dJ/dy, for N samples y.

    H is the entropy of a histogram whose bins are cubic B-splines, which makes J smooth in y. The bins bias J
    low: it is about -0.04 for 1024 Gaussian samples. J is the H^- of section 4.1, and the score is the phi of
    section 4.2. The paper leaves the estimator of H open. Ours is H = log h - sum p log p, for bins of share
    p and width h = 2 (4 / (3 N))^(1/5).
    """
    count = len(values)
    level = np.sqrt(values @ values / count)
    width = 2 * (4 / (3 * count)) ** 0.2
    position = values / (level * width)
    cell = np.floor(position)
    fraction = position - cell
    index = (cell - cell.min()).astype(np.intp)
    square = fraction * fraction
    # A sample feeds four bins, each by a cubic in its fraction, so four sums for each cell are enough.
    moments = np.array([np.bincount(index, power) for power in (None, fraction, square, square * fraction)])
    spline = np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6
    cells = moments.shape[1]
    share = np.zeros(cells + 3)
    for offset, part in enumerate(spline @ moments / count):
        share[offset : offset + cells] += part
    log_share = np.log(np.maximum(share, 1e-30))
    entropy = np.log(width) - share @ log_share
    cubic = spline.T @ np.array([log_share[offset : offset + cells] for offset in range(4)])
    slope = -(cubic[1][index] + (2 * cubic[2])[index] * fraction + (3 * cubic[3])[index] * square) / width
    score = (slope - position * (width**2 * (slope @ position) / count)) / level
    return float(0.5 * np.log(2 * np.pi * np.e) - entropy), score


def wiener_response(spectrum: Array, noise: float) -> Array:
    """G = conj(W) / (|W|^2 + noise), equation (3): the best linear estimate of a white reflectivity."""
    return spectrum.conj() / (np.abs(spectrum) ** 2 + noise)


@dataclass(frozen=True, eq=False)
class MutualInformation:
    """The criterion for traces that share a wavelet, as a function of its taps, time zero in the middle.

    The paper has one trace. Here the periodograms of several are averaged, and their outputs pooled.
    """

    spectra: Array
    """X: the traces' transforms at `rfftfreq(size)`."""
    power: Array
    """f: their mean periodogram."""
    size: int
    counted: Mask | None = None
    """(trace, `size`): the output samples that enter the negentropy, if not all."""

    @cached_property
    def _bin_weights(self) -> Array:
        weights = np.full(len(self.power), 2 / self.size)
        weights[[0, -1] if self.size % 2 == 0 else [0]] = 1 / self.size
        return weights

    def spectrum(self, taps: Array) -> Array:
        circular = np.zeros(self.size)
        circular[np.arange(len(taps)) - len(taps) // 2] = taps
        return np.fft.rfft(circular)

    def filtered(self, response: Array) -> Array:
        """y = IDFT(G X), the circular convolution (14). The counted samples of all traces are pooled."""
        output = np.fft.irfft(self.spectra * response, self.size)
        return output.ravel() if self.counted is None else output[self.counted]

    def joint_noise(self, taps: Array) -> float:
        """v = <f / (|W|^2 + 1)>, equation (13): the noise variance, for taps given in noise deviations."""
        return float(self._bin_weights @ (self.power / (np.abs(self.spectrum(taps)) ** 2 + 1)))

    def __call__(self, taps: Array, noise: float | None) -> tuple[float, Array]:
        """The criterion, in nats for each sample, and its gradient in the taps. <.> is a mean over frequency.

            With a noise variance, (12):  C = -J(y) + (<f / D> + <log D>) / 2,      D = |W|^2 + noise.
            With None, (11):              C = -J(y) + (log <f / D> + <log D>) / 2,  D = |W|^2 + 1.

        The gradients are the two unnumbered equations that end section 4.2. With G = conj(W) / D, F the
        cross-periodogram of the traces and the score, and rho = f / D, over <f / D> for (11):

            dC/dw = IDFT(F / D - 2 conj(G) Re(G F) + conj(G) (1 - rho)).
        """
        spectrum = self.spectrum(taps)
        model = np.abs(spectrum) ** 2 + (1.0 if noise is None else noise)
        response = spectrum.conj() / model
        ratio = self.power / model
        misfit = self._bin_weights @ ratio
        if noise is None:
            ratio, misfit = ratio / misfit, np.log(misfit)
        non_gaussianity, score = negentropy(self.filtered(response))
        scores: Array
        if self.counted is None:
            scores = score.reshape(-1, self.size)
        else:
            scores = np.zeros(self.counted.shape)
            scores[self.counted] = score
        cross = (self.spectra * np.fft.rfft(scores).conj()).sum(axis=0) / len(score)
        slope = cross / model + response.conj() * (1 - ratio - 2 * (response * cross).real)
        value = 0.5 * (misfit + self._bin_weights @ np.log(model)) - non_gaussianity
        return float(value), centre_taps(np.fft.irfft(slope, self.size), len(taps) // 2)
