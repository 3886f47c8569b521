"""A rotated cube whose target dips through 1.8 s, with a wavelet that loses its high frequencies with depth."""

from dataclasses import dataclass, replace

import numpy as np
import segyio
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, lfilter, sosfiltfilt

DT_MS, SAMPLES, TARGET_MS = 2.0, 1500, (-200, 300)


def _wavelet(hertz):
    """A minimum-phase pulse: a damped resonance with a slow rise."""
    radius, angle = np.exp(-0.9 * np.pi * hertz * DT_MS / 1000), 2 * np.pi * hertz * DT_MS / 1000
    return [1, -0.8], np.convolve([1, -2 * radius * np.cos(angle), radius**2], [1, -0.65])


@dataclass
class Cube:
    inline: np.ndarray
    crossline: np.ndarray
    points: np.ndarray
    times_ms: np.ndarray
    reflectivity: np.ndarray
    data: np.ndarray
    picked: np.ndarray

    def write(self, path, data=None):
        spec = segyio.spec()
        spec.format, spec.samples, spec.tracecount = 5, DT_MS * np.arange(SAMPLES), len(self.data)
        with segyio.create(path, spec) as file:
            for row, (x, y) in enumerate(np.rint(10 * self.points).astype(int)):
                lines = {189: int(self.inline[row]), 193: int(self.crossline[row])}
                file.header[row] = {29: 1, 71: -10, 115: SAMPLES, 117: 2000, 181: x, 185: y, **lines}
            file.trace = (self.data if data is None else data).astype(np.float32)
        return path

    def write_horizon(self, path, later_ms=0.0, *, coordinates=False, seconds=False):
        places = self.points if coordinates else np.column_stack([self.inline, self.crossline])
        rows = np.column_stack([places, (self.times_ms + later_ms) / (1000 if seconds else 1)])
        np.savetxt(path, rows[self.picked], fmt="%.10g")
        return path

    def score(self, output):
        """The correlation with the true reflectivity in the target, both limited to 5 to 90 Hz."""
        band = butter(4, [5, 90], "bandpass", fs=1000 / DT_MS, output="sos")
        after = DT_MS * np.arange(SAMPLES) - self.times_ms[:, None]
        inside = (after > TARGET_MS[0]) & (after < TARGET_MS[1])
        return np.corrcoef(*(sosfiltfilt(band, each)[inside] for each in (output, self.reflectivity)))[0, 1]


def _recorded(reflectivity, after):
    zones = ((after < -300, 55, 2.0), ((after >= -300) & (after < 400), 30, 1.0), (after >= 400, 14, 0.5))
    return sum(level * lfilter(*_wavelet(hertz), reflectivity * zone) for zone, hertz, level in zones)


def delayed(data, delays_ms):
    ramp = np.exp(-2j * np.pi * np.fft.rfftfreq(SAMPLES, DT_MS) * delays_ms[:, None])
    return np.fft.irfft(np.fft.rfft(data) * ramp)


def make_layered_cube(seed=0, slope=0.0):
    """Dense beds that follow the horizon, lie between samples and change slowly, with noise that neighbours share.

    The reflectivity's amplitude rises as frequency to the power `slope`.
    """
    cube, random = make_cube(seed), np.random.default_rng([seed, 1])
    times = cube.times_ms + random.uniform(-1, 1, len(cube.data))
    turns = (cube.inline - 100) / 12, (cube.crossline - 300) / 30
    weights = np.column_stack([wave(turn) for turn in turns for wave in (np.cos, np.sin)]) / 2**0.5
    beds = weights @ random.laplace(size=(4, SAMPLES))
    beds[:, 0] = 12
    colour = np.fft.rfftfreq(SAMPLES) ** slope
    reflectivity = delayed(np.fft.irfft(np.fft.rfft(beds) * colour), times)
    after = DT_MS * np.arange(SAMPLES) - times[:, None]
    data = _recorded(reflectivity, after)
    white = random.standard_normal((2, *data.shape))
    shared = lfilter(*_wavelet(30), gaussian_filter1d(white[0], 3, axis=0))
    data += data[np.abs(after) < 200].std() * (0.1 * shared / shared.std() + 0.02 * white[1])
    return replace(cube, times_ms=times, reflectivity=reflectivity, data=data)


def make_cube(seed=0, inlines=20, crosslines=24):
    random = np.random.default_rng(seed)
    i, j = np.mgrid[:inlines, :crosslines].reshape(2, -1)
    along, across = i / (inlines - 1), j / (crosslines - 1)
    times = 500 + 1300 * along + 500 * across + 25 * np.sin(5 * along) * np.cos(4 * across)
    reflectivity = random.laplace(size=(len(i), SAMPLES)) * (random.random((len(i), SAMPLES)) < 0.3)
    at = np.rint(times / DT_MS).astype(int)
    reflectivity[np.arange(len(i)), at] = 12
    after = DT_MS * (np.arange(SAMPLES) - at[:, None])
    data = _recorded(reflectivity, after)
    data += 0.01 * data[np.abs(after) < 200].std() * random.standard_normal(data.shape)
    points = np.column_stack([512_000 + 21.65 * j - 12.5 * i, 6_100_000 + 12.5 * j + 21.65 * i]).round(1)
    return Cube(100 + i, 300 + 2 * j, points, DT_MS * at, reflectivity, data, random.random(len(i)) > 0.15)
