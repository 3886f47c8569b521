"""Builds SEG-Y and SU files byte by byte from the standard, sharing no code with the reader."""

import math
import struct

import numpy as np

WIDTHS = {1: 4, 2: 4, 3: 2, 5: 4, 6: 8, 7: 3, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 15: 3, 16: 1}
UNSIGNED = (10, 11, 12, 15, 16)


def wiggles(count=12, samples=300, code=5, seed=0):
    """Band-limited noise, with values that the format holds exactly."""
    noise = np.random.default_rng(seed).normal(size=(count, samples + 4))
    data = sum(weight * noise[:, lag : lag + samples] for lag, weight in enumerate((1, 2, 0, -2, -1)))
    if code == 1:
        step = 16.0 ** np.ceil(np.log2(np.abs(data)) / 4) / 2**24
        return np.trunc(data / step) * step
    if code in (5, 6):
        return data.astype(np.float32 if code == 5 else np.float64)
    peak = min(2 ** (8 * WIDTHS[code] - 1) - 1, 2**26)
    return np.rint(data / np.abs(data).max() * peak) + peak * (code in UNSIGNED)


def ibm_word(value, exponent=None):
    if value == 0:
        return 0
    if exponent is None:
        exponent = math.floor(math.log2(abs(value)) / 4) + 1
    return (value < 0) << 31 | (exponent + 64) << 24 | int(abs(value) / 16.0**exponent * 2**24)


def pack(values, code, endian, ibm_exponent=None):
    if code in (5, 6):
        return np.asarray(values).astype(f"{'>' if endian == 'big' else '<'}f{WIDTHS[code]}").tobytes()
    if code == 1:
        return b"".join(ibm_word(value, ibm_exponent).to_bytes(4, endian) for value in values.tolist())
    signed = code not in UNSIGNED
    return b"".join(int(value).to_bytes(WIDTHS[code], endian, signed=signed) for value in values.tolist())


def cards(*lines, encoding="cp037"):
    lines = [*lines, *[""] * (40 - len(lines))]
    return "".join(f"C{row:2} {line}".ljust(80) for row, line in enumerate(lines, 1)).encode(encoding)


def stanza(text, encoding="cp037"):
    return text.ljust(3200).encode(encoding)


def _put(block, fields, endian, base, row=None):
    for byte, (code, value) in fields.items():
        value = value[row] if isinstance(value, list | np.ndarray) else value
        struct.pack_into((">" if endian == "big" else "<") + code, block, byte - base, value)


def build(
    path,
    data,
    *,
    code=5,
    endian="big",
    revision=1,
    interval=2000,
    su=False,
    text=None,
    between=b"",
    extra_headers=0,
    tail=b"",
    binary=None,
    trace=None,
    bare=False,
    ibm_exponent=None,
):
    """`binary` and `trace` map a first byte to (struct code, value); a trace value may be a list.

    `data` may be a list of traces of different lengths. `bare` leaves the trace headers empty but for `trace`.
    """
    samples = max(map(len, data))
    header = bytearray(400)
    fields = {3217: ("H", interval), 3221: ("H", samples % 65536), 3225: ("h", code), 3501: ("B", revision)}
    fields |= {3503: ("h", int(revision > 0)), 3505: ("h", len(between) // 3200)}
    if revision == 2:
        fields |= {3297: ("I", 0x01020304), 3507: ("I", extra_headers)}
        fields |= {3269: ("I", samples)} if samples > 65535 else {}
    _put(header, fields, endian, 3201)
    _put(header, binary or {}, endian, 3201)
    parts = [] if su else [text or cards("TEST LINE"), header, between]
    for row, values in enumerate(data):
        header = bytearray(240)
        if not bare:
            fields = {1: ("i", row + 1), 21: ("i", row + 101), 29: ("h", 1)}
            _put(header, fields | {115: ("H", len(values) % 65536), 117: ("H", interval)}, endian, 1)
        _put(header, trace or {}, endian, 1, row)
        extras = [bytes(232) + b"SEG%05d" % (number + 1) for number in range(extra_headers)]
        parts += [header, *extras, pack(values, code, endian, ibm_exponent)]
    path.write_bytes(b"".join([*parts, tail]))
    return path


def everything(source):
    return source.read(np.arange(source.count))
