import json

import numpy as np
import pytest

from deconapp import Monitor, Traces
from deconapp.dsp.filters import bandpass
from deconapp.io.seismic.file import open_seismic
from deconapp.jobs.checking import input_band
from deconapp.model.source import ArraySource, as_told

pytestmark = pytest.mark.truth
STACKS = ["f3_very_small_3d", "gpr_rgpr_lsb", "npra_31_81_stack", "penobscot_xl1155", "sbp_metzabok_envelope"]


def band_of(source):
    return input_band(source, range(source.count), Monitor())


@pytest.mark.parametrize("dip", [0, 1])
def test_the_band_is_that_of_what_traces_share_at_each_time_whatever_the_dip(dip):
    rng = np.random.default_rng(0)
    upper, lower = (bandpass(rng.normal(size=(1, 1200)), 4, (14, 15, top, top + 1))[0] for top in (80, 40))
    signal = np.array(
        [np.r_[np.roll(upper, dip * row)[:500], np.roll(lower, dip * row)[:500]] for row in range(60)]
    )
    source = ArraySource(Traces(signal + 0.5 * rng.normal(size=signal.shape), 4))
    source.kind = as_told("stack")
    band = band_of(source)
    assert np.allclose([band.between(400, 1500), band.between(2500, 3600)], [(15, 80), (15, 40)], atol=4)


def test_noise_has_no_band():
    assert band_of(ArraySource(Traces(np.random.default_rng(0).normal(size=(60, 800)), 4))).between() is None


@pytest.mark.parametrize(
    ("name", "expected"), [("penobscot_xl1155", [(5, 70), (3, 41)]), ("npra_31_81_stack", [(3, 59), (3, 23)])]
)
def test_the_band_of_a_field_stack_narrows_with_depth(data_dir, name, expected):
    band = band_of(open_seismic(data_dir / "field" / f"{name}.sgy"))
    assert np.allclose([band.between(800, 1200), band.between(3000, 4500)], expected, atol=2)


def test_every_field_file_is_known_for_a_stack_or_gathers_unless_the_user_overrules(cli, data_dir):
    for path in sorted((data_dir / "field").glob("*.s[gu]*")):
        kinds = ["stack", "gathers"][:: 1 if path.stem in STACKS else -1]
        found, told = (
            json.loads(cli("info", path, "--json", *more)[1]) for more in ([], ["--data-kind", kinds[1]])
        )
        assert [found["kind"], told["kind"]] == kinds
        assert 0 < found["usable_band_hz"][0] < found["usable_band_hz"][1] <= 500 / found["dt_ms"]
