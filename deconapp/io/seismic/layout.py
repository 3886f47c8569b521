"""What probing a file finds: where its traces lie, and what had to be decided on the way."""

from dataclasses import dataclass, field
from typing import Literal

from deconapp.io.seismic.samples import SAMPLE_BYTES
from deconapp.io.seismic.segy_headers import BinaryHeader
from deconapp.model.arrays import Array, Indices
from deconapp.model.errors import Choice, Question
from deconapp.model.headers import Endian


@dataclass(frozen=True, eq=False)
class Layout:
    container: Literal["segy", "su"]
    endian: Endian
    sample_format: str
    first: int
    """The offset of the first trace header."""
    header_bytes: int
    """Before each trace's samples: 240, or a multiple where revision 2 adds headers."""
    samples: int
    count: int
    binary: BinaryHeader | None = None
    offsets: Array | None = None
    lengths: Array | None = None
    """Each trace's offset and number of samples, only where the lengths vary."""
    sound_headers: bool = True
    """False where the trace headers after the first look like junk, and must not set the time axis."""
    checked: bool = False
    """Every trace header should state `samples`, so one that does not is a sign of damage."""

    @property
    def record_bytes(self) -> int:
        return self.header_bytes + self.samples * SAMPLE_BYTES[self.sample_format]

    def offsets_of(self, indices: Indices) -> Array:
        if self.offsets is not None:
            return self.offsets[indices]
        return self.first + indices.astype("int64") * self.record_bytes


@dataclass
class Remarks:
    """Notes need no action. Warnings may. Doubts are warnings that an option can settle."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[Question] = field(default_factory=list)

    def doubt(self, message: str, option: str, *choices: Choice) -> None:
        """The first choice is the one in use."""
        self.warnings.append(message)
        self.doubts.append(Question(message, option, choices))
