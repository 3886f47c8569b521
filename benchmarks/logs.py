"""Sections whose reflectivity comes from real well logs, and the scores of the ready-made flows and Compare on them.

    python -m benchmarks.logs [DATA_FOLDER] [--sections 12] [--first-seed 1000]

The folder holds `wells` and `field`; by default it is the one in DECONAPP_TEST_DATA. Compare's constants were
set on seeds below 1000.
"""

import argparse
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import deconapp
from deconapp.analysis.wells.reflectivity import sample_reflectivity
from deconapp.dsp.filters import bandpass, gaussian_smooth
from deconapp.engine.planning import prepare
from deconapp.engine.recipe import Recipe
from deconapp.jobs.compare.api import compare_source
from deconapp.jobs.recipes import find_recipe, read_recipe
from deconapp.jobs.tie.inputs import WellInputs
from deconapp.jobs.tie.well import load_well
from deconapp.model.arrays import Array
from deconapp.model.progress import Monitor
from deconapp.model.source import ArraySource
from deconapp.model.traces import Traces
from deconapp.model.well import Reflectivity

DT_MS, TRACES = 4.0, 48
TRUE_BAND_HZ = (5, 10, 70, 90)
MOST_SHIFT_MS = 4.0
FLOWS = ("whiten-stack", "sharpen-stack")
_SIZE = 2048
_HERTZ = np.fft.rfftfreq(_SIZE, DT_MS / 1000)


@dataclass(frozen=True)
class Well:
    """Paths are relative to the data folder."""

    seismic: str
    trace: int
    logs: str
    time_depth: str | None = None


WELLS = {
    "Torosa-1": Well(
        "wells/torosa1/Torosa1_seismic_alongwell_0_0.sgy",
        1,
        "wells/torosa1/Torosa1Decim.LAS",
        "wells/torosa1/Torosa1_TZV_DEPTH_CS_CALIBRATED_LOGS.LAS",
    ),
    "L-30": Well("field/penobscot_xl1155.sgy", 178, "wells/penobscot_l30/L-30.las"),
    "Boreas-1": Well(
        "wells/boreas1/Boreas1_seismic_alongwell_0_0.sgy",
        1,
        "wells/boreas1/Boreas1Decim.las",
        "wells/boreas1/Boreas1_vel.txt",
    ),
}
REAL_WINDOWS = (
    ("Torosa-1", (2460, 2980), 9),
    ("Torosa-1", (1900, 2460), 8),
    ("L-30", (1000, 1500), 4),
    ("L-30", (1500, 2000), 7),
    ("L-30", (2000, 2700), 18),
    ("Boreas-1", (2720, 3280), 2.5),
)
"""Each well, the times in ms, and the delay in ms that puts its logs at the seismic's times."""


@dataclass(frozen=True, eq=False)
class Section:
    name: str
    traces: Traces
    reflectivity: Array
    """Unfiltered, on the samples of the traces in `rows`."""
    rows: slice
    window_ms: tuple[float, float]

    def score(self, output: Array, truth: Array | None = None) -> float:
        """The signed correlation with the truth in `TRUE_BAND_HZ`, at the best shift within 4 ms.

        The truth is the reflectivity, unless another is given on the same samples.
        """
        traces, (start, end) = self.traces, self.window_ms
        inside = (traces.times_ms >= start) & (traces.times_ms <= end)
        true = bandpass(self.reflectivity if truth is None else truth, traces.dt_ms, TRUE_BAND_HZ)
        return signed_correlation(output[self.rows][:, inside], true[:, inside], MOST_SHIFT_MS / traces.dt_ms)


def signed_correlation(output: Array, truth: Array, reach: float) -> float:
    """The largest within `reach` samples, to an eighth of one. A reversed polarity scores below zero."""
    size, steps = 2 * output.shape[1], round(8 * reach)
    cross = np.sum(np.fft.rfft(output.astype(float), size) * np.fft.rfft(truth, size).conj(), axis=0)
    cross[-1] /= 2
    lagged = 8 * np.fft.irfft(cross, 8 * size)[np.arange(-steps, steps + 1)]
    return float(lagged.max() / np.linalg.norm(output.astype(float)) / np.linalg.norm(truth))


@cache
def log_reflectivity(folder: Path, name: str) -> Reflectivity:
    well = WELLS[name]
    table = well.time_depth and str(folder / well.time_depth)
    return load_well(WellInputs(logs_path=str(folder / well.logs), time_depth_path=table)).reflectivity


def real_windows(folder: Path) -> list[Section]:
    """The recorded seismic, scored at the well alone."""
    found = []
    for name, window_ms, delay_ms in REAL_WINDOWS:
        well = WELLS[name]
        traces = deconapp.read(folder / well.seismic)
        truth = sample_reflectivity(
            log_reflectivity(folder, name), traces.dt_ms, traces.start_ms - delay_ms, traces.samples
        )
        title = f"{name}, {window_ms[0]} to {window_ms[1]} ms"
        found.append(Section(title, traces, truth[None], slice(well.trace - 1, well.trace), window_ms))
    return found


def layers(rng: np.random.Generator, log: Reflectivity) -> tuple[Array, float]:
    """The log, thickened by 0.9 to 1.3, on each trace; and the time of the first sample, in ms.

    Away from the well, which is the middle trace, beds move by up to 22 ms and blend into a shifted copy.
    """
    top, base = log.span_ms
    thickening = rng.uniform(0.9, 1.3)
    times = top + thickening * (log.time_ms - top)
    start_ms, samples = DT_MS * np.ceil(top / DT_MS), int(thickening * (base - top) / DT_MS)
    other = np.roll(log.values, int(rng.uniform(0.2, 0.8) * len(times)))
    dip, fold, turn = rng.uniform(-14, 14), rng.uniform(-8, 8), rng.uniform(0, 2 * np.pi)
    depth, rows = (times - top) / (times[-1] - top), []
    for away in (np.arange(TRACES) - TRACES // 2) / (TRACES // 2):
        moved = times + dip * away + fold * np.sin(np.pi * away) * np.cos(turn + 2 * depth)
        blend = 0.6 * away
        values = np.cos(blend) * log.values + np.sin(blend) * other
        rows.append(sample_reflectivity(Reflectivity(moved, values), DT_MS, start_ms, samples))
    return np.array(rows), float(start_ms)


def semi_synthetic(folder: Path, seed: int, phase_deg: float | None = None) -> Section:
    """48 traces over one well's logs, which the seed chooses.

    The wavelet is (f/p)^1.5 exp(-0.75 (f/p)^2) exp(-pi f t / Q), with p from 22 to 34 Hz, Q from 150 to 400, t
    from the first sample, and a phase within 30 degrees unless one is given. Noise in the signal's band, which
    neighbours share, is 6 to 14 dB down; white noise is 26 dB down.
    """
    rng, name = np.random.default_rng(seed), list(WELLS)[seed % len(WELLS)]
    reflectivity, start_ms = layers(rng, log_reflectivity(folder, name))
    peak_hz, drawn_deg, q, snr_db = rng.uniform((22, -30, 150, 6), (34, 30, 400, 14))
    samples, turn = reflectivity.shape[1], np.radians(drawn_deg if phase_deg is None else phase_deg)
    amplitude = (_HERTZ / peak_hz) ** 1.5 * np.exp(-0.75 * (_HERTZ / peak_hz) ** 2)
    cycles = _HERTZ * np.arange(samples)[:, None] * DT_MS / 1000
    spectra = amplitude * np.exp(1j * turn - np.pi * cycles / q - 2j * np.pi * cycles)
    wavelets = np.fft.irfft(spectra)[:, :samples]
    signal = reflectivity @ wavelets
    shared = gaussian_smooth(rng.normal(size=(samples, TRACES)), 3).T @ wavelets
    noise = shared / shared.std() * 10 ** (-snr_db / 20) + rng.normal(0, 10 ** (-26 / 20), signal.shape)
    traces = Traces((signal / signal.std() + noise).astype(np.float32), DT_MS, start_ms)
    return Section(f"{name}, seed {seed}", traces, reflectivity, slice(None), (start_ms, traces.end_ms))


def processed(traces: Traces, recipe: Recipe) -> Array:
    return prepare(ArraySource(traces), recipe).process(np.arange(traces.count), Monitor()).traces.data


def flow_score(section: Section, flow: str) -> float:
    return section.score(processed(section.traces, read_recipe(find_recipe(flow))))


def compare_score(section: Section) -> tuple[float, str]:
    """That of the recommended recipe, and its name. Compare is told the window only on a recorded line."""
    window_ms = None if section.rows == slice(None) else section.window_ms
    best = compare_source(ArraySource(section.traces), window_ms, None, Monitor()).best.candidate
    return section.score(processed(section.traces, best.recipe)), best.name


def folder_and_seeds(about: str) -> tuple[Path, range]:
    parser = argparse.ArgumentParser(description=about.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?", default=os.environ.get("DECONAPP_TEST_DATA"))
    parser.add_argument("--sections", type=int, default=12)
    parser.add_argument("--first-seed", type=int, default=1000)
    asked = parser.parse_args()
    if asked.folder is None or not (asked.folder / "wells").is_dir():
        parser.error("give the folder that holds the wells, or set DECONAPP_TEST_DATA")
    return asked.folder, range(asked.first_seed, asked.first_seed + asked.sections)


def main() -> None:
    folder, seeds = folder_and_seeds(__doc__)
    for sections in (real_windows(folder), [semi_synthetic(folder, seed) for seed in seeds]):
        print(f"\n{'':28}", *(f"{title:>13}" for title in ("input", *FLOWS, "Compare")))
        table = []
        for section in sections:
            chosen, name = compare_score(section) if section.traces.count > 1 else (np.nan, "")
            flows = [flow_score(section, flow) for flow in FLOWS]
            table.append([section.score(section.traces.data), *flows, chosen])
            print(f"{section.name:28}", *(f"{score:13.3f}" for score in table[-1]), name, flush=True)
        gains = np.array(table) - np.array(table)[:, :1]
        rows = {
            "Mean": np.mean(table, axis=0),
            "Mean gain": np.nanmean(gains, 0),
            "Least": np.nanmin(gains, 0),
        }
        for title, row in rows.items():
            print(f"{title:28}", *(f"{value:13.3f}" for value in row))


if __name__ == "__main__":
    main()
