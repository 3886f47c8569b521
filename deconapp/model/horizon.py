"""A horizon: an interpreter's picks of one event, before they are placed on any seismic data."""

import base64
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from deconapp.model.arrays import Array

MAX_PICKS = 20_000_000
DEPTH_UNITS = ("m", "ft", "depth")
_UNITS = ("", "ms", "s", *DEPTH_UNITS)
_MOST_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Horizon:
    """`analysis.horizons.placing.place` gives its times on a file's traces.

    Where a file does not say what its first columns are, they are both `lines` and `points`, and the data decide.
    """

    name: str
    values: Array
    """Each pick's time, or depth, positive downwards."""
    lines: Array | None = None
    """(pick, 2) inline and crossline, or (pick, 1) numbers along a 2D line."""
    points: Array | None = None
    """(pick, 2) X and Y."""
    unit: str = ""
    """Of `values`: "ms", "s", "m", "ft", "depth" for either of those two, or "" if the file does not say."""
    notes: tuple[str, ...] = ()
    """What was inferred in reading it."""
    path: Path | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        count = len(self.values)
        places = [each for each in (self.lines, self.points) if each is not None]
        if not count or not places or self.unit not in _UNITS:
            raise ValueError("a horizon needs picks, their places and a known unit")
        fit = (
            self.values.ndim == 1
            and (self.lines is None or self.lines.shape in ((count, 1), (count, 2)))
            and (self.points is None or self.points.shape == (count, 2))
        )
        if not fit or not all(np.isfinite(each).all() for each in (self.values, *places)):
            raise ValueError("a horizon needs a finite time and place for each pick")

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Horizon) and self._key == other._key)

    def __hash__(self) -> int:
        return hash(self._key)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "table"}

    @cached_property
    def _key(self) -> tuple[object, ...]:
        arrays = self.values, self.lines, self.points
        sums = (
            None if each is None else zlib.crc32(np.ascontiguousarray(each, float).data) for each in arrays
        )
        return self.name, self.unit, len(self.values), *sums

    @cached_property
    def table(self) -> dict[str, Any]:
        """As TOML or JSON can hold it, with the picks packed, since there may be millions."""
        packed = {"values": _pack(self.values)}
        for key, columns in (("lines", self.lines), ("points", self.points)):
            if columns is not None:
                packed[key] = " ".join(map(_pack, columns.T))
        return {"name": self.name, "unit": self.unit, "picks": len(self.values), **packed}

    @classmethod
    def from_table(cls, table: object) -> "Horizon":
        """Checks a horizon, given as itself or as its `table`."""
        if isinstance(table, Horizon):
            return table
        if not isinstance(table, Mapping):
            raise ValueError("this is not a horizon")
        try:
            lines, points = (
                np.column_stack([_unpack(each) for each in table[key].split()]) if key in table else None
                for key in ("lines", "points")
            )
            return cls(str(table["name"]), _unpack(table["values"]), lines, points, table.get("unit", ""))
        except (KeyError, TypeError, AttributeError, OverflowError, zlib.error) as error:
            raise ValueError("the horizon's picks are damaged") from error


def _pack(values: Array) -> str:
    """Without loss, as "decimals:text". Numbers read from text are scaled integers, whose steps compress well."""
    values = np.ascontiguousarray(values, "<f8")
    decimals, integers = "x", values.view("<i8")
    for digits in range(_MOST_DECIMALS + 1):
        scaled = np.rint(values * 10**digits)
        if np.abs(scaled).max() < 2**53 and np.array_equal(scaled / 10**digits, values):
            decimals, integers = str(digits), scaled.astype("<i8")
            break
    by_byte = np.diff(integers, prepend=0).astype("<i8").view(np.uint8).reshape(-1, 8).T
    return f"{decimals}:{base64.b64encode(zlib.compress(by_byte.tobytes(), 3)).decode()}"


def _unpack(text: str) -> Array:
    decimals, _, packed = text.partition(":")
    inflater = zlib.decompressobj()
    raw = inflater.decompress(base64.b64decode(packed), 8 * MAX_PICKS)
    if not inflater.eof or decimals not in ("x", *map(str, range(_MOST_DECIMALS + 1))):
        raise ValueError("the horizon's picks are damaged")
    integers = np.cumsum(np.frombuffer(raw, np.uint8).reshape(8, -1).T.copy().view("<i8")[:, 0])
    return integers.view(np.float64) if decimals == "x" else integers / 10 ** int(decimals)
