import numpy as np
import pytest

from deconapp.dsp.tapers import slepian


@pytest.mark.truth
@pytest.mark.parametrize(("length", "nw", "count"), [(500, 8, 15), (101, 4, 7), (32, 2.5, 4)])
def test_tapers_equal_scipys(length, nw, count):
    from scipy.signal.windows import dpss

    np.testing.assert_allclose(slepian(length, nw, count), dpss(length, nw, count), atol=1e-9)


def test_cached_tapers_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        slepian(64, 4, 7)[0, 0] = 1
