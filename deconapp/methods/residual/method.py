"""The residual wavelet that earlier processing left."""

from typing import Annotated, Literal

from deconapp.methods.base import DesignedMethod, PhaseEffect
from deconapp.methods.parameters import Auto, Hint
from deconapp.methods.residual.kostov_rocca import WAVELET_KINDS
from deconapp.methods.residual.kostov_rocca_design import design_kostov_rocca
from deconapp.methods.residual.shape import HIGHEST_SHAPE, LOWEST_SHAPE
from deconapp.methods.residual.spectral_design import design_spectral
from deconapp.model.design import Design, DesignData
from deconapp.model.progress import Monitor


class Residual(DesignedMethod):
    name = "residual"
    title = "Residual wavelet"
    assumes = "Earlier processing left only a small wavelet, and the reflectivity is white and not Gaussian."
    page = "methods/residual.md"
    design_traces = 64

    kind: Annotated[
        Literal["phase", "any", "even", "odd", "causal"],
        Hint(
            "Kind",
            "phase finds phase against frequency within the signal band: use it on field data. The others need "
            "data that are white up to Nyquist: even corrects amplitude, odd corrects phase, any does both, and "
            "causal takes the wavelet to follow its main spike.",
        ),
    ] = "phase"
    shape: Annotated[
        float | Auto,
        Hint(
            "Shape",
            "The exponent of the amplitude distribution: 1 is Laplacian, and 2 is Gaussian, which carries no "
            "phase. auto measures it; check the fit on the histogram.",
            least=LOWEST_SHAPE,
            most=HIGHEST_SHAPE,
        ),
    ] = "auto"
    lags: Annotated[
        int,
        Hint(
            "Lags",
            "The wavelet's reach on each side of time zero. Each further coefficient adds its own error, so "
            "stop where they sink into their error bars.",
            unit="samples",
            least=1,
            most=500,
            when=("kind", WAVELET_KINDS),
        ),
    ] = 16
    iterations: Annotated[
        int | Auto,
        Hint(
            "Iterations",
            "The most steps to take. One step, the paper's estimator, falls short on all but small wavelets. "
            "auto goes on until the estimate settles, unless the first step finds nothing.",
            least=1,
            most=1000,
        ),
    ] = "auto"

    @property
    def phase_effect(self) -> PhaseEffect:
        return "corrects"

    def fit(self, data: DesignData, monitor: Monitor) -> Design:
        shape = None if self.shape == "auto" else self.shape
        iterations = None if self.iterations == "auto" else self.iterations
        if self.kind == "phase":
            return design_spectral(data, monitor, shape, iterations)
        return design_kostov_rocca(data, monitor, self.kind, self.lags, shape, iterations)
