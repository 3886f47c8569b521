"""Scores `water-layer` and the flow `remove-multiples`, and counts how often the test for a period is wrong.

python -m benchmarks.multiples [FOLDER OF FIELD DATA] [--shots N]
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from threadpoolctl import threadpool_limits

import deconapp
from deconapp.analysis.water_period import periods_by_trace
from deconapp.demo.streamer import Sea, Shot
from deconapp.dsp.filters import bandpass, convolve
from deconapp.methods.water_layer.channels import Mended
from deconapp.methods.water_layer.period import Search
from deconapp.methods.water_layer.spreads import header_offsets, split
from deconapp.model.arrays import Array
from deconapp.model.traces import Traces

STREAMER = 200 + 25.0 * np.arange(96)
_FIRST_UNSEEN_SEED = 900_000
"""No threshold was chosen on these shots. After changing one, count on others."""
_JITTER = np.random.default_rng(0).uniform(-8, 8, 96)
LAYOUTS = {
    "A split spread": np.r_[-STREAMER[47::-1], STREAMER[:48] - 40],
    "Offsets jittered by 8 m": np.rint(STREAMER + _JITTER),
    "One channel in ten dead": STREAMER[np.random.default_rng(0).random(96) > 0.1],
    "Channels 12.5 m apart, rounded": 200 + 12.5 * np.arange(192),
    "Channels 50 m apart": STREAMER[::2],
}


def offsets_of(traces: Traces) -> Array:
    assert traces.headers is not None
    return header_offsets(traces.headers)


def scores(shot: Shot, output: Array) -> tuple[float, float]:
    """The fall in error against the multiple-free shot in dB, and the share of it that is kept, weighted by time."""
    truth, before, after = (
        x * shot.recorded.times_ms for x in (shot.primaries.data, shot.recorded.data, output)
    )
    fall_db = 10 * np.log10(np.sum((before - truth) ** 2) / np.sum((after - truth) ** 2))
    return float(fall_db), float(np.sum(after * truth) / np.sum(truth**2))


def along(traces: Traces, offsets: Array, time_ms: float, velocity: float, length_ms: float) -> Array:
    """The samples from 20 ms before a hyperbola to `length_ms` after it."""
    after = traces.times_ms - np.hypot(time_ms, 1000 * offsets / velocity)[:, None]
    return (after >= -20) & (after <= length_ms)


def fall_db(before: Array, after: Array, where: Array) -> float:
    return float(10 * np.log10(np.sum(before[where] ** 2.0) / np.sum(after[where] ** 2.0)))


def change(before: Array, after: Array) -> float:
    return float(np.linalg.norm(after - before.astype(float)) / np.linalg.norm(before.astype(float)))


def flow(traces: Traces) -> tuple[Array, list[str]]:
    with TemporaryDirectory() as folder:
        warnings = deconapp.run("remove-multiples", traces, Path(folder) / "out.npy", workers=1)
        return np.load(Path(folder) / "out.npy"), warnings


def roughened(shot: Shot, seed: int) -> Shot:
    """With the ghosts of gun and streamer, swell, a bias, and one noisy, one reversed and one weak channel."""
    rng, traces = np.random.default_rng([2, seed]), shot.recorded
    noisy, turned, weak = 3 * rng.choice(traces.count // 3, 3, replace=False)
    peak, gains = np.abs(traces.data).max(), np.ones((traces.count, 1))
    gains[turned], gains[weak] = -1, 0.01
    noise = bandpass(rng.normal(size=traces.data.shape), traces.dt_ms, (0, 1, 2, 4))
    noise = 0.02 * peak * (noise / noise.std() + 1)
    noise[noisy] = rng.normal(0, 0.3 * peak, traces.samples)
    ghosts = np.convolve([1, 0, -0.95], [1, 0, 0, -0.95])
    recorded, primaries = (
        each.with_data((gains * convolve(each.data, ghosts) + noise).astype(np.float32))
        for each in (shot.recorded, shot.primaries)
    )
    return replace(shot, recorded=recorded, primaries=primaries)


def random_shot(seed: int) -> tuple[Sea, Shot]:
    """Shallow to deep water, a soft to a hard seabed, any bubble, and little to much noise. Every other is rough."""
    rng = np.random.default_rng([1, seed])
    sea = Sea(
        period_ms=float(np.exp(rng.uniform(np.log(80), np.log(1400)))),
        seabed=rng.uniform(0.1, 0.45),
        velocity=rng.uniform(1470, 1530),
        layers=rng.choice([8, 32, 80]),
        bubble_ms=rng.uniform(70, 160),
        bubble=rng.uniform(0.1, 0.6),
        peak_hz=rng.uniform(18, 40),
        direct=rng.choice([0, 0.3]),
        noise=rng.choice([0.02, 0.3, 1]),
    )
    shot = sea.shoot(rng.uniform(80, 300) + 25.0 * np.arange(rng.choice([48, 96])), seed)
    return sea, roughened(shot, seed) if seed % 2 else shot


def found_period(traces: Traces) -> float | None:
    spreads = split(offsets_of(traces))
    return Search.of(Mended.of(traces, spreads, 1500).data, spreads, 1500, traces.dt_ms).period_ms


def stack_period(traces: Traces) -> float | None:
    periods = periods_by_trace(traces, stacked=True)
    return float(np.median(periods)) if len(periods) else None


def _synthetic(name: str, sea: Sea, offsets: Array = STREAMER, *, rough: bool = False) -> None:
    shots = [sea.shoot(offsets, seed) for seed in range(3)]
    shots = [roughened(shot, seed) for seed, shot in enumerate(shots)] if rough else shots
    results = [deconapp.deconvolve(shot.recorded, "water-layer") for shot in shots]
    falls, kept = np.transpose([scores(shot, each.data) for shot, each in zip(shots, results, strict=True)])
    miss = max(abs((each.designs[0]["period_ms"] or 0) - sea.period_ms) for each in results)
    harm = max(change(shot.primaries.data, flow(shot.primaries)[0]) for shot in shots)
    print(f"{name:34}{miss:9.0f}{falls.mean():9.1f}{falls.min():9.1f}{kept.mean():9.2f}{harm:12.1%}")


def _field(folder: Path) -> None:
    viking, oz = (deconapp.read(folder / name) for name in ("viking_graben_4shots.sgy", "oz30.su"))
    offsets, output = offsets_of(viking), flow(viking)[0]
    multiple, seabed = along(viking, offsets, 1000, 1480, 150), along(viking, offsets, 480, 1480, 100)
    print(
        f"Viking Graben: first multiple {fall_db(viking.data, output, multiple):.1f} dB weaker, "
        f"seabed {fall_db(viking.data, output, seabed):.2f} dB"
    )
    offsets = STREAMER[::-1]
    early = oz.times_ms < np.hypot(2590, 1000 * offsets / 1500)[:, None] - 100
    spaced = deconapp.deconvolve(oz, "water-layer", spacing_m=25)
    designs = deconapp.deconvolve(viking, "water-layer").designs + spaced.designs
    print("Periods and prominences:", [(each["period_ms"], each["prominence"]) for each in designs])
    for name, output in {"flow": flow(oz)[0], "at 25 m": spaced.data}.items():
        fall = fall_db(oz.data, output, along(oz, offsets, 2590, 1400, 200))
        print(
            f"oz30, {name}: {fall:.1f} dB weaker; above it {change(oz.data[early], output[early]):.1%} change"
        )


def _errors(count: int) -> None:
    rows: dict[str, list[tuple[bool, bool, bool]]] = defaultdict(list)
    for seed in range(_FIRST_UNSEEN_SEED, _FIRST_UNSEEN_SEED + count):
        sea, shot = random_shot(seed)
        stack = replace(sea, direct=0).shoot(np.zeros(24), seed)
        stack = roughened(stack, seed) if seed % 2 else stack
        for kind, data, find in (("Shots", shot, found_period), ("Stacks", stack, stack_period)):
            period, false = find(data.recorded), find(data.primaries)
            row = period is None, period is not None and abs(period - sea.period_ms) > 8, false is not None
            rows[kind].append(row)
            if sea.seabed >= 0.2 and sea.period_ms >= 200:
                rows[f"{kind}, seabed from 0.2, period from 200 ms"].append(row)
    for name, table in sorted(rows.items()):
        missed, wrong, found = np.sum(table, axis=0)
        print(
            f"{name}: of {len(table)}, {missed} missed, {wrong} over 8 ms out; with no multiples, {found} found"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("field", nargs="?", type=Path)
    parser.add_argument("--shots", type=int, default=300)
    arguments = parser.parse_args()
    print(f"{'Three seeds':34}{'out, ms':>9}{'mean dB':>9}{'least':>9}{'kept':>9}{'no multiple':>12}")
    for period_ms in (200, 500, 1000):
        _synthetic(f"Period {period_ms} ms", Sea(period_ms))
    _synthetic("A direct wave, and noise", replace(Sea(), direct=0.3, noise=0.3))
    _synthetic("Ghosts, swell and faulty channels", Sea(), rough=True)
    for name, offsets in LAYOUTS.items():
        _synthetic(name, Sea(), offsets)
    if arguments.field:
        _field(arguments.field)
    if arguments.shots:
        _errors(arguments.shots)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
