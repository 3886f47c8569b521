"""Measures surface-consistent deconvolution: on a land line, on a 3D patch, on field shots, and at scale.

The large survey needs Linux or macOS, Dask, and 3 GB of free disk.
"""

import argparse
import filecmp
import sys
import tempfile
from pathlib import Path

import numpy as np

import deconapp
from benchmarks.land import score, score_method
from benchmarks.survey import Bench
from deconapp.demo.land import land_shots, line, patch
from deconapp.model.arrays import Array
from deconapp.model.traces import Traces

SEEDS, JITTER_M = range(3), 2.0
_SPIKING = {"length_ms": 120, "prewhitening_pct": 0.1}

# A child's peak memory starts from its parent's, so the file is made in a process of its own.
_MAKE = """
import sys, numpy as np, deconapp
from deconapp.demo.land import land_shots, line
from deconapp.model.headers import FIELDS
path, count = sys.argv[1], int(sys.argv[2])
traces = land_shots(np.random.default_rng(0), line(), 1.0).traces
deconapp.run("gain", traces, path, power=0)
stored = np.fromfile(path, np.uint8)
records = stored[3600:].reshape(traces.count, -1)
with open(path, "wb") as file:
    file.write(stored[:3600])
    for first in range(0, count, traces.count):
        file.write(records[: count - first])
        for key, step in (("fldr", 60), ("sy", 2000), ("gy", 2000)):
            FIELDS[key].write(records, FIELDS[key].read(records) + step)
"""
_ON_A_CLUSTER = """
import sys, deconapp, distributed
with distributed.LocalCluster(
    n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, worker_dashboard_address=None,
    scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
) as cluster:
    deconapp.run("surface", sys.argv[1], sys.argv[2], scheduler=cluster.scheduler_address)
"""


def bandwidth_hz(traces: Traces) -> float:
    """(integral of amplitude)^2 / integral of power, from the mean Welch spectrum in windows of 256 ms."""
    from scipy.signal import welch

    frequencies, powers = welch(
        traces.data.astype(float), 1000 / traces.dt_ms, nperseg=round(256 / traces.dt_ms)
    )
    power = powers.mean(axis=0)
    return float(np.sqrt(power).sum() ** 2 / power.sum() * frequencies[1])


def change_by_shuffling(traces: Traces, rng: np.random.Generator) -> float:
    """The largest difference that the order of the traces makes to the output, over its peak."""
    order = rng.permutation(traces.count)
    usual, shuffled = (deconapp.deconvolve(each, "surface").data for each in (traces, traces.take(order)))
    return float(np.abs(shuffled - usual[order]).max() / np.abs(usual).max())


def synthetics() -> None:
    rows: dict[str, list[Array]] = {}
    changes = []
    for rng in map(np.random.default_rng, SEEDS):
        shots, cube = land_shots(rng, line()), land_shots(rng, patch(rng), JITTER_M)
        for name, scores in {
            "Line: input": score(shots, shots.traces.data, shots.wavelets),
            "  spiking for each trace": score_method(shots, "spiking", design="trace", **_SPIKING),
            "  spiking for each shot": score_method(shots, "spiking", design="gather", **_SPIKING),
            "  surface": score_method(shots, "surface"),
            "Patch: input": score(cube, cube.traces.data, cube.wavelets),
            "  surface ": score_method(cube, "surface"),
        }.items():
            rows.setdefault(name, []).append(np.array(scores))
        changes.append(change_by_shuffling(cube.traces, rng))
    print(f"{'':<28}{'stack':>10}{'wavelet':>10}{'AVO trend':>10}{'by trace':>10}")
    for name, each_seed in rows.items():
        print(f"{name:<28}" + "".join(f"{value:10.3f}" for value in np.mean(each_seed, axis=0)))
    print(f"Shuffling the patch changes its output by at most {max(changes):.0e} of the peak.")


def field(path: Path) -> None:
    traces, result = deconapp.read(path), deconapp.deconvolve(path, "surface")
    before, after = bandwidth_hz(traces), bandwidth_hz(traces.with_data(result.data))
    print(f"\n{path.name}: from {before:.0f} to {after:.0f} Hz wide, {after / before:.2f} times.")
    print(result.designs[0]["verdict"])


def at_scale(bench: Bench, traces: int) -> None:
    source, output, other = (bench.folder / f"{name}.sgy" for name in ("in", "out", "other"))
    command: list[object] = [sys.executable, "-m", "deconapp", "apply", "surface", source]
    print(f"{'traces':>10}{'wall s':>10}{'CPU s':>10}{'CPU us each':>13}{'peak MB':>10}")
    for position, count in enumerate((2880, traces // 10, traces)):
        source.unlink(missing_ok=True)
        bench.python(_MAKE, source, count)
        timing = bench.once([*command, output, "--workers", 4], output)
        # The first run only fills the caches.
        if position:
            each_us = 1e6 * timing.cpu_seconds / count
            print(
                f"{count:10,}{timing.seconds:10.1f}{timing.cpu_seconds:10.1f}{each_us:13.0f}{timing.peak_mb:10.0f}"
            )
    others: dict[str, list[object]] = {
        "One worker": [*command, other, "--workers", 1],
        "A cluster": [sys.executable, "-c", _ON_A_CLUSTER, source, other],
    }
    for name, words in others.items():
        timing = bench.once(words, other)
        verdict = "the same bytes as" if filecmp.cmp(output, other, shallow=False) else "OTHER BYTES THAN"
        cost = f"{timing.seconds:.1f} s and {timing.peak_mb:.0f} MB in its largest process"
        print(f"{name}, with {cost}, writes {verdict} four workers.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--field", type=Path, help="field shots to measure too")
    parser.add_argument("--large", type=int, nargs="?", const=500_000, help="time this many traces instead")
    parser.add_argument("--folder", type=Path, help="where to put the files for the while")
    arguments = parser.parse_args()
    if arguments.large:
        with tempfile.TemporaryDirectory(dir=arguments.folder) as name:
            at_scale(Bench(Path(name), 1), arguments.large)
        return
    synthetics()
    if arguments.field:
        field(arguments.field)


if __name__ == "__main__":
    main()
