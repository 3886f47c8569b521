"""Designs the correction of phase against frequency, and says how far to trust it."""

import numpy as np

from deconapp.analysis.bootstrap import half_width
from deconapp.analysis.phase import WIDEST_HALF_WIDTH_DEG, level, phase_of_analytic
from deconapp.methods.residual.allpass import (
    CANNOT_TELL,
    allpass_filter,
    implied_wavelet,
    impulse_response,
    samples_to_tell,
    too_gaussian,
)
from deconapp.methods.residual.plots import (
    coefficients_plot,
    constant_phase_plots,
    histogram_plot,
    spectrum_plot,
)
from deconapp.methods.residual.shape import estimate_shape
from deconapp.methods.residual.spectral import BAND_FLOOR, DEGREES, CurveSearch, PhaseCurve, legendre_basis
from deconapp.methods.residual.theory_plots import expected_error_plot, nonlinearity_plots
from deconapp.model.arrays import Array
from deconapp.model.design import Design, DesignData, OnSamples
from deconapp.model.errors import ParameterError
from deconapp.model.plots import Axis, Plot
from deconapp.model.progress import Monitor, Progress

MOST_STEPS = 50
CRITERION_SHAPES = (0.6, 1.5)
"""A measured shape is kept to these: the criterion vanishes at 2, and a phase error itself raises the shape."""
UNSETTLED = "The search for the phase ended before it settled. Allow more iterations."


def design_spectral(
    data: DesignData, monitor: Monitor, shape: float | None, iterations: int | None
) -> Design:
    """None stands for "auto"."""
    if shape is not None and shape >= 2:
        raise ParameterError(
            "The kind phase needs a shape below 2: a Gaussian carries no phase, and reflectivity is spikier. "
            "Use auto, or the kind odd on white data.",
            "shape",
        )
    dt_ms = data.window.dt_ms
    levelled = level(data.window, BAND_FLOOR)
    start = phase_of_analytic(levelled.signal, levelled.used)
    measured = estimate_shape(levelled.rotated(start.angle_deg))
    used_shape = float(np.clip(measured, *CRITERION_SHAPES)) if shape is None else shape
    band = np.linspace(*levelled.band_hz, 50)
    history: list[float] = []

    def proceed(weights: Array, criterion: float) -> bool:
        history.append(criterion)
        so_far = spectrum_plot(band, np.degrees(weights) @ legendre_basis(band, levelled.band_hz))
        monitor.report(Progress("Phase", len(history), None, {"Criterion": criterion}, plots=(so_far,)))
        return not monitor.stopping

    search = CurveSearch(levelled, dt_ms, used_shape)
    weights, settled = search.minimise(start.angle_deg, iterations or MOST_STEPS, proceed)
    curve = search.curve(weights)
    apply = allpass_filter(curve.phase_deg, dt_ms)
    can_tell = start.spiky and curve.uncertainty_deg <= WIDEST_HALF_WIDTH_DEG
    verdict = _verdict(curve, can_tell, start.samples)
    half_widths = np.minimum(half_width(curve.deviations_deg, curve.blocks), 90)

    def plots() -> list[Plot]:
        corrected = apply(levelled.signal.real)[levelled.used]
        degrees = Axis("Legendre degree"), Axis("Weight", "°")
        return [
            spectrum_plot(band, curve.phase_deg(band), curve.half_width_deg(band)),
            coefficients_plot(*degrees, np.array(DEGREES), curve.weights_deg, half_widths),
            *constant_phase_plots(data, level(data.window)),
            histogram_plot(corrected),
            expected_error_plot(estimate_shape(corrected), start.samples),
            *nonlinearity_plots(used_shape),
        ]

    listed = np.linspace(*levelled.band_hz, 15)
    return Design(
        OnSamples(apply),
        operator=impulse_response(apply, dt_ms),
        wavelet=implied_wavelet(data.window, curve.phase_deg),
        report={
            "coefficients": curve.weights_deg.tolist(),
            "standard_error": np.sqrt(np.mean(curve.deviations_deg**2, axis=0)).tolist(),
            "angle_deg": float(curve.weights_deg[0]),
            "frequencies_hz": listed.tolist(),
            "phase_deg": curve.phase_deg(listed).tolist(),
            "half_width_deg": curve.half_width_deg(listed).tolist(),
            "shape": used_shape,
            "history": history,
            "can_tell": can_tell,
            "verdict": verdict,
        },
        warnings=(CANNOT_TELL,) if not can_tell else () if settled else (UNSETTLED,),
        verdict=verdict,
        chosen={
            **({"shape": round(used_shape, 2)} if shape is None else {}),
            **({"iterations": max(len(history), 1)} if iterations is None else {}),
        },
        plots=plots,
    )


def _verdict(curve: PhaseCurve, can_tell: bool, samples: int) -> str:
    phase = curve.phase_deg(curve.frequencies_hz)
    low, high = curve.band_hz
    summary = (
        f"{round(phase.min())}° to {round(phase.max())}° over {low:.3g}–{high:.3g} Hz, "
        f"± {max(curve.uncertainty_deg, 1):.0f}° (90 % confidence interval)"
    )
    if not can_tell:
        more = samples_to_tell(samples, curve.uncertainty_deg)
        return f"{too_gaussian(more)} The output uses the best guess, {summary}. A constant phase needs fewer data."
    if curve.size_deg <= curve.uncertainty_deg:
        return f"The phase, {summary}, is within its error bars of zero: no correction is needed. It is still applied."
    variation = curve.about_its_mean()
    if variation.size_deg <= variation.uncertainty_deg:
        return f"The wavelet's phase is {summary}. It does not surely vary with frequency: a constant phase would do."
    return f"The wavelet's phase varies with frequency, from {summary}. The output has it removed."
