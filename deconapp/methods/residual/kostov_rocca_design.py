"""Designs Kostov and Rocca's removal of a residual wavelet, and judges it by tests of our own."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from deconapp.analysis.bootstrap import CONFIDENCE
from deconapp.analysis.phase import FEWEST_SAMPLES, level
from deconapp.dsp.filters import filter_spectrum, padded_length
from deconapp.dsp.wavelets import response
from deconapp.methods.residual import kostov_rocca
from deconapp.methods.residual.allpass import impulse_response, too_gaussian
from deconapp.methods.residual.kostov_rocca import Step, WaveletKind
from deconapp.methods.residual.plots import (
    coefficients_plot,
    constant_phase_plots,
    histogram_plot,
    spectrum_plot,
)
from deconapp.methods.residual.shape import estimate_shape, geary_score, information
from deconapp.methods.residual.theory_plots import expected_error_plot, nonlinearity_plots
from deconapp.model.arrays import Array, Mask
from deconapp.model.design import Design, DesignData, OnSamples
from deconapp.model.errors import InputError, ParameterError
from deconapp.model.plots import Axis, Plot
from deconapp.model.progress import Monitor, Progress
from deconapp.model.wavelet import Wavelet

MOST_STEPS = 40
SETTLED = 0.1
"""Iteration ends when a step is this share of the standard error."""
MOST_COLOUR = 0.55
"""An even wavelet of norm 0.5, the largest that iteration can remove, stays under this."""
LARGEST_ERROR = 0.5
"""Phase is left alone when the error expected of it has this norm, beside the main spike's 1."""
DEEPEST_NOTCH = 0.3
"""Below this amplitude, iteration may settle on the wrong one of two wavelets with the same spectrum."""
SIGNIFICANT_Z = 3.3
"""Standard errors: chance passes this once in a thousand."""
INTERVAL_Z = 1.645
"""Standard errors on each side of a 90 % confidence interval."""

NOT_WHITE = (
    "These data are band-limited, not white, so this estimate and its error bars do not hold. Use the kind "
    "phase (--kind phase), which works within the signal band."
)
NO_PHASE = (
    "The phase cannot be estimated, and is left as it was: these data are too near Gaussian for their number. "
    "Design on more samples or fewer lags, or use the kind even or causal, which need no phase."
)
WRONG_SHAPE = (
    "The data do not bear out the given shape: they are too near Gaussian, or on its other side, so the phase "
    "cannot be trusted. Set the shape to auto."
)
NOTCHED = (
    "The wavelet is not small: its spectrum has a deep notch, where the estimate can be wrong by more than its "
    "error bars. Deconvolve by another method first."
)
UNSETTLED = (
    "The estimate had not settled when iteration ended. Allow more iterations; if the wavelet is large, "
    "deconvolve by another method first."
)


@dataclass(frozen=True, eq=False)
class StandardisedWindow:
    """The standardised traces, and how many independent samples they are worth."""

    data: Array
    live: Mask
    samples: float

    def reduced_chi_square(self, values: Array, kind: WaveletKind, t: float) -> float:
        """The mean square of the free coefficients over their variance. It is about 1 with no wavelet."""
        free = kostov_rocca.free_lags(kind, len(values) // 2)
        return float(np.mean(values[free] ** 2) / kostov_rocca.variance(kind, t, self.samples))

    def p_value(self, values: Array, kind: WaveletKind, t: float) -> float:
        """How often data with no wavelet give coefficients this large: the chi-square tail of sum(a^2 / variance)."""
        from scipy.special import chdtrc

        lags = len(values) // 2
        # The errors of the kind any are correlated between k and -k; those of its two parts are not.
        parts: list[tuple[WaveletKind, Array]] = [(kind, values)]
        if kind == "any":
            parts = [("even", (values + values[::-1]) / 2), ("odd", (values - values[::-1]) / 2)]
        return float(
            chdtrc(lags * len(parts), lags * sum(self.reduced_chi_square(v, part, t) for part, v in parts))
        )


def design_kostov_rocca(
    data: DesignData,
    monitor: Monitor,
    kind: WaveletKind,
    lags: int,
    shape: float | None,
    iterations: int | None,
) -> Design:
    """None stands for "auto"."""
    window = _standardised_window(data, lags)
    dt_ms = data.window.dt_ms
    warnings = [NOT_WHITE] if kostov_rocca.colour(window.data) > MOST_COLOUR else []
    phase_warning, more_samples = _check_phase(window, lags, shape) if kind in ("any", "odd") else ("", 0)
    warnings += [phase_warning] if phase_warning else []
    estimated: WaveletKind = "even" if phase_warning == NO_PHASE else kind

    # Iterating on band-limited data would only whiten their noise.
    most = 1 if NOT_WHITE in warnings or (kind, estimated) == ("odd", "even") else iterations
    step, history, settled = _iterate(window, monitor, estimated, lags, shape, most, dt_ms)
    warnings += [] if settled else [UNSETTLED]
    coefficients = np.zeros(2 * lags + 1) if (kind, estimated) == ("odd", "even") else step.coefficients
    if not warnings and np.abs(response(_wavelet(coefficients, dt_ms), 32 * lags)).min() < DEEPEST_NOTCH:
        warnings.append(NOTCHED)
    error = float(
        np.sqrt(kostov_rocca.variance(estimated if kind == "any" else kind, step.information, window.samples))
    )
    if len(history) > 1:
        error *= kostov_rocca.error_growth(coefficients, estimated)

    def apply(block: Array) -> Array:
        return filter_spectrum(
            block, kostov_rocca.inverse(coefficients, kind, padded_length(block.shape[-1]))
        )

    interval = f"± {INTERVAL_Z * error:.2g} (90 % confidence interval)"
    summary = f"norm {np.linalg.norm(coefficients):.2g}, each coefficient {interval}"
    if NOT_WHITE in warnings:
        verdict = "These data are not white, so this kind cannot be trusted on them. Use the kind phase."
    elif phase_warning == NO_PHASE:
        verdict = too_gaussian(more_samples) + (" Only amplitude is corrected." if kind == "any" else "")
    elif phase_warning:
        verdict = "The data do not bear out the given shape, so this estimate cannot be trusted."
    elif window.p_value(coefficients, kind, step.information) > 1 - CONFIDENCE:
        verdict = f"The residual wavelet, of {summary}, is within its error bars: no correction is needed."
        verdict += " It is still applied."
    else:
        verdict = f"A residual wavelet remains, of {summary}. The output has it removed."

    def plots() -> list[Plot]:
        widths = np.full(2 * lags + 1, INTERVAL_Z * error)
        widths[0 if kind == "causal" else lags : lags + 1] = 0
        axes = Axis("Lag", "ms"), Axis("Coefficient")
        return [
            coefficients_plot(*axes, dt_ms * np.arange(-lags, lags + 1), coefficients, widths),
            _phase_plot(coefficients, kind, step.information, window.samples, dt_ms),
            *constant_phase_plots(data, level(data.window)),
            histogram_plot(apply(window.data)[window.live], step.shape),
            expected_error_plot(step.shape, window.samples),
            *nonlinearity_plots(step.shape),
        ]

    return Design(
        OnSamples(apply),
        operator=impulse_response(apply, dt_ms, max(4 * lags, 32)),
        wavelet=_wavelet(coefficients, dt_ms),
        report={
            "coefficients": coefficients.tolist(),
            "standard_error": error,
            "shape": step.shape,
            "independent_samples": round(window.samples),
            "history": history,
            "can_tell": not phase_warning and NOT_WHITE not in warnings,
            "verdict": verdict,
        },
        warnings=tuple(warnings),
        verdict=verdict,
        chosen={
            **({"shape": round(step.shape, 2)} if shape is None else {}),
            **({"iterations": len(history)} if iterations is None else {}),
        },
        plots=plots,
    )


def _standardised_window(data: DesignData, lags: int) -> StandardisedWindow:
    traces, live = kostov_rocca.standardise(data.window.data)
    if np.count_nonzero(live.any(axis=0)) < FEWEST_SAMPLES:
        raise InputError(
            f"A residual wavelet can only be estimated on traces of {FEWEST_SAMPLES} samples or more that are "
            "neither muted nor constant. Choose a longer window, on live traces."
        )
    if 4 * lags > data.window.samples:
        raise ParameterError(
            f"{lags} lags are too many for a window of {data.window.samples} samples. Use at most "
            f"{data.window.samples // 4}, or a longer window.",
            "lags",
        )
    return StandardisedWindow(traces, live, np.count_nonzero(live) / kostov_rocca.redundancy(traces, live))


def _check_phase(window: StandardisedWindow, lags: int, shape: float | None) -> tuple[str, float]:
    """A warning if the data cannot give phase, and how many more samples would bring its error to 0.2.

    The error is the norm expected of the odd part's, sqrt(lags / (N (t - 1))), from the paper's (18).
    """
    samples = window.data[window.live]
    departure = geary_score(samples) * np.sqrt(window.samples / samples.size)
    t = information(max(estimate_shape(samples) if shape is None else shape, 0.8))
    error = np.sqrt(2 * lags * kostov_rocca.variance("odd", t, window.samples))
    if error > LARGEST_ERROR or (shape is None and abs(departure) < SIGNIFICANT_Z):
        needed = lags / (max(t - 1, 1e-4) * 0.2**2) * samples.size / window.samples
        return NO_PHASE, max(needed - samples.size, samples.size)
    return WRONG_SHAPE if shape is not None and departure * np.sign(2 - shape) < SIGNIFICANT_Z else "", 0


def _iterate(
    window: StandardisedWindow,
    monitor: Monitor,
    kind: WaveletKind,
    lags: int,
    shape: float | None,
    most: int | None,
    dt_ms: float,
) -> tuple[Step, list[float], bool]:
    """The step that left the least, each step's size in standard errors, and whether they settled."""
    taken: list[Step] = []
    history: list[float] = []
    for step in islice(kostov_rocca.steps(window.data, window.live, kind, lags, shape), most or MOST_STEPS):
        taken.append(step)
        history.append(float(np.sqrt(window.reduced_chi_square(step.remainder, kind, step.information))))
        values = {"Step / standard error": history[-1], "Shape": step.shape}
        monitor.report(
            Progress("Residual wavelet", len(taken), most, values, _wavelet(step.coefficients, dt_ms))
        )
        # Where there is nothing to find, further steps only add variance.
        idle = (
            most is None and len(taken) == 1 and window.p_value(step.remainder, kind, step.information) > 0.01
        )
        if idle or most == 1:
            return step, history, True
        if history[-1] < SETTLED or monitor.stopping:
            break
    return taken[int(np.argmin(history))], history, min(history) < 1


def _wavelet(coefficients: Array, dt_ms: float) -> Wavelet:
    values = coefficients.copy()
    values[len(values) // 2] = 1
    return Wavelet.centred(values, dt_ms, "Residual wavelet")


def _phase_plot(coefficients: Array, kind: WaveletKind, t: float, samples: float, dt_ms: float) -> Plot:
    lags = len(coefficients) // 2
    size = 16 * max(lags, 16)
    spectrum = response(_wavelet(coefficients, dt_ms), size)
    # To first order the phase is -2 sum(odd[k] sin(2 pi f k)), and a causal coefficient is half odd.
    odd = (
        kostov_rocca.variance("causal", t, samples) / 4
        if kind == "causal"
        else kostov_rocca.variance("odd", t, samples)
    )
    sines = np.sin(2 * np.pi * np.outer(np.fft.rfftfreq(size), np.arange(1, lags + 1)))
    width = np.degrees(INTERVAL_Z * 2 * np.sqrt(odd * np.sum(sines**2, axis=1))) * (kind != "even")
    return spectrum_plot(
        np.fft.rfftfreq(size, dt_ms / 1000), np.angle(spectrum, deg=True), np.minimum(width, 180)
    )
