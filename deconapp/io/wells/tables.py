"""A well's other files: time-depth tables, tops and a ready reflectivity, told apart by their content."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from deconapp.io.text.tables import Table, read_table
from deconapp.io.wells.las import USUAL_NULLS, LasFile, is_las, read_las
from deconapp.io.wells.logs import density_curves, sonic_curves
from deconapp.model.arrays import Array
from deconapp.model.errors import InputError
from deconapp.model.well import Reflectivity, TimeDepthTable, Top
from deconapp.model.well_units import METRES, MILLISECONDS, TO_TWO_WAY, standard_unit

WellFile = Literal["logs", "time_depth", "tops", "reflectivity"]
Reference = Literal["measured", "vertical", "subsea"]

_ONE_WAY = re.compile(r"\b(owtt?|ow|(one|1) ?way)\b")
_TWO_WAY = re.compile(r"\b(twtt?|tw|(two|2) ?way)\b")
_TIME = re.compile(r"^t\b|\b(times?|tim|traveltime|owtt?|twtt?|(one|two) ?way)\b")
_NOT_TIME = re.compile(r"\b(transit|interval|delta|drift|velocity|vel|date|static|error)\b")
_DEPTHS: tuple[tuple[Reference, re.Pattern[str]], ...] = (
    ("subsea", re.compile(r"\b(tvdss|sstvd|tvdmsl|tvdsrd|subsea|z)\b|\b(tvd|depth)\b.*\b(ss|msl|srd|sea)\b")),
    ("vertical", re.compile(r"\b(tvd|tvdr?kb|tvdrt|vertical)\b")),
    ("measured", re.compile(r"\b(md|mdr?kb|mdrt|ahd|depths?|dept|dep|measured)\b")),
)
_REFLECTIVITY = re.compile(r"^r\b|\b(refl|reflectivity|reflection|rc|coeff\w*)\b")
_TOP_NAME = re.compile(r"\b(names?|tops?|formation|surface|marker|horizon|pick|unit|zone)\b")


@dataclass(frozen=True)
class _Heading:
    """What a column's heading says of it."""

    column: int
    text: str

    @property
    def words(self) -> str:
        spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", self.text).lower()
        spaced = re.sub(r"\b(md|tvd|depth|twt|owt|time)(m|ft|ms|s)\b", r"\1 \2", spaced)
        return " ".join(re.findall(r"[^\W_]+", spaced))

    def unit(self, among: dict[str, float]) -> str:
        return next((unit for word in self.words.split()[::-1] if (unit := standard_unit(word)) in among), "")

    @property
    def is_time(self) -> bool:
        named = _TIME.search(self.words) or (self.unit(MILLISECONDS) and "/" not in self.text)
        return bool(named) and not _NOT_TIME.search(self.words) and not self.unit(METRES)

    @property
    def is_reflectivity(self) -> bool:
        return bool(_REFLECTIVITY.search(self.words))

    @property
    def reference(self) -> Reference | None:
        if self.is_time:
            return None
        return next((reference for reference, pattern in _DEPTHS if pattern.search(self.words)), None)


def _travel(text: str) -> str:
    words = _Heading(0, text).words
    one, two = _ONE_WAY.search(words), _TWO_WAY.search(words)
    return "" if bool(one) == bool(two) else "one-way" if one else "two-way"


def _best_depth(headings: list[_Heading]) -> _Heading | None:
    order = ("measured", "vertical", "subsea")
    return min((h for h in headings if h.reference), key=lambda h: order.index(h.reference), default=None)


def _best_time(headings: list[_Heading]) -> _Heading | None:
    order = ("two-way", "one-way", "")
    return min((h for h in headings if h.is_time), key=lambda h: order.index(_travel(h.text)), default=None)


def _numeric(table: Table) -> list[_Heading]:
    """The columns of numbers, and those whose heading promises numbers, so that a bad cell is named."""
    numeric, headings = table.numeric_columns, map(_Heading, range(len(table.names)), table.names)
    return [h for h in headings if h.column in numeric or h.is_time or h.reference or h.is_reflectivity]


def _las_headings(las: LasFile) -> list[_Heading]:
    return [_Heading(column, f"{curve.mnemonic} ({curve.unit})") for column, curve in enumerate(las.curves)]


def well_file_kind(path: Path | str, *, have_logs: bool = False) -> WellFile:
    """What a file holds. A LAS file with both a sonic and times is a time-depth curve if logs are at hand."""
    if is_las(Path(path)):
        las = read_las(path)
        timed = _best_time(_las_headings(las)[1:]) or _best_time(_las_headings(las)[:1])
        has_logs = sonic_curves(las) or density_curves(las)
        return "time_depth" if timed and (have_logs or not has_logs) else "logs"
    table = read_table(path)
    headings = _numeric(table)
    if any(heading.is_reflectivity for heading in headings):
        return "reflectivity"
    if _name_column(table) is not None:
        return "tops"
    last = table.values[:, headings[-1].column] if headings else np.zeros(0)
    swings = np.any(last > 0) and np.any(last < 0) and np.nanmax(np.abs(last)) <= 1
    return "reflectivity" if swings and not _best_depth(headings) else "time_depth"


def read_time_depth(path: Path | str) -> TimeDepthTable:
    """Checkshots or a time-depth curve, from a table or a LAS file."""
    name = Path(path).name
    if is_las(Path(path)):
        las = read_las(path)
        headings = _las_headings(las)
    else:
        las, table = None, read_table(path)
        headings = _numeric(table)
        if len(headings) == 2 and not any(heading.text for heading in headings):
            headings = [_Heading(headings[0].column, "depth"), _Heading(headings[1].column, "time")]
    depth, time = _best_depth(headings), _best_time(headings)
    if depth is None or time is None:
        raise InputError(
            f"{name} has no column of {'depths' if time else 'times'} that is known by its heading, so it is "
            "not a time-depth table. Head the columns md_m and twt_ms, or likewise in ft, owt or s."
        )
    if las is not None:
        depths, times = las.curves[depth.column].values, las.curves[time.column].values
        context = las.curves[time.column].description
    else:
        # Reports print several sets of columns side by side.
        sets = [[h.column for h in headings if h.text == like.text] for like in (depth, time)]
        sets = sets if len(sets[0]) == len(sets[1]) else [[depth.column], [time.column]]
        depths, times = (np.concatenate([_values(table, column) for column in each]) for each in sets)
        context = " ".join(table.preamble)
    known = np.isfinite(depths) & np.isfinite(times)
    depths, times = (_downwards(values[known]) for values in (depths, times))
    return TimeDepthTable(
        name,
        depths,
        times,
        depth.unit(METRES),
        time.unit(MILLISECONDS),
        _travel(time.text) or _travel(context),
        depth.reference or "measured",
    )


def _values(table: Table, column: int) -> Array:
    values = table.numbers(column, allow_empty=True)
    return np.where(np.isin(values, USUAL_NULLS), np.nan, values)


def _downwards(values: Array) -> Array:
    """Petrel counts depth and time upwards."""
    return -values if np.sum(values < 0) > np.sum(values > 0) else values


def _name_column(table: Table) -> int | None:
    """The text column that names a different thing on most rows, a heading such as Name deciding a tie."""
    distinct = {
        column: len({row[column] for row in table.cells})
        for column in range(len(table.names))
        if column not in table.numeric_columns and any(row[column] for row in table.cells)
    }
    words = {column: _Heading(column, table.names[column]).words for column in distinct}
    varied = [c for c, count in distinct.items() if 2 * count > len(table.cells) and "well" not in words[c]]
    return max(varied, key=lambda c: (bool(_TOP_NAME.search(words[c])), distinct[c]), default=None)


def read_tops(path: Path | str, depth_unit: str = "m") -> tuple[Top, ...]:
    """Names and measured depths. `depth_unit` serves where the heading states none."""
    table = read_table(path)
    headings, names = _numeric(table), _name_column(table)
    depth = _best_depth(headings) or (headings[0] if len(headings) == 1 else None)
    if names is None or depth is None or depth.is_time or depth.reference in ("subsea", "vertical"):
        raise InputError(
            f"{table.file_name} needs a column of names and a column of measured depths to be read as tops. "
            "Head them name and md_m, or md_ft."
        )
    for column, heading in enumerate(table.names):
        if re.match(r"(?i)well|uwi", heading) and len({row[column] for row in table.cells}) > 1:
            raise InputError(
                f"{table.file_name} holds the tops of several wells. Keep only this well's rows."
            )
    depths = _values(table, depth.column) * METRES[depth.unit(METRES) or depth_unit]
    tops = [
        Top(" ".join(row[names].split()), float(at))
        for row, at in zip(table.cells, depths, strict=True)
        if np.isfinite(at)
    ]
    return tuple(sorted(tops, key=lambda top: top.depth_m))


def read_reflectivity(path: Path | str) -> Reflectivity:
    """Reflection coefficients against time, which is two-way unless its heading says otherwise."""
    table = read_table(path)
    name, headings = table.file_name, _numeric(table)
    time = _best_time(headings)
    others = [heading for heading in headings if heading != time and not heading.reference]
    named = [heading for heading in others if heading.is_reflectivity] or others
    if time is None or len(named) != 1:
        raise InputError(
            f"{name} needs a column of times and a column of reflection coefficients. Head them twt_ms and "
            "reflectivity."
        )
    times, values = _values(table, time.column), _values(table, named[0].column)
    order = np.argsort(times)[: np.isfinite(times).sum()]
    times, values = times[order], values[order]
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 2 or not np.any(values[known]) or np.abs(values[known]).max() > 1:
        raise InputError(
            f"Column {table.label(named[0].column)} of {name} does not hold reflection coefficients, which lie "
            "between -1 and 1 and are not all zero. Check that it is the file you meant."
        )
    # No well reaches 20 s, and none that can be tied ends by 20 ms.
    unit = time.unit(MILLISECONDS) or ("s" if times[-1] < 20 else "ms")
    times = times * MILLISECONDS[unit] * TO_TWO_WAY[_travel(time.text) or "two-way"]
    before = np.flatnonzero(np.diff(known) > 1)
    gaps = tuple((float(times[known[i]]), float(times[known[i + 1]])) for i in before)
    return Reflectivity(times[known], values[known], gaps)
