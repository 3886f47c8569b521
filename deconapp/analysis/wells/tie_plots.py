"""A tie's wavelet, its gain and phase with their confidence intervals, and the coherence, as plots."""

from dataclasses import replace

import numpy as np

from deconapp.analysis.wells.matching import match_of
from deconapp.model.plots import Axis, Curve, Plot
from deconapp.model.tie import Tie
from deconapp.model.wavelet import Wavelet


def _scaled(wavelet: Wavelet, label: str) -> Curve:
    return Curve(wavelet.times_ms, wavelet.values / np.abs(wavelet.values).max(), label)


def tie_plots(tie: Tie) -> tuple[Plot, ...]:
    """The bands are |H| (1 ± Q) for gain, cut off at zero, and arg H ± h for phase: see `Match`.

    They are those of the matched wavelet, which is therefore drawn beside a plain one.
    """
    found, wavelet = match_of(tie), tie.wavelet
    hz, limit = found.frequencies_hz, found.gain_limit
    heard = hz[found.trace_power >= 1e-3 * found.trace_power.max()]
    frequency = Axis("Frequency", "Hz", limits=(0, min(1.2 * heard[-1] + hz[1], hz[-1])))

    strong = found.signal_power >= 0.1 * found.signal_power.max()
    gain = np.abs(found.response) / np.abs(found.response[strong]).max()
    # Wrapped about the constant phase, so that a wavelet near 180 degrees is not drawn in two pieces.
    phase = tie.phase_deg + (np.degrees(np.angle(found.response)) - tie.phase_deg + 180) % 360 - 180
    jumps = np.abs(np.diff(phase, prepend=phase[0])) > 180
    phase = np.where((limit < 1) & ~jumps, phase, np.nan)
    spread = np.degrees(found.phase_limit)
    low, high = gain * np.maximum(1 - limit, 0), gain * (1 + limit)
    chance = np.full(2, found.chance_coherence)
    wavelets = [_scaled(wavelet, tie.wavelet_name[:24] or "wavelet")]
    if tie.wavelet_name:
        matched = _scaled(
            found.wavelet(min(len(wavelet.values) // 2, len(tie.seismic[tie.window]) // 4)), "matched"
        )
        wavelets = [replace(wavelets[0], role="extra"), matched]
    return (
        Plot(
            "Wavelet",
            Axis("Time", "ms"),
            Axis("Amplitude"),
            tuple(wavelets),
            caption="The wavelet for a rise of impedance, scaled to a peak of 1.",
        ),
        Plot(
            "Gain",
            frequency,
            Axis("Gain", limits=(0, 1.6)),
            (Curve(hz, gain, "gain, 90 % confidence", low=low, high=high),),
            caption="The wavelet's amplitude spectrum over its peak.",
        ),
        Plot(
            "Phase",
            frequency,
            Axis("Phase", "°", limits=(tie.phase_deg - 180, tie.phase_deg + 180)),
            (Curve(hz, phase, "phase, 90 % confidence", low=phase - spread, high=phase + spread),),
            caption="Blank where the coherence could be chance, so that any phase is possible.",
        ),
        Plot(
            "Coherence",
            frequency,
            Axis("Coherence", limits=(0, 1)),
            (
                Curve(hz, found.coherence, "coherence", "input"),
                Curve(hz[[0, -1]], chance, "chance", "muted", "dashed"),
            ),
            caption="The share of the trace's power that the log explains. Unrelated series stay under the "
            "dashed line 90 % of the time.",
        ),
    )
