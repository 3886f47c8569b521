"""Several wells, as a table and as plots."""

from dataclasses import replace

import numpy as np

from deconapp.analysis.wells.agreement import Estimate
from deconapp.analysis.wells.mean_wavelet import Combination, WellWavelet
from deconapp.dsp.subsample import oversampled
from deconapp.model.arrays import Array
from deconapp.model.plots import Axis, Curve, Plot, Role

COLUMNS = {
    "Well": "A ticked well is in the mean.",
    "Window (ms)": "The times at which the well was tied.",
    "Bulk shift (ms)": "Positive delays the synthetic.",
    "Phase (deg)": "The constant phase nearest to the well's wavelet, in degrees.",
    "Cross-validated": "The correlation in the tie's blind test.",
    "Phase difference (deg)": "From the mean of the other wells, in degrees, once the two are aligned in time.",
    "Likeness": "The correlation with the mean of the other wells, once delay and phase are removed.",
    "Weight": "The well's share of the mean. A surer wavelet counts for more.",
    "Remark": "Why the well is left out, or how it disagrees.",
}
_ROLES: tuple[Role, ...] = ("input", "output", "accent", "extra", "muted")


def row(well: WellWavelet) -> list[str]:
    """One text for each of `COLUMNS`."""
    tie, difference = well.tie, well.difference
    fault = ""
    if difference and not difference.agrees:
        fault = "shape differs" if difference.is_unlike else "phase differs"
        fault = "reversed polarity" if difference.is_reversed and not difference.is_unlike else fault
    if well.left_out:
        remark = f"left out: {fault if well.left_out == 'disagrees' and fault else well.left_out}"
    else:
        notes = [fault, "sign changed" * well.inverted, "fails its blind test" * (not tie.holds_out)]
        remark = "; ".join(filter(None, notes))
    return [
        " ".join(well.label.split()),
        f"{tie.window_ms[0]:g} to {tie.window_ms[1]:g}",
        f"{tie.shift_ms:+g}",
        f"{round(tie.phase_deg)}",
        f"{tie.held_out_correlation:.2f}",
        f"{round(difference.phase_deg):+d}" if difference else "",
        f"{difference.likeness:.2f}" if difference else "",
        f"{100 * well.weight:.0f} %",
        remark,
    ]


def wells_plots(found: Combination, picked: str | None = None) -> tuple[Plot, Plot, Plot]:
    """The wavelets, their gains and their phases. If colours run out, all but the `picked` well are grey."""
    axis, mean = found.axis, found.mean
    hz, band = axis.frequencies_hz, axis.band
    frequency = Axis("Frequency", "Hz", limits=(0, min(1.3 * hz[band][-1] + hz[1], hz[-1])))
    centre = axis.phase_deg(mean or found.wells[0].estimate)
    estimates = [mean] if mean else [well.estimate for well in found.wells]
    peak = max(np.abs(axis.wavelet(each, "").values).max() for each in estimates)
    top = max(np.abs(each.response[band]).max() for each in estimates)

    def phase(estimate: Estimate) -> Array:
        # Wrapped about the mean's phase, so that wavelets near 180 degrees are not drawn in two pieces.
        degrees = centre + (np.degrees(np.angle(estimate.response)) - centre + 180) % 360 - 180
        jumps = np.abs(np.diff(degrees, prepend=degrees[0])) > 180
        return np.where(band & estimate.known & ~jumps, degrees, np.nan)

    def curves(estimate: Estimate, look: Curve) -> tuple[Curve, Curve, Curve]:
        # Drawn at a quarter of the interval, since a wavelet's few samples would hide a small turn of phase.
        wavelet = axis.wavelet(estimate, "")
        times = np.linspace(wavelet.start_ms, -wavelet.start_ms, 8 * axis.half + 1)
        smooth = oversampled(wavelet.values, 4, len(wavelet.values))[: len(times)]
        gain = np.where(estimate.known, np.abs(estimate.response) / top, np.nan)
        return (
            replace(look, x=times, y=smooth / peak),
            replace(look, y=gain, label=""),
            replace(look, y=phase(estimate), label=""),
        )

    drawn = []
    coloured = len(found.wells) <= len(_ROLES)
    picked = None if coloured else picked
    for number, well in sorted(enumerate(found.wells), key=lambda each: each[1].label == picked):
        role: Role = _ROLES[number] if coloured else "output" if well.label == picked else "muted"
        group = "wells left out" if well.left_out else "wells in the mean"
        label = well.label[:48] if coloured or well.label == picked else group
        drawn.append(curves(well.estimate, Curve(hz, hz, label, role, "dashed" if well.left_out else "line")))
    if mean is not None:
        shape, gain, turn = curves(mean, Curve(hz, hz, "mean", "truth"))
        error = np.sqrt(mean.variance) / top
        spread = np.degrees(np.arcsin(np.minimum(error / np.maximum(gain.y, 1e-12), 1)))
        gain = replace(gain, low=np.maximum(gain.y - error, 0), high=gain.y + error)
        drawn.append((shape, gain, replace(turn, low=turn.y - spread, high=turn.y + spread)))
    shapes, gains, turns = zip(*drawn, strict=True)
    return (
        Plot(
            "Wavelets",
            Axis("Time", "ms"),
            Axis("Amplitude"),
            shapes,
            caption="Scaled alike and aligned in time. A dashed well is left out of the mean."
            + " Select a well to see it in colour." * (not coloured),
        ),
        Plot(
            "Gain",
            frequency,
            Axis("Gain", limits=(0, 1.6)),
            gains,
            caption="The shading is one standard deviation, scatter included.",
        ),
        Plot(
            "Phase",
            frequency,
            Axis("Phase", "°", limits=(centre - 180, centre + 180)),
            turns,
            caption="Within the band in which the wells are compared.",
        ),
    )
