"""The list of demos. Each is made when it is asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any

from deconapp.model.errors import ParameterError
from deconapp.model.source import TraceSource
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet


@dataclass(frozen=True, eq=False)
class Demo:
    """Synthetic data, the answer, and the method that finds it."""

    source: TraceSource
    reflectivity: Traces
    """The truth, in the same shape as the data."""
    wavelet: Wavelet | None
    story: str
    """One or two sentences on what to look for."""
    method: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    well: Any = None
    """A synthetic well and its place, for the demo of a tie."""


DEMOS = {
    "faulted": ("Faulted section: spiking", "deconapp.demo.sections:faulted_section"),
    "marine": ("Marine gather with multiples: predictive", "deconapp.demo.marine:marine_gather"),
    "mixed-phase": ("Mixed-phase section: minimum entropy", "deconapp.demo.entropy:mixed_phase_section"),
    "chandler": ("Chandler wobble: minimum entropy", "deconapp.demo.entropy:chandler_wobble"),
    "blind": ("Pham's experiment: blind and sparse", "deconapp.demo.blind:paper_experiment"),
    "phase": ("Section with a phase error: phase", "deconapp.demo.phase:rotated_section"),
    "well": ("Section with a well: tie and Wiener", "deconapp.demo.well:tied_section"),
}


def make_demo(name: str) -> Demo:
    if name not in DEMOS:
        raise ParameterError(f"There is no demo called {name!r}. Choose from {', '.join(DEMOS)}.")
    return resolve_name(DEMOS[name][1])()
