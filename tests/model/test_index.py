import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from deconapp.io.seismic.file import open_seismic
from deconapp.io.seismic.options import ReadOptions
from deconapp.model.headers import FIELDS
from deconapp.model.index import Gathers
from deconapp.model.source import ArraySource, make_headers
from deconapp.model.traces import Traces
from tests.io.seismic.segy_builder import build, wiggles

pytestmark = pytest.mark.truth


def grid(inlines, crosslines, shape):
    inline, crossline = (axis.ravel() for axis in np.mgrid[:inlines, :crosslines])
    order = np.arange(len(inline))
    if shape == "ragged":
        order = order[np.hypot(inline / inlines - 0.45, crossline / crosslines - 0.45) < 0.5]
    if shape == "unsorted":
        order = np.random.default_rng(0).permutation(order)
    return 1000 + inline[order], 250 + 2 * crossline[order]


def in_memory(count, **values):
    return ArraySource(Traces(np.zeros((count, 2)), 4.0, headers=make_headers(count, **values)))


@pytest.mark.parametrize("shape", ["regular", "ragged", "unsorted"])
@pytest.mark.parametrize("size", [(4, 5), (30, 100)])
@pytest.mark.parametrize(
    ("first", "second", "code", "endian"),
    [
        (189, 193, "i", "big"),
        (9, 21, "i", "big"),
        (221, 21, "i", "little"),
        (205, 209, "i", "big"),
        (205, 209, "i", "little"),
        (233, 237, "i", "little"),
        (171, 173, "h", "big"),
        (193, 195, "h", "little"),
    ],
)
def test_line_numbers_are_found_at_any_byte(tmp_path, shape, size, first, second, code, endian):
    inline, crossline = grid(*size, shape)
    trace = {
        first: (code, inline),
        second: (code, crossline),
        73: ("i", inline * 25),
        77: ("i", crossline * 25),
    }
    path = build(tmp_path / "cube.sgy", wiggles(len(inline), 2), endian=endian, trace=trace)
    for options in (
        ReadOptions(),
        ReadOptions(inline_byte=first, crossline_byte=second),
        ReadOptions(inline_byte=first),
    ):
        source = open_seismic(path, options)
        # A two-byte number after two zeros is the same as a four-byte one.
        assert code == "h" or [field.byte for field in source.line_fields] == [first, second]
        np.testing.assert_array_equal(source.header_values(source.field("inline")), inline)
        np.testing.assert_array_equal(source.header_values(source.field("xline")), crossline)
        assert source.index.gather_key == source.field("inline")


@pytest.mark.parametrize("shape", ["regular", "ragged", "unsorted"])
def test_cube_lines_and_map(shape):
    inline, crossline = grid(9, 12, shape)
    x, y = 450_000 + 20 * inline + 7.5 * crossline, 6e6 - 15 * inline + 10 * crossline
    source = in_memory(len(x), inline=inline, crossline=crossline, cdpx=x * 100, cdpy=y * 100, scalco=-100)
    cube = source.index.cube()
    assert cube.inlines.tolist() == sorted(set(inline))
    assert crossline[cube.line("inline", 1001)].tolist() == sorted(crossline[inline == 1001])
    assert inline[cube.line("crossline", 252)].tolist() == sorted(inline[crossline == 252])
    assert cube.has_coordinates
    np.testing.assert_allclose(cube.position(inline, crossline), np.column_stack([x, y]), atol=0.01, rtol=0)
    np.testing.assert_allclose(cube.line_ends("inline", 1004)[0, 0], x[inline == 1004].min())
    np.testing.assert_allclose(np.ptp(cube.outline(), axis=0), [np.ptp(x), np.ptp(y)], atol=0.01)


def test_a_cube_without_coordinates_is_mapped_by_line_number():
    inline, crossline = grid(3, 4, "regular")
    source = in_memory(12, inline=inline, crossline=crossline)
    cube = source.index.cube()
    assert not cube.has_coordinates
    assert cube.position(1001, 252).tolist() == [252, 1001]


@pytest.mark.parametrize("gathers", [4, 300])
def test_natural_and_label_keys(gathers):
    count = gathers * 24
    gather, channel = np.divmod(np.arange(count), 24)
    cases = [
        (
            {"fldr": gather + 1, "tracf": channel + 1, "offset": 25 * channel, "cdp": 2 * gather + channel},
            "fldr",
            "offset",
        ),
        ({"fldr": gather + 1, "tracf": channel + 1}, "fldr", "tracf"),
        ({"cdp": gather + 1, "fldr": gather + channel, "offset": 50 * channel}, "cdp", "offset"),
        ({"cdp": gather + 1, "cdpt": channel + 1}, "cdp", None),
        ({"cdp": np.arange(count), "fldr": np.arange(count) // 4}, None, "cdp"),
        ({"fldr": 7, "offset": np.arange(count)}, None, "offset"),
        ({"inline": 7, "crossline": np.arange(count) + 1, "cdp": np.arange(count)}, None, "crossline"),
        ({}, None, None),
    ]
    for values, gathered, label in cases:
        source = in_memory(count, **values)
        assert [key and key.key for key in (source.index.gather_key, source.index.label_key)] == [
            gathered,
            label,
        ], values
        assert source.line_fields is None


def test_a_source_without_headers_has_no_keys():
    source = ArraySource(Traces(np.ones((1, 5)), 4.0))
    assert (source.index.gather_key, source.index.label_key, source.line_fields) == (None, None, None)


@given(st.lists(st.integers(-2, 3), min_size=1, max_size=40), st.data())
def test_gathers_are_the_traces_with_one_value(values, data):
    values = np.array(values)
    gathers = Gathers(FIELDS["cdp"], values)
    numbers, sizes = np.unique(values, return_counts=True)
    assert np.array_equal(gathers.numbers, numbers) and np.array_equal(gathers.sizes, sizes)
    assert np.array_equal(gathers.values_of(np.arange(len(values))), values)
    for value in range(-3, 5):
        assert np.array_equal(gathers.members(value), np.flatnonzero(values == value))
    first = data.draw(st.integers(0, len(values) - 1))
    span = range(first, data.draw(st.integers(first + 1, len(values))))
    expected = {}
    for index in span:
        expected.setdefault(values[index], []).append(index)
    assert [each.tolist() for each in gathers.within(span)] == list(expected.values())
