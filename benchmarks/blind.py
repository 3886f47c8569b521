"""Times blind and sparse deconvolution. With --accuracy, scores them on Pham's experiment instead."""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import deconapp
from deconapp.demo.blind import paper_traces, paper_wavelet
from deconapp.dsp.correlation import similarity
from deconapp.dsp.filters import rotate
from deconapp.dsp.mutual_information import wiener_response
from deconapp.dsp.subsample import best_match
from deconapp.dsp.wavelets import response, ricker
from deconapp.methods.registry import method_class
from deconapp.model.arrays import Array
from deconapp.model.design import Design, DesignData
from deconapp.model.progress import Monitor
from deconapp.model.traces import Traces

RUNS: list[tuple[str, int, str, dict[str, Any]]] = [
    ("joint, not centred", 1, "blind", {"centre": False}),
    ("fixed-noise, not centred", 1, "blind", {"centre": False, "criterion": "fixed-noise"}),
    ("constant phase", 1, "blind", {"phase": "constant"}),
    ("joint, centred", 1, "blind", {}),
    ("joint, centred, 24 traces", 24, "blind", {}),
    ("field preset", 1, "blind", {"preset": "field"}),
    ("sparse, l1", 1, "sparse", {"solver": "l1"}),
    ("sparse, posterior", 1, "sparse", {}),
    ("sparse, true wavelet", 1, "sparse", {"wavelet": paper_wavelet()}),
]


def section(count: int, samples: int) -> Array:
    rng = np.random.default_rng(0)
    wavelet = rotate(ricker(30, 4, 20).values, 40)
    signal = np.array(
        [np.convolve(z * np.abs(z), wavelet, "same") for z in rng.normal(size=(count, samples))]
    )
    return signal + rng.normal(0, 0.18 * signal.std(), signal.shape)


def design(name: str, data: Array, **parameters: Any) -> Design:
    traces = Traces(data, 4.0)
    method: Any = method_class(name).create({"wavelet_ms": 164, **parameters})
    return method.fit(DesignData(traces, traces, np.arange(len(data)) + 1, lambda: traces), Monitor())


def seconds(job: Callable[[], object]) -> float:
    """The best of three, so that imports and compiling do not count."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def speed() -> None:
    window = section(48, 500)
    print("41-tap wavelet, field preset, one thread")
    for name in ("blind", "sparse"):
        print(f"{name} design on 48 x 500, with its halves: {seconds(partial(design, name, window)):.3f} s")
    print(f"{'sparse solver':<14}{'600 x 1500':>12}{'20 x 1500':>12}{'20 x 15000':>12}{'ratio':>8}")
    for solver in ("posterior", "l1"):
        apply = design("sparse", window, solver=solver).apply
        whole, short, long = (
            seconds(partial(apply, Traces(section(*size), 4.0)))
            for size in ((600, 1500), (20, 1500), (20, 15000))
        )
        print(f"{solver:<14}{whole:>10.3f} s{short:>10.3f} s{long:>10.3f} s{long / short:>8.1f}")


def accuracy() -> None:
    truth = paper_wavelet()
    best_filter = wiener_response(response(truth, 1024), 0.16 * 16 / 15)
    print("Median / 10th percentile over seeds 0 to 29")
    print(
        f"{'':<26}",
        *(f"{title:>14}" for title in ("wavelet", "fine", "reflectivity", "oracle", "ratio", "noise")),
    )
    for title, count, name, parameters in RUNS:
        rows = []
        for seed in range(30):
            data, reflectivity = paper_traces(seed, count)
            result = deconapp.deconvolve(
                data, name, dt_ms=1, **{"preset": "paper", "wavelet_ms": 21, **parameters}
            )
            found = result.wavelets[0].values
            score = similarity(result.data, reflectivity, 20)
            oracle = similarity(np.fft.irfft(np.fft.rfft(data) * best_filter), reflectivity, 20)
            whole, fine = similarity(found, truth.values, 20), abs(best_match(found, truth.values)[0])
            rows.append([whole, fine, score, oracle, score / oracle, result.designs[0]["noise_variance"]])
        print(f"{title:<26}", *(f" {a:.3f} / {b:.3f}" for a, b in np.percentile(rows, [50, 10], axis=0).T))


if __name__ == "__main__":
    with threadpool_limits(1):
        (accuracy if "--accuracy" in sys.argv else speed)()
