"""The gains of the three rules, and the noise weight that each amounts to."""

import numpy as np

from deconapp.methods.wiener.rules import Rule, WaveletStatistics
from deconapp.model.arrays import Array
from deconapp.model.plots import Axis, Curve, Plot, Role

_ROLES: dict[Rule, Role] = {"modified": "accent", "average": "output", "minimax": "extra"}


def rule_plots(
    frequencies_hz: Array,
    statistics: WaveletStatistics,
    rules: tuple[Rule, ...],
    used: Rule,
    noise_weight: float,
) -> list[Plot]:
    gains, weights = [], []
    for rule in rules:
        gain = statistics.gain(rule, noise_weight)
        weight = statistics.noise_weight(gain)
        role, solid = _ROLES[rule], rule == used
        gains.append(
            Curve(frequencies_hz, gain * statistics.size.max(), rule, role, "line" if solid else "dashed")
        )
        shown = np.where(np.isfinite(weight) & (weight > 0), weight, np.nan)
        weights.append(Curve(frequencies_hz, shown, rule, role, "line" if solid else "dashed"))
    frequency = Axis("Frequency", "Hz")
    return [
        Plot(
            "Gain of each rule",
            frequency,
            Axis("Gain", "× 1/peak"),
            tuple(gains),
            caption="Each rule's gain, for a wavelet whose spectrum peaks at 1. The solid line is in use.",
        ),
        Plot(
            "Noise weight",
            frequency,
            Axis(
                "Noise weight p", log=True, limits=(min(0.1, noise_weight / 2), max(1000, 2 * noise_weight))
            ),
            tuple(weights),
            caption="The p at which the modified filter has each rule's gain. A gap is an infinite p: the "
            "rule shuts that frequency off.",
        ),
    ]
