"""The parameters of minimum entropy deconvolution."""

from typing import Annotated, Literal

from deconapp.methods.base import WhiteningMethod, Window
from deconapp.methods.parameters import Auto, Hint


class MedParameters(WhiteningMethod):
    length_ms: Annotated[
        float | Auto,
        Hint(
            "Filter length",
            "One to three wavelet lengths, and under a sixth of the design window: a longer filter can "
            "collapse a trace to one spike. auto scans the lengths and takes the one where the output changes "
            "least.",
            unit="ms",
            above=0,
            auto_label="Scan",
        ),
    ] = "auto"
    norm: Annotated[
        Literal["varimax", "exponential"],
        Hint(
            "Norm",
            "The measure of spikiness. varimax is Wiggins' original. exponential (MEDEX) favours the largest "
            "spike less, so try it on noisy data or when one event takes over.",
        ),
    ] = "varimax"
    band_guard: Annotated[
        Literal["auto", "on", "off"],
        Hint(
            "Band guard",
            "on whitens first, and lets the filter change the phase but hardly the gain. off is the published "
            "method, which blurs a stack. auto is on for several real traces, and off for one trace or a series.",
        ),
    ] = "auto"
    prewhitening_pct: Annotated[
        float | Auto,
        Hint(
            "Prewhitening",
            "White noise added to the design, as a share of the power. Raise it if the output is noisy. auto "
            "is 1 % for several traces, 0.01 % for one, and 0.0001 % for a series.",
            unit="%",
            least=0,
            most=100,
            advanced=True,
        ),
    ] = "auto"
    scan_ms: Annotated[
        Window | Auto,
        Hint(
            "Lengths to scan",
            "The shortest and longest filter that the scan tries. auto goes up to about 40 samples, or more "
            "for finely sampled data.",
            unit="ms",
            above=0,
            advanced=True,
            when=("length_ms", ("auto",)),
        ),
    ] = "auto"
    form: Annotated[
        Literal["covariance", "toeplitz"],
        Hint(
            "Equations",
            "covariance counts only outputs that the filter fully covers. toeplitz is the published form: it "
            "counts the ends too, and can turn the cut at a window's end into the spike.",
            advanced=True,
        ),
    ] = "covariance"
    start: Annotated[
        Literal["auto", "middle", "several"],
        Hint(
            "Start from",
            "middle is a spike at the middle tap, as published. several also tries two other spikes and a "
            "whitening filter, and keeps the highest norm. auto is several for up to three traces.",
            advanced=True,
        ),
    ] = "auto"
    threshold: Annotated[
        float,
        Hint(
            "Spike threshold",
            "The share of a trace's peak above which the exponential norm counts spikes as about equal. "
            "Lower it to give weak reflectors more say.",
            least=0.05,
            most=2,
            advanced=True,
            when=("norm", ("exponential",)),
        ),
    ] = 0.5
    iterations: Annotated[
        int,
        Hint(
            "Iteration limit",
            "The design ends sooner once the norm stops changing. Raise it if the curve is still climbing.",
            least=1,
            most=10_000,
            advanced=True,
        ),
    ] = 100
