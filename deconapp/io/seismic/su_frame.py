"""Recognises Seismic Unix files, and their byte order, with no file header to go by."""

import numpy as np

from deconapp.io.seismic.chain import Support, follow, next_header, stated_count, walk
from deconapp.io.seismic.content import float_disorder
from deconapp.io.seismic.options import ReadOptions
from deconapp.io.seismic.rawfile import RawFile
from deconapp.io.seismic.samples import SAMPLE_BYTES
from deconapp.io.seismic.segy_frame import Frame
from deconapp.io.seismic.segy_headers import is_text
from deconapp.model.arrays import spread
from deconapp.model.errors import Choice, Question
from deconapp.model.headers import TRACE_HEADER_BYTES as HEADER
from deconapp.model.headers import Endian


def su_frame(raw: RawFile, head: bytes, options: ReadOptions, *, sure_only: bool) -> Frame | None:
    """SU has no file header, so a file is SU if trace headers chain from its first byte."""
    if len(head) <= HEADER or is_text(head[:HEADER]):
        return None
    width = SAMPLE_BYTES[options.sample_format or "ieee"]
    fits: dict[Endian, int] = {}
    endian: Endian
    for endian in ("big", "little"):
        samples = stated_count(head, endian) or (0 if sure_only else options.samples)
        if not samples:
            continue
        stride = HEADER + width * samples
        chain = follow(raw, 0, stride, raw.size)
        support = chain.support if chain else Support.SIZE
        lone = support == Support.CONSISTENT and raw.path.suffix.lower() == ".su"
        if support == Support.CHAINED or stride == raw.size or lone:
            fits[endian] = stride
        elif any(head[116:118]):
            offsets, lengths = walk(raw, 0, raw.size, HEADER, width, endian)
            if len(offsets) > 2 or (
                len(offsets) == 2 and offsets[1] + HEADER + width * lengths[1] == raw.size
            ):
                fits[endian] = stride
    if not fits:
        return None
    if options.endian and options.endian not in fits:
        (found,) = fits
        raise Question(
            f"{raw.name} is {found}-endian SU: its traces do not chain as {options.endian}-endian. Give "
            f"--endian {found}, or leave it out.",
            "endian",
            (Choice(f"{found.capitalize()}-endian", found),),
        )
    chosen = options.endian or (
        next(iter(fits)) if len(fits) == 1 else _su_endian(raw, head, min(fits.values()))
    )
    return Frame("su", chosen, "ieee", (0,), raw.size)


def stale_su_frame(raw: RawFile, head: bytes, options: ReadOptions) -> Frame | None:
    """SU whose headers recur, though not at the length that they state."""
    stride = None if is_text(head[:HEADER]) else next_header(raw, 0)
    if stride is None:
        return None
    return Frame("su", options.endian or _su_endian(raw, head, stride), "ieee", (0,), raw.size)


def _su_endian(raw: RawFile, head: bytes, stride: int) -> Endian:
    """Where the sample count cannot tell: the order in which samples, or else headers, look natural."""
    size = min(stride - HEADER, 4096) // 4 * 4
    stored = raw.rows(HEADER + stride * spread(raw.size // stride, 16), size)
    big, little = (float_disorder(stored.view(f"{order}u4")) for order in "><")
    if abs(big - little) < 4:
        big, little = (float(np.log2(1.0 + np.frombuffer(head, f"{o}u4", 7)).sum()) for o in "><")
    if abs(big - little) < 4:
        raise Question(
            f"Nothing in {raw.name} shows its byte order. Give --endian big or --endian little.",
            "endian",
            (Choice("Big-endian", "big"), Choice("Little-endian", "little")),
        )
    return "big" if big < little else "little"
