"""The generalised Gaussian, p(x) ~ exp(-|x / beta|^shape). Shape 2 is Gaussian, and a lower one is spikier.

Equation numbers are those of Kostov and Rocca (1986), whose alpha is the shape.
"""

from functools import cache
from math import gamma

import numpy as np

from deconapp.model.arrays import Array

LOWEST_SHAPE = 0.3
HIGHEST_SHAPE = 10.0


def estimate_shape(samples: Array) -> float:
    """Solves mean(|y|)^2 / mean(y^2) = Gamma(2/shape)^2 / (Gamma(1/shape) Gamma(3/shape)).

    That follows from the moments (A.6). The paper takes the shape as known.
    """
    return float(np.interp(_moment_ratio(samples), *_ratio_table()))


def geary_score(samples: Array) -> float:
    """How many standard errors spikier than a Gaussian independent samples are. Negative if flatter.

    Geary's ratio, mean(|y|) / rms(y), has mean sqrt(2/pi) and variance (1 - 3/pi) / N for a Gaussian.
    """
    return float(
        (np.sqrt(2 / np.pi) - np.sqrt(_moment_ratio(samples))) * np.sqrt(samples.size / (1 - 3 / np.pi))
    )


def information(shape: float) -> float:
    """t = shape^2 Gamma(2 - 1/shape) Gamma(3/shape) / Gamma(1/shape)^2, for shape > 1/2.

    It is the t of (11) and appendix C: Fisher's information at unit variance, which is 1 only for a Gaussian.
    The closed form follows from (A.6).
    """
    return shape**2 * gamma(2 - 1 / shape) * gamma(3 / shape) / gamma(1 / shape) ** 2


def influence(values: Array, shape: float) -> Array:
    """The nonlinearity psi = sign(y) |y|^(shape - 1) at unit variance: the -p'/p of (8), unscaled.

    Below shape 1 that is singular at zero, so we soften it to y (y^2 + 0.2 (1 - shape))^(shape/2 - 1).
    """
    if shape >= 1:
        return np.sign(values) * np.abs(values) ** (shape - 1)
    return values * (values**2 + 0.2 * (1 - shape)) ** (shape / 2 - 1)


def density(values: Array, shape: float) -> Array:
    """shape exp(-|x / beta|^shape) / (2 beta Gamma(1/shape)), with beta^2 = Gamma(1/shape) / Gamma(3/shape).

    This is (A.5) at unit variance, with the leading factor that makes it integrate to 1.
    """
    width = np.sqrt(gamma(1 / shape) / gamma(3 / shape))
    return shape / (2 * width * gamma(1 / shape)) * np.exp(-(np.abs(values / width) ** shape))


def _moment_ratio(samples: Array) -> float:
    return float(np.mean(np.abs(samples)) ** 2 / np.mean(samples**2))


@cache
def _ratio_table() -> tuple[Array, Array]:
    shapes = np.geomspace(LOWEST_SHAPE, HIGHEST_SHAPE, 400)
    return np.array(
        [gamma(2 / shape) ** 2 / (gamma(1 / shape) * gamma(3 / shape)) for shape in shapes]
    ), shapes
