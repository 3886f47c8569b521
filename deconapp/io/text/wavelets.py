"""Wavelets in text files."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from deconapp.dsp.wavelets import MAX_WAVELET_SAMPLES, resample
from deconapp.io.atomic import write_text
from deconapp.io.text.plain import csv_text
from deconapp.io.text.tables import Table, read_table
from deconapp.model.errors import InputError, OutputError
from deconapp.model.wavelet import Wavelet

TIME_HEADING = "time_ms"
"""Also the format's version mark: a later layout will be headed time_ms_v2."""

_UNITS_MS = {
    r"ms|msecs?|millis(?:ec(?:ond)?s?)?": 1.0,
    r"s|secs?|seconds?": 1000.0,
    r"[uµμ]s|[uµμ]secs?|microseconds?": 1e-3,
    r"ns|nsecs?|nanoseconds?": 1e-6,
}
_TIME_WORDS = {"time", "times", "t", "twt", "lag", "zeit", "temps", "tiempo", "tid"}
_COUNT_WORDS = {"sample", "samples", "index", "no", "n", "i"}


def read_wavelet(path: Path | str) -> Wavelet:
    """The first amplitude column of a table with a time column, or a Petrel or OpendTect wavelet."""
    table = read_table(path)
    name = table.file_name
    if not 2 <= len(table.values) <= MAX_WAVELET_SAMPLES:
        raise InputError(
            f"A wavelet has 2 to {MAX_WAVELET_SAMPLES:,} samples, and {name} has {len(table.values):,}. "
            "Check that it is the file you meant."
        )
    numeric = table.numeric_columns
    columns = [c for c in range(len(table.names)) if table.names[c] or c in numeric]
    if len(columns) == 1:
        values = table.numbers(columns[0])
        dt_ms, start_ms = _axis_from_keywords(table)
    else:
        time, amplitude = _choose_columns(table, columns)
        values = table.numbers(amplitude)
        dt_ms, start_ms = _axis_from_column(table, time)
        if dt_ms < 0:
            values, dt_ms, start_ms = values[::-1], -dt_ms, start_ms + dt_ms * (len(values) - 1)
    if not values.any():
        raise InputError(f"The amplitudes in {name} are all zero. Check that it is the file you meant.")
    return Wavelet(values.copy(), dt_ms, start_ms, Path(path).stem)


def write_wavelets(
    path: Path | str, wavelets: Sequence[Wavelet], *, overwrite: bool, inputs: Sequence[Path] = ()
) -> None:
    """Writes `time_ms` and a column for each wavelet, or two for a complex one, padded with zeros."""
    if not wavelets:
        raise OutputError("There is no wavelet to save. Run a method that finds one.")
    dt_ms = min(wavelet.dt_ms for wavelet in wavelets)
    shifts = np.array([wavelet.start_ms - wavelets[0].start_ms for wavelet in wavelets]) / dt_ms
    if any(w.dt_ms != dt_ms for w in wavelets) or not np.allclose(shifts, shifts.round(), rtol=0, atol=1e-6):
        wavelets = [resample(wavelet, dt_ms) for wavelet in wavelets]
    start_ms = min(wavelet.start_ms for wavelet in wavelets)
    offsets = [round((wavelet.start_ms - start_ms) / dt_ms) for wavelet in wavelets]
    # A second row is what records the interval of a one-sample wavelet.
    count = max(2, *(offset + len(w.values) for offset, w in zip(offsets, wavelets, strict=True)))
    headings, columns = [TIME_HEADING], [[_rounded(start_ms + dt_ms * row, dt_ms) for row in range(count)]]
    for number, (offset, wavelet) in enumerate(zip(offsets, wavelets, strict=True), 1):
        name = wavelet.name or "amplitude"
        name = csv_text(f"{name} {number}" if len(wavelets) > 1 or not name[0].isalpha() else name)
        values = np.pad(wavelet.values, (offset, count - offset - len(wavelet.values)))
        parts = {" real": values.real, " imaginary": values.imag} if np.iscomplexobj(values) else {"": values}
        headings += [name + suffix for suffix in parts]
        columns += [part.astype(float).tolist() for part in parts.values()]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([headings, *zip(*columns, strict=True)])
    write_text(Path(path), text.getvalue(), overwrite=overwrite, inputs=inputs)


def _rounded(time_ms: float, dt_ms: float) -> float:
    """Drops the round-off of a sum of intervals."""
    return round(float(time_ms), 11 - int(np.floor(np.log10(abs(dt_ms))))) + 0.0


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).lower())


def _unit_ms(heading: str) -> float | None:
    words = _words(heading)
    return next((ms for unit, ms in _UNITS_MS.items() if any(re.fullmatch(unit, w) for w in words)), None)


def _choose_columns(table: Table, columns: list[int]) -> tuple[int, int]:
    def counts(column: int) -> bool:
        words = set(_words(table.names[column]))
        return bool(words) and words <= _COUNT_WORDS | {"number"}

    timed = [c for c in columns if _TIME_WORDS.intersection(_words(table.names[c]))]
    timed += [c for c in columns if _unit_ms(table.names[c])]
    time = timed[0] if timed else columns[0]
    foreign = _COUNT_WORDS | {"hz", "frequency", "freq", "depth", "md", "tvd", "m", "ft"}
    others = [c for c in columns if c != time and not (c < time and counts(c))]
    if not others or (not _unit_ms(table.names[time]) and foreign.intersection(_words(table.names[time]))):
        raise InputError(
            f"{table.file_name} needs a column of times and a column of amplitudes. Head them time_ms and "
            "amplitude."
        )
    amplitude = next((c for c in others if c > time), others[0])
    steps = np.diff(table.values[:, amplitude])
    if len(others) > 1 and len(steps) > 2 and steps[0] != 0 and np.allclose(steps, steps[0], atol=0):
        raise InputError(
            f"In {table.file_name}, columns {time + 1} and {amplitude + 1} could both be times. Keep one, "
            "headed time_ms, and the amplitudes."
        )
    return time, amplitude


def _axis_from_column(table: Table, column: int) -> tuple[float, float]:
    times = table.numbers(column)
    step = table.even_step(column)
    unit_ms = _unit_ms(table.names[column]) or _evident_unit_ms(abs(step), table)
    return _rounded(step * unit_ms, step * unit_ms), _rounded(times[0] * unit_ms, step * unit_ms)


def _evident_unit_ms(step: float, table: Table) -> float:
    """Seismic intervals lie between 0.1 and 16 ms, so a bare step can only be one of the two units."""
    if step * 1.001 >= 1e-4 and step <= 0.016:
        return 1000.0
    if step * 1.001 >= 0.1 and step <= 16:
        return 1.0
    raise InputError(
        f"The times in {table.file_name} step by {step:g}, with no unit. Head their column time_ms or time_s."
    )


def _axis_from_keywords(table: Table) -> tuple[float, float]:
    """Petrel gives SAMPLE-RATE and WAVELET-TFS; OpendTect gives Sample Rate and Index First Sample."""

    def keyword(pattern: str) -> float | None:
        found = re.search(rf"(?im)^{pattern}[\s:=]+([-+]?\d*[.,]?\d+)\s*$", "\n".join(table.preamble))
        return float(found[1].replace(",", ".")) if found else None

    step, start, index = keyword("sample[- ]rate"), keyword("wavelet-tfs"), keyword("index first sample")
    if step and step > 0:
        unit_ms = _evident_unit_ms(step, table)
        if start is not None:
            return step * unit_ms, start * unit_ms
        if index is not None:
            return step * unit_ms, index * step * unit_ms
    raise InputError(
        f"{table.file_name} has one column, so its interval and time zero are unknown. Add a first column "
        "headed time_ms."
    )
