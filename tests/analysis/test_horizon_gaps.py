import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from deconapp.analysis.horizons.gaps import Picks
from deconapp.analysis.horizons.placing import place
from deconapp.model.horizon import Horizon
from deconapp.model.source import ArraySource, make_headers
from deconapp.model.traces import Traces

GRID = np.mgrid[:41, :41].reshape(2, -1).T.astype(float)
RIM = (GRID % 40 == 0).any(axis=1)


@given(
    st.integers(0, 999),
    st.sampled_from(["scattered", "hole", "seed lines", "seed grid"]),
    st.sampled_from([1, 2, 4]),
)
def test_a_dipping_plane_is_recovered_in_any_gap(seed, gaps, step):
    random = np.random.default_rng(seed)
    kept = {
        "scattered": RIM | (random.random(len(GRID)) > 0.4),
        "hole": np.hypot(*(GRID - 20).T) > 13,
        "seed lines": GRID[:, 0] % 10 == 0,
        "seed grid": (GRID % 20 == 0).any(axis=1),
    }[gaps]
    places = GRID * [1, step]
    times = 1000 + GRID @ random.uniform(-8, 8, 2)
    found = Picks(places[kept], times[kept]).at(places)
    assert found.covered.all() and (step > 1 or np.array_equal(found.picked, kept))
    np.testing.assert_allclose(found.values, times, atol=0.5)


def test_beyond_the_picks_is_not_covered():
    found = Picks(GRID, GRID[:, 0]).at(np.array([[-1.0, 20], [20, 43], [500, 500]]))
    assert not found.covered.any() and found.values.tolist() == [0, 20, 40]


@pytest.mark.parametrize("by", ["cdp", "line coordinates", "map", "swapped"])
def test_a_crooked_line_finds_its_picks(by):
    cdp = np.arange(200)
    points = np.column_stack([600_000 + 12.5 * cdp, 5_000_000 + 150 * np.sin(cdp / 40)]).round()
    headers = make_headers(
        200, cdp=cdp + 101, cdpx=points[:, 0], cdpy=points[:, 1], inline=7, crossline=cdp + 500
    )
    source = ArraySource(Traces(np.ones((200, 500)), 4.0, headers=headers))
    kept, nodes = (cdp < 60) | (cdp > 90), GRID * 75 + [599_900, 4_999_000]

    def times(at):
        return 800 + 0.2 * (at[:, 0] - 600_000)

    horizon = {
        "cdp": Horizon("h", times(points)[kept], cdp[kept, None] + 101.0),
        "line coordinates": Horizon("h", times(points)[kept] / 1000, points=points[kept]),
        "map": Horizon("h", times(nodes), nodes, nodes),
        "swapped": Horizon("h", times(points), np.column_stack([cdp + 500.0, np.full(200, 7)])),
    }[by]
    np.testing.assert_allclose(place(horizon, source).times_ms(headers), times(points), atol=1)
