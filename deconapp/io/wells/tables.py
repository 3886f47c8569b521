"""A well's other files: time-depth tables, tops and a ready reflectivity, and which of them a file holds."""

import re
from pathlib import Path
from typing import Literal

import numpy as np

from deconapp.io.text.tables import Table, read_table
from deconapp.io.wells.deviation import is_deviation
from deconapp.io.wells.headings import Heading, column_values, las_headings, numeric_headings, stated_length
from deconapp.io.wells.las import is_las, read_las
from deconapp.io.wells.logs import density_curves, sonic_curves
from deconapp.model.arrays import Array
from deconapp.model.errors import InputError
from deconapp.model.well import Reflectivity, TimeDepthTable, Top
from deconapp.model.well_units import METRES, MILLISECONDS, TO_TWO_WAY

WellFile = Literal["logs", "time_depth", "deviation", "tops", "reflectivity"]

_ONE_WAY = re.compile(r"\b(owtt?|ow|(one|1) ?way)\b")
_TWO_WAY = re.compile(r"\b(twtt?|tw|(two|2) ?way)\b")
_FROM_SEA = re.compile(r"\b(msl|ss|sea)\b")
_SEISMIC_DATUM = r"\bsrd\b|seismic (?:reference )?datum"
_TOP_NAME = re.compile(r"\b(names?|tops?|formation|surface|marker|horizon|pick|unit|zone)\b")


def _travel(text: str) -> str:
    words = Heading(0, text).words
    one, two = _ONE_WAY.search(words), _TWO_WAY.search(words)
    return "" if bool(one) == bool(two) else "one-way" if one else "two-way"


def _best_depth(headings: list[Heading]) -> Heading | None:
    order = ("measured", "vertical", "subsea", "datum")
    return min((h for h in headings if h.reference), key=lambda h: order.index(h.reference), default=None)


def _best_time(headings: list[Heading]) -> Heading | None:
    order = ("two-way", "one-way", "")
    return min((h for h in headings if h.is_time), key=lambda h: order.index(_travel(h.text)), default=None)


def well_file_kind(path: Path | str, *, have_logs: bool = False) -> WellFile:
    """What a file holds. A LAS file with both a sonic and times is a time-depth curve if logs are at hand."""
    if is_las(Path(path)):
        las = read_las(path)
        timed = _best_time(las_headings(las)[1:]) or _best_time(las_headings(las)[:1])
        has_logs = sonic_curves(las) or density_curves(las)
        if not has_logs and is_deviation(las_headings(las)):
            return "deviation"
        return "time_depth" if timed and (have_logs or not has_logs) else "logs"
    table = read_table(path)
    headings = numeric_headings(table)
    if any(heading.is_reflectivity for heading in headings):
        return "reflectivity"
    if _name_column(table) is not None:
        return "tops"
    if is_deviation(headings):
        return "deviation"
    last = table.values[:, headings[-1].column] if headings else np.zeros(0)
    swings = np.any(last > 0) and np.any(last < 0) and np.nanmax(np.abs(last)) <= 1
    return "reflectivity" if swings and not _best_depth(headings) else "time_depth"


def read_time_depth(path: Path | str) -> TimeDepthTable:
    """Checkshots or a time-depth curve, from a table or a LAS file."""
    name = Path(path).name
    if is_las(Path(path)):
        las = read_las(path)
        headings = las_headings(las)
    else:
        las, table = None, read_table(path)
        headings = numeric_headings(table)
        if len(headings) == 2 and not any(heading.text for heading in headings):
            headings = [Heading(headings[0].column, "depth"), Heading(headings[1].column, "time")]
    depth, time = _best_depth(headings), _best_time(headings)
    if depth is None or time is None:
        raise InputError(
            f"{name} has no column of {'depths' if time else 'times'} that is known by its heading, so it is "
            "not a time-depth table. Head the columns md_m and twt_ms, or likewise in ft, owt or s."
        )
    if las is not None:
        depths, times = las.curves[depth.column].values, las.curves[time.column].values
        context = label = las.curves[time.column].description
        remarks = "SRD {} {}".format(*las.header.get("SRD", ("", "")))
    else:
        # Reports print several sets of columns side by side.
        sets = [[h.column for h in headings if h.text == like.text] for like in (depth, time)]
        sets = sets if len(sets[0]) == len(sets[1]) else [[depth.column], [time.column]]
        depths, times = (np.concatenate([column_values(table, column) for column in each]) for each in sets)
        context, label, remarks = " ".join(table.preamble), "", "\n".join(table.preamble)
    known = np.isfinite(depths) & np.isfinite(times)
    depths, times = (_downwards(values[known]) for values in (depths, times))
    # On high ground most levels may lie above sea level, so their signs do not tell which way is down.
    if depth.reference == "subsea" and len(depths) and np.any(depths < 0):
        depths = depths if depths[np.argmax(times)] >= depths[np.argmin(times)] else -depths
    height, unit = stated_length(remarks, _SEISMIC_DATUM) or (None, "")
    unit = unit or depth.unit(METRES)
    if height and not unit:
        raise InputError(
            f"{name} gives its seismic datum as {height:g}, with no unit. Write m or ft after it."
        )
    return TimeDepthTable(
        name,
        depths,
        times,
        depth.unit(METRES),
        time.unit(MILLISECONDS),
        _travel(time.text) or _travel(context),
        depth.reference or "measured",
        datum_m=height and height * METRES[unit],
        times_from_sea=bool(_FROM_SEA.search(Heading(0, f"{time.text} {label}").words)),
    )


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
    words = {column: Heading(column, table.names[column]).words for column in distinct}
    varied = [c for c, count in distinct.items() if 2 * count > len(table.cells) and "well" not in words[c]]
    return max(varied, key=lambda c: (bool(_TOP_NAME.search(words[c])), distinct[c]), default=None)


def read_tops(path: Path | str, depth_unit: str = "m") -> tuple[Top, ...]:
    """Names and depths, measured ones if there are any. `depth_unit` serves where the heading states none."""
    table = read_table(path)
    headings, names = numeric_headings(table), _name_column(table)
    depth = _best_depth(headings) or (headings[0] if len(headings) == 1 else None)
    if names is None or depth is None or depth.is_time:
        raise InputError(
            f"{table.file_name} needs a column of names and a column of depths to be read as tops. "
            "Head them name and md_m, or md_ft."
        )
    for column, heading in enumerate(table.names):
        if re.match(r"(?i)well|uwi", heading) and len({row[column] for row in table.cells}) > 1:
            raise InputError(
                f"{table.file_name} holds the tops of several wells. Keep only this well's rows."
            )
    depths = column_values(table, depth.column) * METRES[depth.unit(METRES) or depth_unit]
    reference = depth.reference or "measured"
    depths = depths if reference == "measured" else _downwards(depths)
    tops = [
        Top(" ".join(row[names].split()), float(at), reference)
        for row, at in zip(table.cells, depths, strict=True)
        if np.isfinite(at)
    ]
    return tuple(sorted(tops, key=lambda top: top.depth_m))


def read_reflectivity(path: Path | str) -> Reflectivity:
    """Reflection coefficients against time, which is two-way unless its heading says otherwise."""
    table = read_table(path)
    name, headings = table.file_name, numeric_headings(table)
    time = _best_time(headings)
    others = [heading for heading in headings if heading != time and not heading.reference]
    named = [heading for heading in others if heading.is_reflectivity] or others
    if time is None or len(named) != 1:
        raise InputError(
            f"{name} needs a column of times and a column of reflection coefficients. Head them twt_ms and "
            "reflectivity."
        )
    times, values = column_values(table, time.column), column_values(table, named[0].column)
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
