"""Traces with known spikes, and a score that owes nothing to the code under test."""

import numpy as np

import deconapp

PAPER_WAVELET = np.convolve(np.convolve([1, -1.1, 0.6], [-0.45, 1]), [0.35, 0.5, 1])


def random_wavelet(rng):
    """Mixed-phase: a pair of roots inside the unit circle, a pair outside, and a real one."""

    def pair():
        radius = rng.uniform(0.5, 0.8)
        return np.array([1, -2 * radius * np.cos(rng.uniform(0.4, 2.7)), radius**2])

    return np.convolve(np.convolve(pair(), pair()[::-1]), [rng.uniform(-0.5, 0.5), 1])


def five_spikes(rng=None):
    spikes = np.zeros(120)
    if rng is None:
        spikes[[15, 34, 52, 77, 95]] = 1, -0.7, 0.55, 0.9, -0.6
    else:
        places = np.array([15, 35, 55, 75, 95]) + rng.integers(-6, 7, 5)
        spikes[places] = rng.uniform(0.5, 1, 5) * rng.choice([-1, 1], 5)
    return spikes


def recorded(spikes, wavelet=PAPER_WAVELET):
    return np.apply_along_axis(lambda row: np.convolve(row, wavelet)[: len(row)], -1, spikes)


def many_traces(rng, wavelet=PAPER_WAVELET, count=12, snr_db=26):
    spikes = rng.normal(size=(count, 500)) * (rng.random((count, 500)) < 0.05)
    data = recorded(spikes, wavelet)
    return data + rng.normal(0, data.std() * 10 ** (-snr_db / 20), data.shape), spikes


def chandler(places=(15, 32, 51), steps=(1, -0.6 + 0.5j, 0.3 - 0.8j)):
    """The differenced wobble, by its recursion, and the steps that drive it."""
    pole = np.exp(2j * np.pi * 0.82 * (1 + 0.01j) * 5 / 365.25)
    jumps, motion = np.zeros(73, complex), np.zeros(73, complex)
    jumps[list(places)] = steps
    for t, excitation in enumerate(np.cumsum(jumps)):
        motion[t] = pole * motion[t - 1] + (1 - pole) * excitation
    return np.diff(motion), jumps[1:]


def match(output, truth):
    """The normalised crosscorrelation, summed over traces, with lag 0 in the middle."""
    output, truth = np.atleast_2d(output), np.atleast_2d(truth)
    total = sum(np.correlate(a, b, "full") for a, b in zip(output, truth, strict=True))
    return total / np.linalg.norm(output) / np.linalg.norm(truth)


def score(output, truth):
    return float(np.abs(match(output, truth)).max())


def med(data, **parameters):
    return deconapp.deconvolve(data, "med", **{"dt_ms": 4, **parameters})
