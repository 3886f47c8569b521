"""Which columns of a horizon's table hold the places and the times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from deconapp.io.text.tables import Table
from deconapp.model.errors import InputError

_HEADINGS = {
    "inline": r"i(?:n)?l(?:ine?)?|inl|(?:3d)?line|row",
    "crossline": r"x(?:l|ln|line)|cr(?:oss)?l(?:ine)?|col(?:umn)?",
    "along": r"cdp|cmp|tr(?:ace|c)|sp|shot(?:point)?",
    "x": r"(?:cdp|utm|world)?x(?:coord\w*|utm)?|east(?:ing)?",
    "y": r"(?:cdp|utm|world)?y(?:coord\w*|utm)?|north(?:ing)?",
    "time": r"t|(?:two ?way)?time\w*|twtt?\w*",
    "z": r"z\w{0,5}|depth\w*|tvd\w*|elevation\w*",
}
_UNITS = {
    "ms": r"ms|msecs?|milliseconds?",
    "s": r"s|secs?|seconds?",
    "m": r"m|met(?:re|er)s?",
    "ft": r"ft|feet",
}


@dataclass(frozen=True)
class Columns:
    """Counted from 0. `lines` and `points` are the same where nothing tells which they are."""

    value: int
    lines: tuple[int, ...]
    points: tuple[int, ...]
    unit: str = ""
    name: int | None = None

    @property
    def used(self) -> list[int]:
        return sorted({self.value, *self.lines, *self.points})

    def packed(self) -> "Columns":
        """The same, once the other columns have been dropped."""
        at = self.used.index
        return replace(
            self, value=at(self.value), lines=tuple(map(at, self.lines)), points=tuple(map(at, self.points))
        )


def find_columns(table: Table, *, is_charisma: bool = False) -> Columns:
    """By the headings, or else by position: the place, then the time, then any attributes."""
    # A column of times may start with nothing but NaN.
    blank = (column for column, cell in enumerate(table.cells[0]) if cell.lower() == "nan")
    numeric = sorted({*table.numeric_columns, *blank})
    if is_charisma and len(numeric) >= 5:
        return Columns(numeric[4], tuple(numeric[:2]), tuple(numeric[2:4]))
    if len(numeric) < 2:
        raise InputError(
            f"{table.file_name} is not a horizon. Each row needs an inline, a crossline and a time, or X, Y and a time."
        )
    name = 0 if numeric[0] > 0 else None
    headings = _headings(table)
    found = {
        role: column
        for column in numeric[::-1]
        for role, pattern in _HEADINGS.items()
        if re.fullmatch(pattern, _bare(headings[column]))
    }
    points = tuple(found[role] for role in ("x", "y") if {"x", "y"} <= set(found))
    across = found.get("crossline", found.get("along"))
    lines = () if across is None else (found["inline"], across) if "inline" in found else (across,)
    rest = [column for column in numeric if column not in found.values()]
    value = found.get("time", found.get("z", rest[0] if rest else None))
    if not {"time", "z"} & set(found):
        # A column that is headed as times holds them, however damaged. No attribute may stand in for it.
        pattern = f"{_HEADINGS['time']}|z|depth"
        value = next((at for at, each in enumerate(headings) if re.fullmatch(pattern, _bare(each))), value)
    if value is not None and (lines or points):
        return Columns(value, lines, points, _heading_unit(headings[value]), name)
    if (len(numeric) == 2 and name is None and _is_map(table, numeric)) or (points and value is None):
        raise InputError(f"{table.file_name} has places, but no column of times. Export the horizon again.")
    columns = _by_position(table, numeric)
    return replace(columns, unit=_heading_unit(headings[columns.value]), name=name)


def _is_map(table: Table, numeric: list[int]) -> bool:
    """Whether two columns are an inline and a crossline. A 2D line's CDPs do not repeat."""
    rows = table.values[:, numeric]
    return not np.any(rows % 1 > 0) and len(np.unique(rows[:, 0])) <= 0.6 * len(rows)


def _by_position(table: Table, numeric: list[int]) -> Columns:
    if len(numeric) == 2:
        return Columns(numeric[1], (numeric[0],), ())
    first, second = tuple(numeric[:2]), tuple(numeric[2:4])
    if len(numeric) >= 5:
        for lines, points in ((first, second), (second, first)):
            if _is_grid(table, lines, points):
                return Columns(numeric[4], lines, points)
    return Columns(numeric[2], first, first)


def _is_grid(table: Table, lines: tuple[int, ...], points: tuple[int, ...]) -> bool:
    """Whether two columns are whole numbers, and two others are map coordinates that follow from them."""
    both = table.values[:, [*lines, *points]]
    both = both[np.isfinite(both).all(axis=1)]
    numbers, places = both[:, :2], both[:, 2:]
    if len(both) < 2 or (numbers % 1).any() or numbers.max() > 100_000 or np.abs(places).max() > 1e9:
        return False
    grid = np.column_stack([numbers, np.ones(len(both))])
    misfit = np.abs(grid @ np.linalg.lstsq(grid, places)[0] - places).max()
    return bool(
        np.abs(places).max(axis=0).min() > 20_000 and misfit <= 0.01 * np.ptp(places, axis=0).max() + 1
    )


def _headings(table: Table) -> list[str]:
    """OpendTect may list them one to a line, as "# 1: X"."""
    listed = (re.fullmatch(r"(\d+)\s*:\s*(.+)", line) for line in table.preamble)
    numbered = {int(match[1]) - 1: match[2].strip('" ') for match in listed if match}
    if len(numbered) >= 2:
        return [numbered.get(column, "") for column in range(len(table.names))]
    return list(table.names)


def _bare(heading: str) -> str:
    """A heading with no unit, punctuation or "number"."""
    return re.sub(r"(?:n[or]|num(?:ber)?)$", "", re.sub(r"[(\[].*|[\W_]", "", heading.lower()))


def _heading_unit(heading: str) -> str:
    words = re.findall(r"[a-z]+", heading.lower())
    for unit, pattern in _UNITS.items():
        if any(re.fullmatch(pattern, word) for word in words[1:]):
            return unit
    return "depth" if re.match("depth|tvd", _bare(heading)) else ""


def stated_unit(preamble: Sequence[str]) -> str:
    """From a comment such as "Z unit: ft" or "Domain: depth". Petrel gives a unit of depth in any domain."""
    text = "\n".join(preamble).lower()
    if match := re.search(r"\b(?:z|vertical)[ _-]?units?\s*[:=]\s*(\w+)", text):
        return _heading_unit(f"z {match[1]}")
    return (
        "depth" if re.search(r"\bdomain\s*[:=]\s*depth|\bdepth (?:domain|horizon|surface|map)", text) else ""
    )


def resembles_horizon(table: Table) -> bool:
    """Whether a table's first rows are a horizon's, and not a well's, a wavelet's or a series'."""
    headings, numeric = [_bare(each) for each in _headings(table)], table.numeric_columns
    if any(re.fullmatch(r"md|measureddepth|incl\w*|azi\w*|well\w*", each) for each in headings):
        return False
    roles = {
        role for role, pattern in _HEADINGS.items() if any(re.fullmatch(pattern, each) for each in headings)
    }
    if "crossline" in roles or ("along" in roles and roles & {"time", "z"}):
        return True
    if len(numeric) < 3:
        return False
    rows = table.values[:, numeric]
    places = rows[np.isfinite(rows[:, :2]).all(axis=1), :2]
    if len(np.unique(places, axis=0)) < max(0.9 * len(places), 2):
        return False
    if np.abs(places).min() > 20_000:
        # OpendTect's track of a well is X, Y, depth below sea level, and a measured depth that rises faster.
        steps = np.diff(rows[:, 2:], axis=0)
        is_track = len(numeric) == 4 and bool(np.all(steps[:, 1] >= 0.99 * np.abs(steps[:, 0])))
        return not is_track
    is_dated = places[:, 0].min() > 1800 and places[:, 0].max() < 2100 and places[:, 1].max() <= 12
    # A well's survey in whole degrees repeats its inclinations too, but its depths are further apart than lines.
    counts, stride = (
        [len(np.unique(each)) for each in places.T],
        np.median(np.abs(np.diff(places, axis=0)).max(axis=1)),
    )
    is_grid = not (places % 1).any() and min(counts) <= len(places) / 2 and places.all() and stride < 10
    return bool(is_grid and not is_dated and not any(headings[column] for column in numeric[:2]))
