import numpy as np
import pytest

from deconapp.analysis.forecast import Forecast
from deconapp.dsp.correlation import similarity
from deconapp.dsp.filters import convolve, rotate
from deconapp.dsp.subsample import best_match, phase_difference
from tests.analysis.cases import WAVELETS, section


@pytest.mark.truth
@pytest.mark.parametrize(("kind", "tolerance"), [("zero", 0.03), ("constant", 0.03), ("minimum", 0.06)])
def test_the_forecast_finds_the_wavelet_and_follows_the_true_correlation(kind, tolerance):
    traces, truth = section(WAVELETS[kind])
    forecast = Forecast(traces)
    assert forecast.kind == kind
    found, true = forecast.wavelet().values, WAVELETS[kind].values
    # A delay mimics a rotation: a Ricker wavelet that is 60 degrees out still correlates at 0.95.
    assert abs(best_match(found, true)[0]) > 0.98
    assert phase_difference(found, true) < 5
    data = traces.data
    outputs = data, rotate(data, -60), rotate(data, 45), convolve(data, np.array([1, -0.8]))
    expected = [forecast.expected_match(output).match for output in outputs]
    actual = [similarity(output, truth, 20) for output in outputs]
    assert expected == pytest.approx(actual, abs=tolerance)
    assert np.argmax(expected) == np.argmax(actual)


def test_gaussian_reflectivity_leaves_the_phase_in_doubt():
    assert Forecast(section(WAVELETS["minimum"], density=1)[0]).certainty < 0.9
    assert Forecast(section(WAVELETS["minimum"])[0]).certainty > 0.95


@pytest.mark.parametrize("scale", [1e-25, 3e14])
def test_the_forecast_ignores_the_scale_of_the_data(scale):
    traces = section(WAVELETS["constant"])[0]
    data = traces.data.astype(float)
    expected = Forecast(traces).expected_match(data).match
    assert Forecast(traces.with_data(data * scale)).expected_match(data * scale).match == pytest.approx(
        expected, abs=1e-3
    )
