"""Exports a source, and has two other programs read the result."""

import warnings

import numpy as np
import pytest
import segyio

from deconapp.io.seismic.export import make_encoder
from tests.io.seismic.segy_builder import everything


def export(source, path, **settings):
    encoder = make_encoder(source, path, count=source.count, **settings)
    with path.open("wb") as file:
        file.write(encoder.preamble)
        for first in range(0, source.count, 7):
            file.write(encoder.encode(source.read(np.arange(first, min(first + 7, source.count))), first))
    encoder.verify(path)
    return encoder


def assert_others_read(path, source):
    data = everything(source).data.astype(np.float32)
    scale = 1e6 if source.unit.name == "ns" else 1
    interval = round(source.dt_ms * 1000 * scale)
    with segyio.open(path, ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], data)
        assert file.bin[3217] % 65536 == file.header[0][117] % 65536 == interval
        assert file.samples[0] == pytest.approx(source.start_ms * scale)
    if source.samples > 65_535:
        return
    with warnings.catch_warnings(action="ignore"):
        import obspy

        # ObsPy guesses the format from signed 16-bit fields.
        stream = obspy.read(str(path), format="SEGY" if max(source.samples, interval) > 32_767 else None)
    np.testing.assert_array_equal([trace.data for trace in stream], data)
    assert stream[0].stats.delta == pytest.approx(interval / 1e6)
