"""Times a whole survey's export, as whole processes, beside a plain Python loop and a file copy.

The yardstick is 50,000 traces of 2,000 IBM samples, spiked with 80 coefficients designed on each trace.
Every method is then timed in steady state: by how much longer it takes on ten times the traces.
It needs Linux or macOS, and 3 GB of free disk; 9 GB with --large.
"""

import argparse
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from deconapp.methods.registry import METHODS

TRACES, SAMPLES, DT_MS, COEFFICIENTS, PREWHITENING_PCT = 50_000, 2000, 2, 80, 0.1
_GATHER, _DISTINCT_TRACES, _LOOP_TRACES = 250, 1000, 1000
_OPERATOR = f"--length-ms {COEFFICIENTS * DT_MS} --prewhitening-pct {PREWHITENING_PCT}"
_FLAGS = {
    "spiking": f"--design trace {_OPERATOR}",
    "predictive": f"--design trace --gap-ms 24 {_OPERATOR}",
    "water-layer": "--period-ms 400",
    "wiener": "--wavelet {wavelet} --snr-db 20",
}
_SLOW_TRACES = {"sparse": 500, "water-layer": 500}
"""The smaller file of the methods that would take minutes on the usual one."""

# Each runs in a process of its own. A child's peak memory starts from its parent's, so this one stays small.
_MAKE = f"""
import sys, numpy as np, segyio
from scipy.signal import lfilter
path, count = sys.argv[1], int(sys.argv[2])
rng, lag = np.random.default_rng(0), np.arange(60)
shape = {_DISTINCT_TRACES}, {SAMPLES}
data = lfilter(np.exp(-lag / 10) * np.sin(lag / 2), 1, rng.laplace(size=shape)) + 0.05 * rng.normal(size=shape)
segyio.tools.from_array2D(path, data.astype("f4"), dt=1000 * {DT_MS})
stored = np.fromfile(path, np.uint8)
records = stored[3600:].reshape(len(data), -1)
with open(path, "wb") as file:
    file.write(stored[:3600])
    for first in range(0, count, len(data)):
        shot, channel = np.divmod(np.arange(first, first + len(data)), {_GATHER})
        offset = 100 + 25 * channel
        for byte, values in ((9, shot + 1), (37, offset), (73, 50 * shot), (81, 50 * shot + offset)):
            records[:, byte - 1 : byte + 3].view(">i4")[:, 0] = values
        file.write(records[: count - first])
"""
_PLAIN_LOOP = f"""
import shutil, sys, numpy as np, segyio
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter
shutil.copyfile(sys.argv[1], sys.argv[2])
with segyio.open(sys.argv[2], "r+", ignore_geometry=True) as file:
    for index in range(file.tracecount):
        trace = file.trace[index].astype(float)
        lags = np.correlate(np.concatenate([trace, np.zeros({COEFFICIENTS})]), trace, "valid")
        column = lags[:-1].copy()
        column[0] *= 1 + {PREWHITENING_PCT} / 100
        taps = np.concatenate([[1], -solve_toeplitz(column, lags[1:])])
        file.trace[index] = lfilter(taps, 1, trace).astype("f4")
"""
_DIFFERENCE = """
import sys, numpy as np, segyio
first, second = (segyio.open(path, ignore_geometry=True).trace.raw[::97] for path in sys.argv[1:])
print(np.abs(first - second).max() / np.abs(first).max())
"""
_ARITHMETIC = f"""
import timeit, numpy as np
from deconapp.dsp import kernels
assert kernels.compile_now(), kernels.obstacle()
data = np.random.default_rng(0).normal(size=(32, {SAMPLES})).astype("f4")
def sums():
    lags = kernels.autocorrelation(data, {COEFFICIENTS + 1})
    kernels.levinson(lags[:, :-1], lags[:, 1:])
    kernels.convolve(data, lags)
print(1e6 * min(timeit.repeat(sums, number=1, repeat=300)) / len(data))
"""
_CORES = """
import os, statistics, time, numpy as np
from concurrent.futures import ThreadPoolExecutor
from deconapp.dsp import kernels
assert kernels.compile_now(), kernels.obstacle()
data, cores = np.random.default_rng(0).normal(size=(8, 500)), os.cpu_count()
def seconds(threads):
    start = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda _: kernels.fista(data, data[0, :40] / 20, 0.5, 0.01, 5000), range(threads)))
    return time.perf_counter() - start
worth = statistics.median(cores * seconds(1) / seconds(cores) for _ in range(21))
print(f"On bare sums, {cores} cores do {worth:.1f} times the work of one. The loop uses one.")
"""
_CHECK = """
import sys, time, numpy as np
from pathlib import Path
from deconapp.engine.planning import prepare
from deconapp.io.seismic.file import open_seismic
from deconapp.jobs.checking import check_result
from deconapp.jobs.recipes import read_recipe
from deconapp.model.progress import Monitor
plan = prepare(open_seismic(Path(sys.argv[1])), read_recipe(Path(sys.argv[2])))
plan.process(np.arange(32), Monitor())
start = time.process_time()
check_result(plan, Monitor())
print(time.process_time() - start)
"""
_PREVIEW = """
import sys, time, numpy as np
from deconapp.model.progress import Monitor
from deconapp.model.source import ArraySource, make_headers
from deconapp.model.traces import Traces
from deconapp.engine.planning import prepare
from deconapp.engine.recipe import Recipe
from deconapp.jobs.recipes import make_method
data = np.random.default_rng(0).normal(size=(600, 1500)).astype("f4")
source = ArraySource(Traces(data, 2, headers=make_headers(600, fldr=np.arange(600) // 100 + 1)))
for extra in ({}, {"design": "gather"}, {"design": "trace"}, {"design": "trace", "bandpass_hz": (5, 10, 90, 120)}):
    times = []
    for length in range(150, 170, 2):
        start = time.perf_counter()
        plan = prepare(source, Recipe.of(make_method("spiking", {"length_ms": length, **extra})))
        plan.process(np.arange(600), Monitor(), detailed=True)
        times.append(time.perf_counter() - start)
    print(f"  {1000 * np.median(times):5.1f} ms  {extra or 'one operator'}")
"""


@dataclass(frozen=True)
class Timing:
    seconds: float
    cpu_seconds: float
    peak_mb: float


class Bench:
    def __init__(self, folder: Path, repeats: int) -> None:
        self.folder, self.repeats = folder, repeats
        # As in an installed copy, Python's bytecode is cached; the kernels' cache starts empty.
        self.environment = {
            key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"
        }
        self.environment |= {"PYTHONPYCACHEPREFIX": str(folder / "bytecode"), "XDG_CACHE_HOME": str(folder)}
        self.environment["OPENBLAS_NUM_THREADS"] = "1"

    def python(self, code: str, *arguments: object) -> str:
        command = [sys.executable, "-c", code, *map(str, arguments)]
        return subprocess.run(
            command, env=self.environment, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    def survey(self, count: int) -> Path:
        path = self.folder / f"{count}.sgy"
        if not path.exists():
            self.python(_MAKE, path, count)
        os.sync()
        return path

    def compile(self) -> None:
        self.python("from deconapp.dsp import kernels; kernels.compile_now()")

    def once(self, command: list[object], output: Path) -> Timing:
        output.unlink(missing_ok=True)
        os.sync()
        start, messages = time.perf_counter(), self.folder / "messages.txt"
        with messages.open("w") as said:
            process = subprocess.Popen(
                list(map(str, command)), env=self.environment, stdout=subprocess.DEVNULL, stderr=said
            )
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if process.returncode:
            raise RuntimeError(f"{command} failed: {messages.read_text()}")
        peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        return Timing(seconds, usage.ru_utime + usage.ru_stime, peak_mb)

    def median(self, command: list[object], output: Path, repeats: int | None = None) -> Timing:
        runs = [self.once(command, output) for _ in range(repeats or self.repeats)]
        return Timing(
            statistics.median(run.seconds for run in runs),
            statistics.median(run.cpu_seconds for run in runs),
            max(run.peak_mb for run in runs),
        )


def spiking(source: Path, output: Path, *flags: object) -> list[object]:
    return [sys.executable, "-m", "deconapp", "apply", "spiking", source, output, *_OPERATOR.split(), *flags]


def show(name: str, timing: Timing, plain: Timing) -> None:
    ratio = plain.seconds / timing.seconds
    print(f"{name:<40}{timing.seconds:8.2f}{timing.cpu_seconds:8.2f}{ratio:8.1f}{timing.peak_mb:9.0f}")


def yardstick(bench: Bench, source: Path, output: Path) -> Timing:
    reference, recipe, small = bench.folder / "plain.sgy", bench.folder / "recipe.toml", bench.survey(8)
    bench.once([sys.executable, "-c", _PLAIN_LOOP, small, reference], reference)
    plain = bench.median(
        [sys.executable, "-c", _PLAIN_LOOP, source, reference], reference, min(bench.repeats, 3)
    )
    print(f"{'':<40}{'wall s':>8}{'CPU s':>8}{'ratio':>8}{'peak MB':>9}")
    show("plain loop", plain, plain)
    show("file copy", bench.median(["cp", source, output], output), plain)
    each = ("--design", "trace")
    show(
        "deconapp, first run ever",
        bench.once(spiking(source, output, *each, "--save-recipe", recipe), output),
        plain,
    )
    best = bench.median(spiking(source, output, *each, "--scale", "none"), output)
    show("deconapp, --scale none", best, plain)
    difference = float(bench.python(_DIFFERENCE, reference, output))
    reference.unlink()
    cases = {
        "deconapp, default scale": spiking(source, output, *each),
        "deconapp run, the same": [sys.executable, "-m", "deconapp", "run", recipe, source, output],
        "  one worker": spiking(source, output, *each, "--workers", 1),
        "  IBM output": spiking(source, output, *each, "--output-format", "ibm"),
        "  with a band-pass": spiking(source, output, *each, "--bandpass-hz", 5, 10, 90, 120),
        f"  an operator for every {_GATHER} traces": spiking(
            source, output, "--design", "gather", "--gather-key", "fldr"
        ),
        "  one operator for the file": spiking(source, output),
        "  without the compiled kernels": ["env", "NUMBA_DISABLE_JIT=1", *spiking(source, output, *each)],
        "  start-up alone: 8 traces": spiking(small, output, *each),
    }
    for name, command in cases.items():
        show(name, bench.median(command, output), plain)
    check = statistics.median(float(bench.python(_CHECK, source, recipe)) for _ in range(bench.repeats))
    print(f"\nThe check of the result: {check:.2f} s of CPU, {check / best.cpu_seconds:.1%} of the export's")
    print(f"Largest difference from the plain loop, over the peak amplitude: {difference:.1e}")
    return best


def steady_state(bench: Bench, small: Timing, output: Path) -> None:
    source = bench.survey(10 * TRACES)
    large = bench.median(spiking(source, output, "--design", "trace", "--scale", "none"), output, 3)
    copy = bench.median(["cp", source, output], output, 3)
    each_us = 1e6 * (large.seconds - small.seconds) / (9 * TRACES)
    arithmetic_us = float(bench.python(_ARITHMETIC)) / (os.cpu_count() or 1)
    copy_us = 1e6 * copy.seconds / (10 * TRACES)
    print(f"\nTen times the traces: {large.seconds:.2f} s, where a copy takes {copy.seconds:.2f} s")
    print(f"  peak memory {large.peak_mb:.0f} MB, {large.peak_mb / small.peak_mb - 1:+.1%}")
    print(f"  steady state {each_us:.1f} us a trace, {(240 + 4 * SAMPLES) / each_us:.0f} MB/s")
    print(f"  limits: a copy {copy_us:.1f} us a trace; the sums alone, on all cores, {arithmetic_us:.1f} us")
    print(f"  {each_us / max(copy_us, arithmetic_us):.1f} times the higher limit")


def every_method(bench: Bench, output: Path, names: list[str], traces: int) -> None:
    """Start-up, the design and the check take as long on either file, and so drop out of the difference.

    A shared computer's speed drifts, so the plain loop is timed again beside each run.
    """

    def each_us(before: list[object], after: list[object], count: int) -> tuple[float, float, float]:
        """Also the two peaks of memory."""
        small, large = (
            bench.once([*before, bench.survey(size), *after], output) for size in (count, 10 * count)
        )
        return 1e6 * (large.seconds - small.seconds) / (9 * count), small.peak_mb, large.peak_mb

    wavelet = bench.folder / "wavelet.csv"
    values = (f"{DT_MS * lag},{math.exp(-lag / 10) * math.sin(lag / 2)}\n" for lag in range(60))
    wavelet.write_text("time_ms,amplitude\n" + "".join(values))
    print("\n" + bench.python(_CORES), end="")
    titles = "loop, us", "us a trace", "MB, 1/10", "peak MB", "ratio", "least", "most"
    print(f"\n{'Steady state':<20}" + "".join(f"{title:>11}" for title in titles))
    for name in names:
        start: list[object] = [sys.executable, "-m", "deconapp", "apply" if name in METHODS else "run", name]
        flags = [word.format(wavelet=wavelet) for word in _FLAGS.get(name, "").split()]
        runs = [
            (
                each_us([sys.executable, "-c", _PLAIN_LOOP], [output], _LOOP_TRACES)[0],
                *each_us(start, [output, *flags], _SLOW_TRACES.get(name, traces)),
            )
            for _ in range(min(bench.repeats, 3))
        ]
        ratios = [loop_us / own_us for loop_us, own_us, *_ in runs]
        figures = "".join(f"{statistics.median(column):11.0f}" for column in zip(*runs, strict=True))
        spread = "".join(f"{pick(ratios):11.3g}" for pick in (statistics.median, min, max))
        print(f"{name:<20}{figures}{spread}", flush=True)


def first_run(bench: Bench, source: Path, output: Path) -> None:
    """With no kernels in the cache, and then with them, on a file of your own."""
    print(f"\n{source.name:<22}{'empty cache, s':>16}{'later, s':>10}{'ratio':>8}")
    bench.compile()
    for start in ("run sharpen-stack", *(f"apply {name}" for name in ("spiking", "med", "blind", "sparse"))):
        command: list[object] = [sys.executable, "-m", "deconapp", *start.split(), source, output]
        pairs = []
        for _ in range(bench.repeats):
            with tempfile.TemporaryDirectory(dir=bench.folder) as empty:
                each = ["env", f"XDG_CACHE_HOME={empty}", *command], command
                pairs.append([bench.once(run, output).seconds for run in each])
        first, later = map(statistics.median, zip(*pairs, strict=True))
        print(f"{start:<22}{first:16.2f}{later:10.2f}{first / later:8.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="also time a file ten times larger")
    parser.add_argument("--repeats", type=int, default=5, help="runs to take the median of (default: 5)")
    parser.add_argument("--folder", type=Path, help="where to put the files for the while")
    everything = [*METHODS, "sharpen-stack"]
    parser.add_argument(
        "--methods", nargs="+", choices=everything, help="time only these, and not the yardstick"
    )
    parser.add_argument(
        "--first-run", type=Path, metavar="SEGY", help="time only first runs on this small file"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as name:
        bench = Bench(Path(name), arguments.repeats)
        output = bench.folder / "output.sgy"
        if arguments.first_run:
            first_run(bench, arguments.first_run, output)
            return
        if not arguments.methods:
            small = yardstick(bench, bench.survey(TRACES), output)
            print("\nThe engine's part of a preview, 600 traces of 1,500 samples:")
            print(bench.python(_PREVIEW), end="")
            if arguments.large:
                steady_state(bench, small, output)
        every_method(
            bench, output, arguments.methods or everything, TRACES if arguments.large else TRACES // 4
        )


if __name__ == "__main__":
    main()
