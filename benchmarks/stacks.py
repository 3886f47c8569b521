"""Scores the time-varying methods on synthetics with known reflectivity, and on field stacks.

Usage: python benchmarks/stacks.py [STACK.sgy ...]
"""

import sys
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy.signal import welch

import deconapp
from deconapp.demo.absorbed import (
    DT_MS,
    SAMPLES,
    TRUE_BAND_HZ,
    absorbed,
    absorbed_stack,
    blue_traces,
    recorded,
    reflectors,
)
from deconapp.dsp.filters import bandpass
from deconapp.model.arrays import Array
from deconapp.model.source import make_headers
from deconapp.model.traces import Traces

Case = Callable[[int], tuple[Traces, Array]]


def stack(seed: int, q: float = 80, snr_db: float = 20) -> tuple[Traces, Array]:
    data, truth = absorbed_stack(seed, q, snr_db)
    return Traces(data.astype(np.float32), DT_MS), truth


def shot(seed: int) -> tuple[Traces, Array]:
    """72 traces 25 m apart: minimum phase, dispersion, moveout, statics of 5 ms, and a mute."""
    rng, offsets = np.random.default_rng(seed), 50 + 25 * np.arange(72)
    times, sizes = reflectors(rng, len(offsets))
    times, sizes = times[times > 0], sizes[:, times > 0]
    arrivals = np.hypot(times, 1000 * offsets[:, None] / (1800 + 0.5 * times)) + rng.normal(0, 5, (72, 1))
    reflectivity = blue_traces(arrivals, sizes)
    live = np.arange(SAMPLES) * DT_MS > 60 + offsets[:, None] / 1.7
    data = recorded(rng, live * absorbed(reflectivity * live, 80, raw=True), 20)
    traces = Traces(data.astype(np.float32), DT_MS, headers=make_headers(72, fldr=1, offset=offsets))
    return traces, live * bandpass(reflectivity, DT_MS, TRUE_BAND_HZ)


def by_thirds(output: Array, truth: Array, reach: int = 0) -> Array:
    """The signed correlation in each third, at the best lag within `reach` samples, to an eighth of one."""
    found = []
    for ours, true in zip(np.array_split(output, 3, axis=1), np.array_split(truth, 3, axis=1), strict=True):
        cross = np.sum(np.fft.rfft(ours, 1024) * np.fft.rfft(true, 1024).conj(), axis=0)
        correlation = 8 * np.fft.irfft(cross, 8 * 1024)[np.arange(-8 * reach, 8 * reach + 1)]
        found.append(correlation.max() / np.linalg.norm(ours) / np.linalg.norm(true))
    return np.array(found)


def scores(case: Case, seeds: Iterable[int], method: str = "gabor", **parameters: Any) -> Array:
    """(seed, input or output, third). A shot's events may lag by 40 ms."""
    found = []
    for traces, truth in map(case, seeds):
        output = deconapp.deconvolve(traces, method, **parameters).data
        found.append([by_thirds(side, truth, 10 * (case is shot)) for side in (traces.data, output)])
    return np.array(found)


def q_estimates(q: float, seeds: Iterable[int]) -> Array:
    """(seed, 3): the estimate and the ends of its interval."""
    designs = (deconapp.deconvolve(stack(seed, q)[0], "inverse-q").designs[0] for seed in seeds)
    return np.array([[value or np.inf for value in (each["q"], *each["q_limits"])] for each in designs])


def part(traces: Traces, data: Array, start_ms: float, end_ms: float) -> Array:
    """These times of the live traces."""
    return data[traces.data.any(axis=1)][
        :, (traces.times_ms >= start_ms) & (traces.times_ms < end_ms)
    ].astype(float)


def bandwidth_hz(data: Array, dt_ms: float) -> float:
    frequencies, power = welch(data, 1000 / dt_ms, nperseg=round(256 / dt_ms))
    return float(np.sqrt(power.mean(axis=0)).sum() ** 2 / power.mean(axis=0).sum() * frequencies[1])


def continuity(data: Array) -> float:
    return float(np.vdot(data[1:], data[:-1]) / np.linalg.norm(data[1:]) / np.linalg.norm(data[:-1]))


def worst_changes(traces: Traces, output: Array) -> dict[str, float]:
    """Over every 500 ms: the largest shift, turn of phase, change of level and loss of continuity."""
    rows = []
    for start in np.arange(traces.start_ms, traces.end_ms - 400, 500):
        before, after = (part(traces, side, start, start + 500) for side in (traces.data, output))
        size = 4 * before.shape[1]
        cross = np.sum(np.fft.rfft(after, size) * np.fft.rfft(before, size).conj(), axis=0)
        analytic = np.fft.fftshift(np.fft.ifft(cross, 40 * size))
        peak = int(np.abs(analytic).argmax())
        shift_ms, level_db = (peak / 40 - size / 2) * traces.dt_ms, 20 * np.log10(after.std() / before.std())
        turn_deg = np.angle(analytic[peak], deg=True)
        rows.append([abs(shift_ms), abs(turn_deg), abs(level_db), continuity(before) - continuity(after)])
    return dict(
        zip(("shift_ms", "phase_deg", "level_db", "continuity"), np.max(rows, axis=0).tolist(), strict=True)
    )


def main(paths: list[str]) -> None:
    cases: dict[str, Case] = {
        "Stack": stack,
        "Stack, Q = 40": lambda seed: stack(seed, q=40),
        "Stack, 5 dB": lambda seed: stack(seed, snr_db=5),
        "Shot": shot,
    }
    for title, case in cases.items():
        (before, after), (_, by_q) = (
            scores(case, range(10), name).mean(axis=0) for name in ("gabor", "inverse-q")
        )
        print(f"{title:<14} input {before.round(2)}  gabor {after.round(2)}  inverse-q {by_q.round(2)}")
    for q in (50, 100, 200):
        estimate, low, high = q_estimates(q, range(40)).T
        error, covered = np.median(np.abs(estimate / q - 1)), np.mean((low <= q) & (q <= high))
        print(f"Q = {q}: median {np.median(estimate):.0f}, median error {error:.0%}, covered {covered:.0%}")
    for path in paths:
        traces = deconapp.read(path)
        output = deconapp.deconvolve(path, "gabor", phase="zero").data
        print(path, {name: round(value, 3) for name, value in worst_changes(traces, output).items()})
        for times in ((500, 1500), (2000, 3000)):
            widths = [
                bandwidth_hz(part(traces, side, *times), traces.dt_ms) for side in (traces.data, output)
            ]
            print(f"  {times} ms: {widths[0]:.0f} to {widths[1]:.0f} Hz, {widths[1] / widths[0]:.2f} times")


if __name__ == "__main__":
    main(sys.argv[1:])
