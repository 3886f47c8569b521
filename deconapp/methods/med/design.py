"""One minimum entropy design, from the window to the operator and its diagnostics."""

import math
from functools import partial
from typing import Any

import numpy as np

from deconapp.analysis.spectra import signal_band
from deconapp.dsp.correlation import similarity
from deconapp.dsp.entropy import EntropyProblem, Step
from deconapp.methods.med.checks import AGREEMENT, Event, burst, looks_gaussian, ruling_event
from deconapp.methods.med.operator import AsPublished, BandGuarded, Filter
from deconapp.methods.med.parameters import MedParameters
from deconapp.methods.med.plots import scan_plots
from deconapp.methods.med.search import SAMPLES_PER_TAP, Scan, Search, Solution
from deconapp.model.arrays import Array
from deconapp.model.design import Design, DesignData, OnSamples
from deconapp.model.errors import InputError, ParameterError
from deconapp.model.progress import Monitor, Progress
from deconapp.model.wavelet import Wavelet

MAX_TAPS = 1000
MIN_SAMPLES = 12
SCAN_LENGTHS = 40
FEW_TRACES = 3
OWN_SCAN_TRACES = 32
"""With an operator for each of more traces than this, they share one length."""


def shared_values(method: MedParameters, data: DesignData, monitor: Monitor) -> dict[str, Any]:
    """What operators for single traces or gathers should have in common, judged on the whole set."""
    if method.design == "file":
        return {}
    if method.design == "trace" and data.window.count <= OWN_SCAN_TRACES and data.window.samples <= 512:
        return {}
    values: dict[str, Any] = {"band_guard": "on" if _is_guarded(method, data) else "off"}
    if method.prewhitening_pct == "auto":
        values["prewhitening_pct"] = _prewhitening_pct(method, data)
    if method.length_ms == "auto":
        scan = Designer(method, data, monitor).scan()
        values["length_ms"] = scan.planned[scan.chosen] * data.window.dt_ms
    return values


def _is_guarded(method: MedParameters, data: DesignData) -> bool:
    is_complex = np.iscomplexobj(data.window.data)
    if method.band_guard == "on" and is_complex:
        raise ParameterError(
            "The band guard is for real traces, and these are complex. Turn it off.", "band_guard"
        )
    return method.band_guard == "on" or (
        method.band_guard == "auto" and data.window.count > 1 and not is_complex
    )


def _prewhitening_pct(method: MedParameters, data: DesignData) -> float:
    if method.prewhitening_pct != "auto":
        return method.prewhitening_pct
    if data.is_series:
        return 1e-4
    return 1.0 if data.window.count > 1 and not np.iscomplexobj(data.window.data) else 0.01


class Designer:
    """Holds what the steps of one design share."""

    def __init__(self, method: MedParameters, data: DesignData, monitor: Monitor) -> None:
        self.method, self.data, self.monitor = method, data, monitor
        self.window = window = data.window
        self.guarded = _is_guarded(method, data)
        self.label = f"{method.norm.capitalize()} norm"
        self.lengths = self._lengths()
        self.variant = (
            BandGuarded(window, self.lengths[-1])
            if self.guarded
            else AsPublished(window, keeps_onsets=data.is_series or np.iscomplexobj(window.data))
        )
        self.search = self._search(self.variant.design_data)

    def design(self) -> Design:
        method, dt_ms = self.method, self.window.dt_ms
        scan = self.scan() if method.length_ms == "auto" else None
        if scan is None:
            solution, _ = self.search.solve(self.lengths[0], self.monitor, self._report_step)
        else:
            solution = scan.solutions[scan.chosen]
            # The convergence plot ends on the climb of the length that was chosen.
            for iteration, norm in enumerate(solution.history):
                self.monitor.report(Progress("Minimum entropy", iteration, values={self.label: norm}))
        stopped = self.monitor.stopping
        length = len(solution.taps)
        operator = self.variant.final_operator(solution.taps)
        agreement = self._halves_agreement(length)
        chosen = {
            "length_ms": length * dt_ms,
            "band_guard": "on" if self.guarded else "off",
            "prewhitening_pct": _prewhitening_pct(method, self.data),
            "start": "several" if self.search.several_starts else "middle",
        }
        report: dict[str, Any] = {
            **chosen,
            "length_samples": length,
            "history": list(solution.history),
            "converged": solution.converged,
            "stopped": stopped,
            "halves_correlation": agreement,
        }
        if scan is not None:
            report["scan"] = _scan_report(scan)
        return Design(
            apply=OnSamples(operator),
            operator=self._as_wavelet(operator),
            wavelet=Wavelet.centred(
                self.variant.wavelet(operator, self._wavelet_half(length)), dt_ms, "MED wavelet"
            ),
            report=report,
            warnings=tuple(self._warnings(solution, operator, agreement, stopped)),
            verdict=self._verdict(solution, scan, agreement, stopped),
            chosen={name: value for name, value in chosen.items() if getattr(method, name) == "auto"},
            plots=tuple if scan is None else partial(scan_plots, scan, dt_ms, self.label),
        )

    def scan(self) -> Scan:
        scan = Scan(self.lengths, self.window.samples // SAMPLES_PER_TAP, self.guarded)
        for done, solution in enumerate(scan.run(self.search, self.monitor, self._time_halves()), 1):
            self.monitor.report(
                Progress(
                    "Scanning lengths",
                    done,
                    len(self.lengths),
                    {"Norm of each length": solution.norm},
                    operator=self._as_wavelet(self.variant.operator(solution.taps)),
                    plots=scan_plots(scan, self.window.dt_ms, self.label),
                )
            )
        return scan

    def _time_halves(self) -> list[Search]:
        """The upper and lower half of a section's window, if each is long and live enough to design on."""
        halves = [half[half.any(axis=1)] for half in np.array_split(self.variant.design_data, 2, axis=1)]
        enough = self.guarded and self.window.samples // 2 > self.lengths[-1] + MIN_SAMPLES
        return (
            [self._search(half) for half in halves] if enough and min(map(len, halves)) > FEW_TRACES else []
        )

    def _lengths(self) -> range:
        """The one length that was asked for, or those to scan, in samples."""
        method, window = self.method, self.window
        if window.samples < MIN_SAMPLES:
            raise InputError(
                f"The design window holds {window.samples} samples, and minimum entropy deconvolution needs "
                f"{MIN_SAMPLES}. Widen the window."
            )
        if method.length_ms != "auto":
            length = self._taps(method.length_ms, "length_ms")
            return range(length, length + 1)
        if method.scan_ms != "auto":
            shortest, longest = (self._taps(length_ms, "scan_ms") for length_ms in method.scan_ms)
            return range(shortest, longest + 1, -(-(longest - shortest + 1) // SCAN_LENGTHS))
        # Data that fill little of their band need as many more taps to span their wavelet.
        stride = 1
        if not self.data.is_series and not np.iscomplexobj(window.data):
            top_hz = max(signal_band(window, 20)[1], window.nyquist_hz / 32)
            stride = max(1, round(0.5 * window.nyquist_hz / top_hz))
            stride = min(stride, max(1, window.samples // 120))
        longest = min(stride * (SCAN_LENGTHS + 1), window.samples // 3)
        if self.guarded:
            return range(2 * stride + 1, longest + 1, 2 * stride)
        return range(2 * stride, longest + 1, stride)

    def _taps(self, length_ms: float, field: str) -> int:
        most = min(self.window.samples // 2, MAX_TAPS)
        count = length_ms / self.window.dt_ms
        if not 1.5 <= count < most + 0.5:
            reason = "half of the design window" if most < MAX_TAPS else "the limit"
            raise ParameterError(
                f"A filter of {self._span(count)} does not fit. Give a length from {self._span(2)} to "
                f"{self._span(most)}, which is {reason}.",
                field,
            )
        return int(count + 0.5)

    def _search(self, traces: Array) -> Search:
        method = self.method
        problem = EntropyProblem(
            traces,
            self.lengths[-1],
            norm=method.norm,
            form=method.form,
            prewhitening_pct=_prewhitening_pct(method, self.data),
            threshold=method.threshold,
        )
        few = self.window.count <= FEW_TRACES and not self.guarded
        return Search(
            problem, method.iterations, method.start == "several" or (method.start == "auto" and few)
        )

    def _report_step(self, iteration: int, step: Step) -> None:
        # An operator for each trace is not worth drawing, and would double the work.
        drawn = self.method.design != "trace"
        operator = self._as_wavelet(self.variant.operator(step.taps)) if drawn else None
        self.monitor.report(
            Progress("Minimum entropy", iteration, values={self.label: step.norm}, operator=operator)
        )

    def _as_wavelet(self, operator: Filter) -> Wavelet:
        return Wavelet(operator.taps, self.window.dt_ms, -operator.lead * self.window.dt_ms, "MED operator")

    def _wavelet_half(self, length: int) -> int:
        return min(max(length, 24), self.window.samples // 4)

    def _halves_agreement(self, length: int) -> float | None:
        """How well the outputs correlate when the filter comes from the first or the second half of the traces."""
        if self.window.count <= FEW_TRACES:
            return None
        outputs = []
        for half in np.array_split(self.variant.design_data, 2):
            solution, _ = self._search(half).solve(length, self.monitor.quiet())
            outputs.append(self.variant.final_operator(solution.taps)(self.variant.levelled))
        return None if self.monitor.stopping else similarity(outputs[0], outputs[1], length)

    def _span(self, samples: float) -> str:
        return f"{samples:.4g} samples" if self.data.is_series else f"{samples * self.window.dt_ms:g} ms"

    def _warnings(
        self, solution: Solution, operator: Filter, agreement: float | None, stopped: bool
    ) -> list[str]:
        length, window = len(solution.taps), self.window
        warnings = []
        output = operator(self.variant.levelled)
        if event := self._ruling_event(output, length):
            warnings.append(event)
        if looks_gaussian(output) and not stopped:
            warnings.append(
                "The output is hardly spikier than random noise, so there is little to find the phase from. "
                "Choose a design window with a few strong events, or use spiking."
            )
        if agreement is not None and agreement < AGREEMENT:
            warnings.append(
                f"Filters from the two halves of the traces disagree: their outputs correlate at "
                f"{math.floor(100 * agreement) / 100:.2f}, under the {AGREEMENT} that is needed, so the phase that "
                "was found means little. Try another design window or a shorter filter, "
                "or take the phase from a well."
            )
        if window.count <= FEW_TRACES and length > window.samples // SAMPLES_PER_TAP:
            warnings.append(
                "The filter is longer than a sixth of the design window, so it may wipe out real events. Keep "
                f"it to {self._span(window.samples // SAMPLES_PER_TAP)}, or widen the window."
            )
        if not solution.converged and not stopped:
            warnings.append("The norm was still changing at the iteration limit. Raise the limit.")
        return warnings

    def _ruling_event(self, output: Array, length: int) -> str:
        """A burst shows in the output if the filter locked on to it, and in the input if it did not."""
        levelled = self.variant.levelled
        width = min(max(length, 25), self.window.samples // 12)
        event, whole = ruling_event(output, width), "the norm"
        if event is None and self.window.count > FEW_TRACES:
            event = ruling_event(levelled, width)
            if event is None:
                event, whole = burst(levelled, width), "that trace's energy"
        if event is None:
            return ""
        return (
            f"One event, {self._place(event)}, carries {100 * event.share:.0f} % of {whole}, so the filter may "
            "be fitted to it alone. If it is a noise burst, move the design window off it; if not, try the "
            "exponential norm or a shorter filter."
        )

    def _place(self, event: Event) -> str:
        time_ms = self.window.times_ms[event.sample]
        if self.data.is_series:
            return f"at sample {round((time_ms - self.data.whole.start_ms) / self.window.dt_ms) + 1}"
        return f"near {time_ms:g} ms" + (
            "" if event.row is None else f" on trace {self.data.numbers[event.row]}"
        )

    def _verdict(self, solution: Solution, scan: Scan | None, agreement: float | None, stopped: bool) -> str:
        span = self._span(len(solution.taps))
        lead = f"The scan chose {span}, which" if scan else f"A filter of {span}"
        steps = len(solution.history) - 1
        text = (
            f"{lead} took the {self.method.norm} norm from {solution.history[0]:.3g} to {solution.norm:.3g} "
            f"in {steps} iteration{'s' * (steps != 1)}."
        )
        if stopped:
            return f"Stopped early. {text}"
        if scan and not any(
            scan.cross_validated[scan.chosen + 1 : np.count_nonzero(scan.lengths <= scan.cap)] or [True]
        ):
            text += " Longer filters fit the layering: what they learn in one half of the window fails in the other."
        if agreement is None or agreement < AGREEMENT:
            return text  # A disagreement is a warning, which gives the figure.
        return f"{text} Filters from the two halves of the traces agree: their outputs correlate at {agreement:.2f}."


def _scan_report(scan: Scan) -> dict[str, Any]:
    lengths = scan.lengths
    return {
        "length_samples": lengths.tolist(),
        "norm": [solution.norm for solution in scan.solutions],
        "change": scan.changes,
        "held_out": lengths[scan.cross_validated].tolist() if scan.tried_on_halves else None,
        "plateau": lengths[scan.plateau].tolist(),
        "other_minima": lengths[scan.other_minima].tolist(),
        "collapsed": lengths[scan.collapsed].tolist(),
    }
