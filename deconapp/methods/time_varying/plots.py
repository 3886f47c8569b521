"""The plots and words of the time-varying methods."""

import numpy as np

from deconapp.analysis.absorption import Absorption
from deconapp.analysis.usable_band import UsableBand
from deconapp.model.arrays import Array
from deconapp.model.plots import Axis, Curve, Plot, Surface

_DB_PER_NEPER = 20 / np.log(10)


def q_in_words(absorption: Absorption) -> str:
    low, high = absorption.interval
    if not np.isfinite(low):
        return "no loss of high frequencies with time"
    if not np.isfinite(high):
        return f"a Q above {low:.0f}, and perhaps no absorption at all"
    return f"an apparent Q of {absorption.q:.0f} (90 % confidence interval {low:.0f} to {high:.0f})"


def gain_plot(band: UsableBand, gains: Array) -> Plot:
    times = band.times_ms
    return Plot(
        "Gain against time",
        Axis("Frequency", "Hz", limits=(0, band.frequencies_hz[-1])),
        Axis("Time", "ms", limits=(times[0], times[-1]), downward=True),
        tuple(Curve(edge, times, "Usable band", "output") for edge in band.edges_hz.T),
        surface=Surface(band.frequencies_hz, times, 20 * np.log10(np.maximum(gains, 0.03)).T, "Gain, dB"),
        caption="The filter lifts the weak ends of the usable band, and backs off where the traces disagree.",
    )


def absorption_plot(absorption: Absorption | None) -> Plot | None:
    if absorption is None:
        return None
    times, scale = absorption.times_ms, 10 * _DB_PER_NEPER
    line = -np.pi * scale * (times - times.mean()) / 1000
    fitted, margin = line * absorption.inverse_q, np.abs(line) * absorption.margin
    label = f"Q = {absorption.q:.0f}" if np.isfinite(absorption.q) else "Fit"
    return Plot(
        "The fit for Q",
        Axis("Time", "ms"),
        Axis("Tilt", "dB per 10 Hz"),
        (
            Curve(times, scale * absorption.tilts, "Measured", "input", "points"),
            Curve(times, fitted, label, "output", low=fitted - margin, high=fitted + margin),
        ),
        caption="Absorption tilts the signal's spectrum steadily with time. The shading is the 90 % confidence "
        "interval. Thin beds and earlier processing tilt it too, so this Q is only apparent.",
    )
