"""The accuracy and cost of `phase` and `residual`. Name tables to run only those: variance paper phase cost."""

import sys
from time import process_time
from typing import Any

import numpy as np

import deconapp
from deconapp.analysis.phase import wrap_deg
from deconapp.demo.phase import (
    DT_MS,
    FREQUENCIES_HZ,
    VARYING_DEG,
    band_limited,
    white_sequences,
    zero_phase_correlation,
)
from deconapp.methods.residual.kostov_rocca import WAVELET_KINDS, free_lags
from deconapp.model.arrays import Array

TRIALS = 200


def designs(data: Array, method: str, **parameters: Any) -> list[dict[str, Any]]:
    return deconapp.deconvolve(data, method, dt_ms=DT_MS, **parameters).designs


def variance() -> None:
    print("No wavelet, 64 sequences: measured / predicted variance at shapes 1.1, 1.5 and 3")
    for kind in WAVELET_KINDS:
        ratios = []
        for shape in (1.1, 1.5, 3):
            data, _ = white_sequences(0, kind, 0, shape, 64)
            found = designs(data, "residual", kind=kind, shape=shape, design="trace")
            scores = np.array([np.divide(each["coefficients"], each["standard_error"]) for each in found])
            ratios.append(np.mean(scores[:, free_lags(kind, 16)] ** 2))
        print(f"{kind:8}", *(f"{ratio:6.2f}" for ratio in ratios))


def paper() -> None:
    norms = (0.05, 0.1, 0.2, 0.3, 0.5)
    print(
        f"8 sequences of 8000, shape 1.1: share of the wavelet found, one step / iterated, at norms {norms}"
    )
    for kind in WAVELET_KINDS:
        cells = []
        for norm in norms:
            data, truth = white_sequences(0, kind, norm, 1.1)
            shares = []
            for iterations in (1, 40):
                found = designs(data, "residual", kind=kind, shape=1.1, design="trace", iterations=iterations)
                shares.append(np.mean([each["coefficients"] for each in found], axis=0) @ truth / norm**2)
            cells.append("{:.2f} / {:.2f}".format(*shares))
        print(f"{kind:8}", *cells, sep="   ")


def phase() -> None:
    print(f"48 x 1000 samples, {TRIALS} trials")
    print("shape  lasts  constant: RMS error  coverage  can tell   by frequency: coverage  can tell")
    for shape, lasts in ((0.8, 1), (0.8, 10), (0.8, 48), (2, 1), (2, 48)):
        rows = []
        for seed in range(1000, 1000 + TRIALS):
            data = band_limited(seed, 30, shape, lasts)
            (one,), (curve,) = designs(data, "phase"), designs(data, "residual")
            error = abs(wrap_deg(one["angle_deg"] - 30))
            inside = np.abs(wrap_deg(np.subtract(curve["phase_deg"], 30))) <= curve["half_width_deg"]
            rows.append(
                (error**2, error <= one["half_width_deg"], one["can_tell"], inside.mean(), curve["can_tell"])
            )
        square, *shares = np.mean(rows, axis=0)
        print(
            f"{shape:5} {lasts:6} {np.sqrt(square):20.1f}", "{:9.2f} {:9.2f} {:24.2f} {:9.2f}".format(*shares)
        )
    print(
        f"Varying phase, 20 trials: wavelet correlation {zero_phase_correlation(VARYING_DEG):.3f} before; after,"
    )
    for shape in (0.7, 1):
        after = []
        for seed in range(1000, 1020):
            (curve,) = designs(band_limited(seed, VARYING_DEG, shape), "residual")
            removed = np.interp(FREQUENCIES_HZ, curve["frequencies_hz"], curve["phase_deg"])
            after.append(zero_phase_correlation(VARYING_DEG - removed))
        print(f"  shape {shape}: median {np.median(after):.4f}, worst {min(after):.4f}")


def cost() -> None:
    print("CPU time on 48 x 1000 samples")
    data = band_limited(0, 30)
    cases: list[tuple[str, dict[str, Any]]] = [("phase", {"angle_deg": 30}), ("phase", {}), ("residual", {})]
    for method, parameters in cases:
        designs(data, method, **parameters)
        start = process_time()
        for _ in range(10):
            designs(data, method, **parameters)
        print(f"{method:9} {parameters!s:18} {100 * (process_time() - start):6.1f} ms")


if __name__ == "__main__":
    tables = {table.__name__: table for table in (variance, paper, phase, cost)}
    for name in sys.argv[1:] or tables:
        tables[name]()
