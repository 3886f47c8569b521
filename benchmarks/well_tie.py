"""Accuracy of the well tie and of `wiener`, on synthetics with a known answer.

python benchmarks/well_tie.py
"""

from dataclasses import dataclass

import numpy as np

from deconapp import deconvolve
from deconapp.analysis.wells.matching import correlation, match, match_of, synthetic
from deconapp.analysis.wells.tie import tie_trace
from deconapp.dsp.correlation import similarity
from deconapp.dsp.filters import rotate
from deconapp.dsp.wavelets import response, ricker
from deconapp.methods.wiener.rules import Rule, WaveletStatistics
from deconapp.model.arrays import Array
from deconapp.model.tie import Tie
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet
from deconapp.model.well import Reflectivity

DT_MS = 4.0
SAMPLES, TRACES, LOG_TOP = 750, 25, 50
WAVELET = Wavelet.centred(rotate(ricker(30, DT_MS, 25).values, 40), DT_MS)
RULES: tuple[Rule, ...] = ("modified", "average", "minimax")
CASES = ((200, 10, 0.0), (200, 20, 0.5), (125, 20, 0.7))


@dataclass(frozen=True)
class Trial:
    """Traces that share a Laplace reflectivity, and a log of which a share `error` is unrelated noise."""

    reflectivity: Array
    log: Array
    data: Array
    window: slice
    noise_variance: float

    @classmethod
    def make(cls, seed: int, logged: int, snr_db: float, error: float) -> "Trial":
        rng = np.random.default_rng(seed)
        reflectivity, unrelated = rng.laplace(0, 0.02, (2, SAMPLES))
        signal = synthetic(reflectivity, WAVELET)
        variance = float(signal.var() * 10 ** (-snr_db / 10))
        data = signal + rng.normal(0, np.sqrt(variance), (TRACES, SAMPLES))
        log = np.sqrt(1 - error**2) * reflectivity + error * unrelated
        return cls(reflectivity, log, data, slice(LOG_TOP, LOG_TOP + logged), variance)

    def tie(self, shift_ms: float | None = 0.0) -> Tie:
        window_ms = (DT_MS * self.window.start, DT_MS * (self.window.stop - 1))
        series = Reflectivity(DT_MS * np.arange(SAMPLES), self.log)
        return tie_trace(series, Traces(self.data, DT_MS), window_ms=window_ms, shift_ms=shift_ms)

    def score(self, output: Array) -> float:
        """The correlation with the reflectivity below the logged interval."""
        below = slice(self.window.stop, SAMPLES - 25)
        return float(np.mean([correlation(trace[below], self.reflectivity[below]) for trace in output]))


def scores(trial: Trial) -> list[float]:
    """The wavelet's correlation with the truth; then the input, each rule, and the true wavelet."""
    tie = trial.tie()
    outputs = [deconvolve(trial.data, "wiener", dt_ms=DT_MS, tie=tie, rule=rule).data for rule in RULES]
    outputs.append(deconvolve(trial.data, "wiener", dt_ms=DT_MS, wavelet=WAVELET).data)
    return [similarity(tie.wavelet.values, WAVELET.values, 0), *map(trial.score, [trial.data, *outputs])]


def squared_errors(trial: Trial) -> list[float]:
    """Each rule's expected squared error over the reflectivity's power, with the true N/R and no floor."""
    found = match_of(trial.tie())
    truth = response(WAVELET, 2 * len(found.response) - 2)
    noise = np.full(len(truth), trial.noise_variance / trial.reflectivity.var())
    known = WaveletStatistics(found.response, noise, found.variance, found.gain_limit, found.phase_limit)
    cut = [Wavelet.centred(known.taps(known.gain(rule), 50), DT_MS) for rule in RULES]
    filters = [response(each, 2 * len(truth) - 2) for each in cut]
    return [float(np.mean(np.abs(each * truth - 1) ** 2 + np.abs(each) ** 2 * noise)) for each in filters]


def coverage(trial: Trial) -> list[float]:
    """How often, within 20 dB of the peak, the truth is in the circle of radius Q |H|, and in both limits."""
    found = match(trial.log[trial.window], trial.data[0, trial.window], DT_MS)
    truth = response(WAVELET, 2 * len(found.response) - 2)
    band = np.abs(truth) > 0.1 * np.abs(truth).max()
    ratio = truth / found.response
    circle = np.abs(ratio - 1) <= found.gain_limit
    both = (np.abs(np.abs(ratio) - 1) <= found.gain_limit) & (np.abs(np.angle(ratio)) <= found.phase_limit)
    return [float(circle[band].mean()), float(both[band].mean())]


def main() -> None:
    print("Median/10th percentile of 60 seeds: wavelet, input, modified, average, minimax, true wavelet")
    for case in CASES:
        table = np.percentile([scores(Trial.make(seed, *case)) for seed in range(60)], [50, 10], axis=0)
        print(f"  {case}:", *(f"{median:.3f}/{low:.3f}" for median, low in table.T))
    errors = np.array([squared_errors(Trial.make(seed, *CASES[-1])) for seed in range(60)])
    print(f"Squared error for {CASES[-1]}, mean/95th percentile:")
    print(
        " ", *(f"{r} {e.mean():.3f}/{np.percentile(e, 95):.3f}" for r, e in zip(RULES, errors.T, strict=True))
    )
    print("Coverage of the 90 % limits, 300 seeds: circle, gain and phase limits together")
    for case in (
        (125, 0, 0.0),
        (125, 10, 0.0),
        (200, 0, 0.0),
        (200, 10, 0.0),
        (200, 20, 0.0),
        (400, 10, 0.0),
        CASES[1],
    ):
        circle, both = np.mean([coverage(Trial.make(seed, *case)) for seed in range(300)], axis=0)
        print(f"  {case}: {circle:.3f} {both:.3f}")
    shifts = [Trial.make(seed, 150, 20, 0).tie(None).shift_ms for seed in range(200)]
    print(f"RMS error of the shift, 150 samples at 20 dB: {np.sqrt(np.mean(np.square(shifts))):.2f} ms")
    print("Ties that hold out, of 500, shift searched: true log at 10 dB, unrelated log")
    for logged in (50, 75, 125, 200):
        held = [sum(Trial.make(s, logged, 10, e).tie(None).holds_out for s in range(500)) for e in (0, 1)]
        print(f"  {logged} samples:", *held)


if __name__ == "__main__":
    main()
