"""Stretch and squeeze, and plain wavelets, on sections made from real logs and on the real wells.

    python -m benchmarks.stretch [DATA_FOLDER] [--sections 24] [--first-seed 2000]

The sections are those of `benchmarks/logs.py`. The stretch's constants were checked on seeds below 1000.
"""

import argparse
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import deconapp
from benchmarks.logs import REAL_WINDOWS, TRACES, WELLS, log_reflectivity, semi_synthetic
from deconapp.analysis.wells.refining import refine_tie
from deconapp.analysis.wells.tie import tie_trace
from deconapp.model.stretch import Anchors
from deconapp.model.tie import Tie
from deconapp.model.traces import Traces
from deconapp.model.well import Reflectivity, Span

DRIFT_MS = 12.0
WRONG_WELLS = 5
"""For each section."""


@dataclass(frozen=True, eq=False)
class Trial:
    """The trace at the well of a semi-synthetic section, and its log at the true times."""

    seed: int
    trace: Traces
    log: Reflectivity

    @classmethod
    def make(cls, folder: Path, seed: int) -> "Trial":
        traces = semi_synthetic(folder, seed).traces
        log = log_reflectivity(folder, list(WELLS)[seed % len(WELLS)])
        # The thickening is the first number that the section draws from its seed.
        top, thickening = log.span_ms[0], np.random.default_rng(seed).uniform(0.9, 1.3)
        true = Reflectivity(top + thickening * (log.time_ms - top), log.values)
        return cls(seed, Traces(traces.data[[TRACES // 2]], traces.dt_ms, traces.start_ms), true)

    @property
    def whole_ms(self) -> Span:
        return self.trace.start_ms + 40, self.trace.end_ms - 40

    def drifted(self) -> Reflectivity:
        """The log at times that err by a sine of 12 ms, with a period of 1 to 2 s."""
        period_ms, turn = np.random.default_rng([self.seed, 1]).uniform((1000, 0), (2000, 2 * np.pi))
        error = DRIFT_MS * np.sin(2 * np.pi * self.log.time_ms / period_ms + turn)
        return replace(self.log, time_ms=self.log.time_ms + error)

    def wrong(self, folder: Path, number: int) -> Reflectivity:
        """Another well's log, from a random depth on, laid over these times."""
        rng, names = np.random.default_rng([self.seed, 2, number]), list(WELLS)
        other = log_reflectivity(folder, names[(self.seed + 1 + number % 2) % len(names)])
        times = np.interp(other.time_ms, other.span_ms, self.log.span_ms)
        return Reflectivity(times, np.roll(other.values, rng.integers(len(times))))

    def tie(self, log: Reflectivity, window_ms: Span | None, **refinements: Any) -> Tie:
        return refine_tie(tie_trace(log, self.trace, window_ms=window_ms), log, self.trace, **refinements)

    def timing_error_ms(self, log: Reflectivity, tie: Tie) -> float:
        """The RMS error of the tied times in the window, less its mean."""
        true_ms = np.linspace(*tie.window_ms, 200)
        return float(np.std(tie.seismic_times(np.interp(true_ms, self.log.time_ms, log.time_ms)) - true_ms))


def fitted_by_hand(trial: Trial, log: Reflectivity, window_ms: Span) -> Anchors:
    """Stands for a user who drags four events, each in turn, to wherever the blind test then scores best."""
    times, delays = np.linspace(*window_ms, 4), np.zeros(4)

    def score(anchor: int, delay: float) -> float:
        tried = np.where(np.arange(4) == anchor, delay, delays)
        moved = replace(log, time_ms=log.time_ms + np.interp(log.time_ms, times, tried))
        return tie_trace(moved, trial.trace, window_ms=window_ms).held_out_correlation

    for anchor in [*range(4)] * 2:
        delays[anchor] = max(range(-16, 17, 4), key=lambda delay: score(anchor, delay))
    return tuple(zip(times.tolist(), delays.tolist(), strict=True))


def report_sections(folder: Path, trials: list[Trial], whole: bool) -> None:
    print(f"\n{len(trials)} sections,", "the whole log:" if whole else "the automatic window:")
    rows, true, wrong = [], 0, []
    for trial in trials:
        window_ms, log = trial.whole_ms if whole else None, trial.drifted()
        before, after = (trial.tie(log, window_ms, auto_stretch=auto) for auto in (False, True))
        errors = [trial.timing_error_ms(log, tie) for tie in (before, after)]
        rows.append(
            [*errors, before.held_out_correlation, after.held_out_correlation, bool(after.stretch_ms)]
        )
        true += bool(trial.tie(trial.log, window_ms, auto_stretch=True).stretch_ms)
        wrong += [trial.tie(trial.wrong(folder, n), window_ms, auto_stretch=True) for n in range(WRONG_WELLS)]
    table = np.array(rows)
    mean, worst = table.mean(axis=0), table.max(axis=0)
    print(f"  Drifted tables stretched: {table[:, 4].sum():.0f}")
    print(
        f"  Timing error: mean {mean[0]:.2f} to {mean[1]:.2f} ms; worst {worst[0]:.2f} to {worst[1]:.2f} ms"
    )
    print(f"  Cross-validated: mean {mean[2]:.3f} to {mean[3]:.3f}; worst after, {table[:, 3].min():.3f}")
    print(f"  True tables stretched: {true}")
    stretched, trusted = sum(bool(tie.stretch_ms) for tie in wrong), sum(tie.holds_out for tie in wrong)
    print(f"  Of {len(wrong)} wrong wells: {stretched} stretched, {trusted} pass the blind test")


def report_hand_stretches(folder: Path, trials: list[Trial]) -> None:
    rows = []
    for trial in trials:
        log, window_ms = trial.wrong(folder, 0), (trial.whole_ms[0], trial.whole_ms[0] + 500)
        tie = trial.tie(log, window_ms, hand_stretch=fitted_by_hand(trial, log, window_ms))
        rows.append(
            [
                tie_trace(tie.stretch.applied_to(log), trial.trace, window_ms=window_ms).holds_out,
                tie.holds_out,
            ]
        )
    naive, guarded = np.sum(rows, axis=0)
    print(
        f"\nOf {len(rows)} wrong wells stretched by hand over 500 ms, {naive} pass on halves; {guarded} are trusted"
    )


def report_real_wells(folder: Path) -> None:
    print("\nCross-validated, * if the tie fails: matched, Ricker, statistical, matched with --stretch auto")
    for name, window_ms, _ in REAL_WINDOWS:
        well = WELLS[name]
        table = folder / well.time_depth if well.time_depth else None
        place: dict[str, Any] = {"time_depth": table, "trace": well.trace, "window_ms": window_ms}
        choices: tuple[dict[str, Any], ...] = (
            {},
            {"wavelet": "ricker"},
            {"wavelet": "statistical"},
            {"stretch": "auto"},
        )
        ties = [deconapp.tie(folder / well.seismic, folder / well.logs, **place, **each) for each in choices]
        scores = [f"{tie.held_out_correlation:.2f}{' ' if tie.holds_out else '*'}" for tie in ties]
        print(f"  {name} {window_ms}:", *scores, ties[1].wavelet_name, f"\n    {ties[-1].stretch_verdict}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?", default=os.environ.get("DECONAPP_TEST_DATA"))
    parser.add_argument("--sections", type=int, default=24)
    parser.add_argument("--first-seed", type=int, default=2000)
    asked = parser.parse_args()
    if asked.folder is None or not (asked.folder / "wells").is_dir():
        parser.error("give the folder that holds the wells, or set DECONAPP_TEST_DATA")
    report_real_wells(asked.folder)
    trials = [Trial.make(asked.folder, asked.first_seed + number) for number in range(asked.sections)]
    for whole in (True, False):
        report_sections(asked.folder, trials, whole)
    report_hand_stretches(asked.folder, trials)


if __name__ == "__main__":
    main()
