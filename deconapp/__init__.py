"""A workbench for seismic deconvolution.

The names in `__all__` are the public API. Every submodule is private, and may change in any release.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from deconapp.model.version import __version__

if _TYPE_CHECKING:
    from deconapp.jobs.api import Result, deconvolve, read, run, tie
    from deconapp.jobs.compare.api import compare
    from deconapp.jobs.several_wells import mean_wavelet
    from deconapp.model.errors import DeconError
    from deconapp.model.progress import Monitor, Progress
    from deconapp.model.traces import Traces
    from deconapp.model.wavelet import Wavelet

__all__ = [
    "DeconError",
    "Monitor",
    "Progress",
    "Result",
    "Traces",
    "Wavelet",
    "__version__",
    "compare",
    "deconvolve",
    "mean_wavelet",
    "read",
    "run",
    "tie",
]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that a command imports only what it needs.
    if name not in __all__:
        raise AttributeError(f"module 'deconapp' has no attribute {name!r}")
    home = "deconapp.jobs.compare.api" if name == "compare" else "deconapp.jobs.api"
    home = "deconapp.jobs.several_wells" if name == "mean_wavelet" else home
    return getattr(_import_module(home), name)


def __dir__() -> list[str]:
    return list(__all__)
