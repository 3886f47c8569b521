"""Accuracy of the mean of several wells, on synthetics with one true wavelet.

python benchmarks/several_wells.py
"""

from typing import Any

import numpy as np

from deconapp import deconvolve, mean_wavelet
from deconapp.analysis.wells.matching import correlation, synthetic
from deconapp.analysis.wells.mean_wavelet import combine, labelled
from deconapp.analysis.wells.tie import tie_trace
from deconapp.dsp.filters import rotate
from deconapp.dsp.wavelets import resample, ricker
from deconapp.model.arrays import Array
from deconapp.model.tie import Tie
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet
from deconapp.model.well import Reflectivity

PHASE_DEG, LENGTH_MS = 40.0, 1200.0
CASES = ((20.0, 0.0), (10.0, 0.3), (6.0, 0.5))
"""The signal-to-noise ratio in dB, and the share of each log's amplitude that is error."""


def true_wavelet(dt_ms: float = 4.0, turn_deg: float = 0.0, peak_hz: float = 30.0) -> Wavelet:
    values = rotate(ricker(peak_hz, dt_ms, round(100 / dt_ms)).values, PHASE_DEG + turn_deg)
    return Wavelet.centred(values, dt_ms)


def record(rng: np.random.Generator, wavelet: Wavelet, snr_db: float, count: int = 1) -> tuple[Array, Array]:
    """A Laplace reflectivity, and traces of it that each have their own white noise."""
    reflectivity = rng.laplace(0, 0.02, round(LENGTH_MS / wavelet.dt_ms))
    signal = synthetic(reflectivity, wavelet)
    return reflectivity, signal + rng.normal(0, signal.std() * 10 ** (-snr_db / 20), (count, len(signal)))


def make_tie(
    rng: np.random.Generator,
    name: str,
    snr_db: float = 20.0,
    error: float = 0.0,
    *,
    wavelet: Wavelet | None = None,
    window_ms: tuple[float, float] = (300, 900),
    shift_ms: float | None = None,
) -> Tie:
    """A well with its own geology and gain, whose times are out by up to 8 ms unless `shift_ms` is given."""
    wavelet = wavelet or true_wavelet()
    reflectivity, trace = record(rng, wavelet, snr_db)
    log = np.sqrt(1 - error**2) * reflectivity + error * rng.laplace(0, 0.02, len(reflectivity))
    times = wavelet.dt_ms * np.arange(len(log)) - (rng.uniform(-8, 8) if shift_ms is None else 0)
    seismic = Traces(trace * 10 ** rng.uniform(-2, 4), wavelet.dt_ms)
    return tie_trace(Reflectivity(times, log), seismic, name=name, window_ms=window_ms, shift_ms=shift_ms)


def misfit(wavelet: Wavelet) -> float:
    """The RMS error over the truth's RMS at the best positive scale, with no shift or rotation allowed."""
    found, truth = resample(wavelet, 4.0), true_wavelet()
    values = np.interp(truth.times_ms, found.times_ms, found.values, left=0, right=0)
    cosine = values @ truth.values / np.linalg.norm(found.values) / np.linalg.norm(truth.values)
    return float(np.sqrt(max(1 - max(cosine, 0) ** 2, 0)))


def scores(seed: int, snr_db: float, error: float) -> list[float]:
    """Misfits of the median tie and the mean; then `wiener` with each, on other geology, against the truth."""
    rng = np.random.default_rng(seed)
    ties = [make_tie(rng, name, snr_db, error) for name in "ABCD"]
    reflectivity, data = record(rng, true_wavelet(), snr_db, 12)
    mean = mean_wavelet(ties, data, dt_ms=4)

    def score(output: Array) -> float:
        return float(np.mean([correlation(trace, reflectivity) for trace in output]))

    def filtered(parameters: dict[str, Any]) -> float:
        return score(deconvolve(data, "wiener", dt_ms=4, **parameters).data)

    return [
        float(np.median([misfit(tie.wavelet) for tie in ties])),
        misfit(mean.wavelet),
        score(data),
        float(np.median([filtered({"tie": tie}) for tie in ties])),
        filtered(mean.parameters),
        filtered(mean.parameters | {"rule": "modified"}),
    ]


def named(seed: int, snr_db: float, error: float, odd: Wavelet) -> tuple[bool, bool]:
    """Whether the fourth well, whose wavelet is `odd`, is left out, and whether a sound one is said to disagree."""
    rng = np.random.default_rng(seed)
    ties = [make_tie(rng, name, snr_db, error, wavelet=odd if name == "D" else None) for name in "ABCD"]
    *sound, last = combine(labelled(ties), {}).wells
    return last.disagrees, any(well.disagrees and well.tie.holds_out for well in sound)


def main() -> None:
    print("Four wells, mean of 40 seeds. Misfit: median tie, mean; seeds in which the mean is closer.")
    print("Correlation with the reflectivity: input, median tie, mean, mean taken as exact.")
    for case in CASES:
        table = np.array([scores(seed, *case) for seed in range(40)])
        closer = np.sum(table[:, 1] < table[:, 0])
        print(f"  {case}:", table.mean(axis=0)[:2].round(3), closer, table.mean(axis=0)[2:].round(3))
    print("Of 100 sets of four: the fourth well is said to disagree / one of the three sound wells is")
    odd = {
        "sound": true_wavelet(),
        "60 degrees": true_wavelet(turn_deg=60),
        "reversed": true_wavelet(turn_deg=180),
        "18 Hz": true_wavelet(peak_hz=18),
    }
    for case in CASES:
        counts = {
            key: np.sum([named(s, *case, each) for s in range(100)], axis=0) for key, each in odd.items()
        }
        print(f"  {case}:", *(f"{key} {found}/{wrong}," for key, (found, wrong) in counts.items()))


if __name__ == "__main__":
    main()
