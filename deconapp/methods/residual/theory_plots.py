"""The plots that explain the estimator, after Kostov and Rocca's figures."""

from collections.abc import Callable

import numpy as np

from deconapp.dsp.entropy import exponential
from deconapp.methods.residual.kostov_rocca import WAVELET_KINDS, variance
from deconapp.methods.residual.shape import density, influence, information
from deconapp.model.arrays import Array
from deconapp.model.plots import Axis, Curve, Mark, Plot, Role, Surface

ROLES: tuple[Role, ...] = ("accent", "input", "output", "extra")
REACH = 4.0
"""The largest amplitude drawn, in RMS."""


def expected_error_plot(shape: float, samples: float) -> Plot:
    """The roots of the variances (16) to (19) against shape, as in their figure 2."""
    shapes = np.linspace(0.55, max(4, shape), 200)
    curves = tuple(
        Curve(shapes, np.sqrt([variance(kind, information(each), samples) for each in shapes]), kind, role)
        for kind, role in zip(WAVELET_KINDS, ROLES, strict=True)
    )
    return Plot(
        "Expected error",
        Axis("Shape"),
        Axis("Standard error", log=True),
        curves,
        (Mark(shape, "These data", "warning"),),
        caption=f"Of each coefficient, from {samples:,.0f} independent samples; band-limited data do worse. At "
        "shape 2, the Gaussian, the kinds that need phase fail.",
    )


def nonlinearity_plots(shape: float) -> list[Plot]:
    """This estimator's nonlinearity u beside those of MED and MEDEX, in one and in two dimensions."""
    trace = _typical_trace(shape)
    # MEDEX's nonlinearity depends on the whole trace, so it is read off one. Its scale is half the peak.
    shown = np.linspace(-REACH, REACH, 81)
    medex = exponential(np.concatenate([shown, np.tile(trace, 4)])[None], 0.5)[2][0, : len(shown)]
    functions = {
        "Residual": _scaled(lambda y: influence(y, shape), trace),
        "MED": _scaled(lambda y: y**3, trace),
        "MEDEX": _scaled(lambda y: np.interp(y, shown, medex), trace),
    }
    y = np.linspace(-REACH, REACH, 200)
    line = Plot(
        "Nonlinearity",
        Axis("Amplitude", "RMS"),
        Axis("u", limits=(-2 * REACH, 2 * REACH)),
        tuple(Curve(y, u(y), name, role) for (name, u), role in zip(functions.items(), ROLES, strict=False)),
        caption="What each method correlates with the data. MED heeds the largest samples almost alone.",
    )
    return [
        line,
        *(_rotation_plot(name, u, name == "Residual" and shape < 2) for name, u in functions.items()),
    ]


def _rotation_plot(name: str, u: Callable[[Array], Array], descends: bool) -> Plot:
    """(X u(Y) - Y u(X)) / (X^2 + Y^2), in radians: their (22) and figure 6."""
    axis = np.linspace(-REACH, REACH, 80)
    x, y = np.meshgrid(axis, axis, indexing="ij")
    # Likelihood steps against its gradient and MED along its own: one sign makes the maps comparable.
    rotation = (x * u(y) - y * u(x)) / (x**2 + y**2) * (-1 if descends else 1)
    # The few large values at the centre would otherwise take the whole colour scale.
    limit = np.quantile(np.abs(rotation), 0.98)
    return Plot(
        f"{name} in 2-D",
        Axis("Sample X", "RMS"),
        Axis("Next sample Y", "RMS"),
        surface=Surface(axis, axis, np.clip(rotation, -limit, limit), "Rotation"),
        caption="The rotation that a pair of neighbouring samples asks for: (X u(Y) − Y u(X)) / (X² + Y²)."
        + (" Its sign is reversed, since this method steps the other way." if descends else ""),
    )


def _typical_trace(shape: float) -> Array:
    """Evenly spaced quantiles of the distribution, cut off at `REACH`."""
    y = np.linspace(-REACH, REACH, 2000)
    cumulative = np.cumsum(density(y, shape))
    return np.interp(np.linspace(0, cumulative[-1], 4000), cumulative, y)


def _scaled(u: Callable[[Array], Array], trace: Array) -> Callable[[Array], Array]:
    """u, scaled so that mean(u y) = 1 on the trace."""
    gain = np.mean(u(trace) * trace)
    return lambda y: u(y) / gain
