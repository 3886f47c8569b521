"""LAS files, versions 1.2 to 3.0: their curves and header values, as they stand."""

import io
import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from deconapp.io.text.plain import read_text
from deconapp.model.arrays import Array
from deconapp.model.errors import InputError

# Nulls that turn up whatever the header declares. The positive ones could be a real depth or time.
USUAL_NULLS = (-999.25, -999.0, -999.99, -9999.0, -9999.25, -9999.99, -99999.0, -999999.0)
_SECTION = re.compile(r"^[ \t]*~.*$", re.MULTILINE)
_DATA_TITLE = re.compile(r"~(a(?![a-z]*_)|ascii|log_data)", re.IGNORECASE)
_RUN_ON = re.compile(r"(?<=\d)-(?=\d+\.\d)")

# lasio logs what it repairs; what matters of that is reported here as a warning or an error.
logging.getLogger("lasio").addHandler(logging.NullHandler())


@dataclass(frozen=True, eq=False)
class LasCurve:
    name: str
    """In capitals. Twins are told apart as DT:1 and DT:2."""
    unit: str
    description: str
    values: Array
    """NaN for a null, and for a cell that is not a number."""

    @property
    def mnemonic(self) -> str:
        return self.name.split(":")[0]


@dataclass(frozen=True, eq=False)
class LasFile:
    file_name: str
    curves: tuple[LasCurve, ...]
    """The first is the index."""
    header: Mapping[str, tuple[str, str]]
    """The value and unit of each item in the well and parameter sections."""
    warnings: tuple[str, ...]

    @property
    def well_name(self) -> str:
        return self.header.get("WELL", ("", ""))[0] or Path(self.file_name).stem


def is_las(path: Path) -> bool:
    return bool(re.search(r"(?im)^[ \t]*~(v|w|c|log_)", read_text(path)[:200_000]))


def read_las(path: Path | str) -> LasFile:
    """Reads a LAS file. The last few are remembered for as long as their text stays the same."""
    return _parse(read_text(path), Path(path).name)


@lru_cache(maxsize=3)
def _parse(text: str, name: str) -> LasFile:
    titles = list(_SECTION.finditer(text))
    if not titles:
        kind = "a LiDAR point cloud" if text.startswith("LASF") else "not a LAS file: it has no ~ sections"
        raise InputError(f"{name} is {kind}. Give well logs in Log ASCII Standard.")
    ends = [title.start() for title in titles[1:]] + [len(text)]
    head, body, first_line = "", "", 0
    for title, end in zip(titles, ends, strict=True):
        heading = title.group().strip()
        if not _DATA_TITLE.match(heading):
            if standard := _standard_title(heading):
                head += standard + text[title.end() : end]
        elif body:
            raise InputError(f"{name} has more than one data section. Save each run as a file of its own.")
        else:
            body, first_line = text[title.end() : end], text.count("\n", 0, title.end()) + 1
    las = _read_header(head, name)
    header = {
        item.original_mnemonic.upper(): (str(item.value).strip(), str(item.unit).strip())
        for section in (las.params, las.well, las.version)
        for item in section
        if str(item.value).strip() not in ("", "nan")
    }
    if not las.curves:
        raise InputError(f"{name} names no curves: its ~Curve section is missing. Export the logs again.")

    warnings: list[str] = []
    rows = list(_rows(body, first_line, len(las.curves), header, name, warnings))
    if not rows:
        raise InputError(f"{name} has a header but no data. Export the logs again, with their ~A section.")
    null = to_number(header.get("NULL", ("", ""))[0])
    curves = []
    for item, cells in zip(las.curves, zip(*rows, strict=True), strict=True):
        try:
            values = np.array(cells, float)
        except ValueError:
            values = np.array([to_number(cell) for cell in cells])
        values[~np.isfinite(values) | np.isin(values, (null, *USUAL_NULLS))] = np.nan
        values.flags.writeable = False
        curves.append(LasCurve(item.mnemonic.upper(), str(item.unit), str(item.descr), values))
    return LasFile(name, tuple(curves), header, tuple(warnings))


def to_number(cell: str) -> float:
    """A cell's value, with either decimal mark, or NaN."""
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return np.nan


def _standard_title(title: str) -> str:
    """A header section's title as version 2.0 has it, or "" for one that says nothing of the logs."""
    word = title[1:].upper().replace("LOG_DEFINITION", "CURVE").replace("LOG_PARAMETER", "PARAMETER")
    known = {"V": "~Version", "W": "~Well", "C": "~Curve", "P": "~Parameter"}
    return "" if re.search("_(DEFINITION|DATA|PARAMETER)", word) else known.get(word[:1], "")


def _read_header(text: str, name: str) -> Any:
    import lasio

    try:
        # A stream, since lasio would take a string for a file name or an address.
        las = lasio.read(io.StringIO(text), ignore_data=True, ignore_header_errors=True)
    except Exception as error:
        raise InputError(f"The header of {name} is not that of a LAS file. Export it as LAS 2.0.") from error
    # Where a section is absent, lasio supplies its own, with units and a null that the file never stated.
    for title, section in (("~W", "Well"), ("~V", "Version")):
        if not re.search(f"(?m)^{title}", text):
            las.sections[section] = lasio.SectionItems()
    return las


def _rows(
    body: str,
    first_line: int,
    width: int,
    header: Mapping[str, tuple[str, str]],
    name: str,
    warnings: list[str],
) -> Iterator[list[str]]:
    """The cells of each depth. lasio would let a short row shift all later values into the wrong curves."""
    wrapped = header.get("WRAP", ("", ""))[0].upper().startswith("Y")
    delimiter = {"COMMA": ",", "TAB": "\t"}.get(header.get("DLM", ("", ""))[0].upper())
    lines = [
        (number, line)
        for number, line in enumerate(body.split("\n"), first_line)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    row: list[str] = []
    for number, line in lines:
        cells = line.split()
        if not wrapped and (len(cells) != width or delimiter == ","):
            ways = [line.split(mark) for mark in (delimiter, "\t", ";", ",") if mark]
            ways += [_RUN_ON.sub(" -", line).split(), re.findall(r'"[^"]*"|\S+', line)]
            cells = next((way for way in ways if len(way) == width), cells)
        elif wrapped:
            cells = _RUN_ON.sub(" -", line).split(delimiter)
        row += cells
        if len(row) == width:
            yield row
            row = []
        elif len(row) < width and number == lines[-1][0] and len(lines) > 1:
            warnings.append(f"{name} ends in mid-row, so it may be cut short. That row was left out.")
        elif len(row) > width or not wrapped:
            raise InputError(
                f"Line {number} of {name} has {len(row)} values for {width} curves, so they cannot be told "
                "apart. Correct that line, or the ~Curve section."
            )
