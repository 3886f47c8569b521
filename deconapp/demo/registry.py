"""The list of demos. Each is made when it is asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any, NamedTuple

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
    flow: str = ""
    """A ready-made flow to open with, in which `method` is the selected step."""
    agc: bool | None = None
    """Whether it needs display AGC, as a raw record does."""


class Listing(NamedTuple):
    title: str
    maker: str
    proves: tuple[str, ...] = ()
    """The methods that must bring it nearer to the truth, which the self-test checks."""


DEMOS = {
    "stack": Listing(
        "Stack with absorption: sharpening", "absorbed:absorbed_section", ("gabor", "inverse-q")
    ),
    "faulted": Listing("Faulted section: spiking", "sections:faulted_section", ("spiking", "shaping")),
    "marine": Listing("Marine gather with multiples: predictive", "marine:marine_gather", ("predictive",)),
    "land": Listing("Land shots: surface-consistent", "land:land_line", ("surface",)),
    "streamer": Listing("Deep-water shot: water-layer multiples", "streamer:streamer_shot", ("water-layer",)),
    "mixed-phase": Listing("Mixed-phase section: minimum entropy", "entropy:mixed_phase_section", ("med",)),
    "chandler": Listing("Chandler wobble: minimum entropy", "entropy:chandler_wobble"),
    "blind": Listing("Pham's experiment: blind and sparse", "blind:paper_experiment", ("blind", "sparse")),
    "phase": Listing("Section with a phase error: phase", "phase:rotated_section", ("phase", "residual")),
    "well": Listing("Section with a well: tie and Wiener", "well:tied_section", ("wiener", "blueing")),
}


def make_demo(name: str) -> Demo:
    if name not in DEMOS:
        raise ParameterError(f"There is no demo called {name!r}. Choose from {', '.join(DEMOS)}.")
    return resolve_name(f"deconapp.demo.{DEMOS[name].maker}")()
