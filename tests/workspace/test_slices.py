import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from deconapp.engine.planning import prepare
from deconapp.engine.recipe import Recipe
from deconapp.jobs.recipes import make_method
from deconapp.model.errors import Cancelled, InputError
from deconapp.model.progress import Monitor
from deconapp.model.source import ArraySource, make_headers
from deconapp.model.traces import Traces
from deconapp.workspace import slices
from deconapp.workspace.slices import Slab, make_grid


def cube(inlines, crosslines, seed=0, samples=60, starts=None):
    """Ragged, and sorted by crossline if the seed is odd."""
    rng = np.random.default_rng(seed)
    grids = np.meshgrid(inlines, crosslines, indexing="xy" if seed % 2 else "ij")
    kept = rng.random(grids[0].size) > 0.1
    inline, crossline = (each.ravel()[kept] for each in grids)
    data = rng.normal(size=(len(inline), samples)).astype(np.float32)
    headers = make_headers(len(data), inline=inline, crossline=crossline)
    source = ArraySource(Traces(data, 4.0, 100.0, headers, starts and starts(len(data))), "cube")
    source.line_fields = source.field("inline"), source.field("crossline")
    return source, inline, crossline, data


def values_at(slab, picture, inline, crossline):
    return [
        picture.amplitude(slab.grid.crosslines.index(x), i)[1] for i, x in zip(inline, crossline, strict=True)
    ]


@given(st.integers(0, 9), st.integers(1, 4), st.integers(1, 3), st.integers(0, 59))
def test_each_trace_is_at_its_inline_and_crossline(seed, down, across, sample):
    source, inline, crossline, data = cube(101 + down * np.arange(7), 30 + across * np.arange(9), seed)
    slab = Slab(make_grid(source, Monitor()), None, sample, most_samples=5)
    slab.fill(Monitor())
    np.testing.assert_array_equal(
        values_at(slab, slab.pictures(sample)[0], inline, crossline), data[:, sample]
    )


def test_a_cancelled_slice_goes_on_to_the_exported_output(monkeypatch):
    monkeypatch.setattr(slices, "BLOCK_SAMPLES", 1000)
    source, inline, crossline, _ = cube(range(10, 22), range(5, 20), samples=100)
    plan = prepare(
        source, Recipe.of(make_method("spiking", {"length_ms": 40})), range(source.count), Monitor()
    )
    slab, monitor = Slab(make_grid(source, Monitor()), plan, 50), Monitor(lambda _: monitor.cancel())
    with pytest.raises(Cancelled):
        slab.fill(monitor)
    assert slab.traces_done == 10
    slab.fill(Monitor())
    whole = plan.process(np.arange(source.count), Monitor()).traces.data
    assert slab.is_whole
    np.testing.assert_array_equal(values_at(slab, slab.pictures(70)[1], inline, crossline), whole[:, 70])


def test_traces_that_start_late_are_sliced_at_the_same_time():
    source, inline, crossline, data = cube(
        range(6), range(8), starts=lambda n: 100.0 + 40 * (np.arange(n) % 3)
    )
    slab = Slab(make_grid(source, Monitor()), None, 15)
    slab.fill(Monitor())
    expected = [(row[15], row[5], 0)[number % 3] for number, row in enumerate(data)]
    np.testing.assert_array_equal(values_at(slab, slab.pictures(15)[0], inline, crossline), expected)


def test_a_large_cube_is_thinned_and_a_stray_number_is_left_out(monkeypatch):
    monkeypatch.setattr(slices, "MOST_LINES", 10)
    grid = make_grid(cube([0, *range(1001, 1019, 2)], range(25))[0], Monitor())
    assert (grid.inlines, grid.crosslines, grid.thinning) == (range(1001, 1018, 2), range(0, 25, 3), 3)


def test_gathers_are_refused():
    with pytest.raises(InputError, match="several traces"):
        make_grid(cube(range(6), np.repeat(range(5), 3))[0], Monitor())
