import numpy as np
import pytest

from benchmarks.logs import semi_synthetic, signed_correlation
from deconapp.analysis.forecast import Forecast
from deconapp.demo.absorbed import absorbed_stack
from deconapp.dsp.filters import bandpass, convolve, rotate
from deconapp.dsp.subsample import best_match, phase_difference
from deconapp.model.traces import Traces
from tests.analysis.cases import WAVELETS, section


@pytest.mark.truth
@pytest.mark.parametrize(("kind", "tolerance"), [("zero", 0.03), ("constant", 0.03), ("minimum", 0.1)])
def test_the_forecast_finds_the_wavelet_and_follows_the_true_correlation(kind, tolerance):
    traces, truth = section(WAVELETS[kind])
    forecast = Forecast(traces)
    assert forecast.kind == kind
    found, true = forecast.wavelet().values, WAVELETS[kind].values
    # A delay mimics a rotation: a Ricker wavelet that is 60 degrees out still correlates at 0.95.
    assert abs(best_match(found, true)[0]) > 0.98
    assert phase_difference(found, true) < 5
    data = traces.data
    outputs = [data, -data, np.roll(data, 4, axis=1), rotate(data, -60), rotate(data, 45)]
    outputs.append(convolve(data, np.array([1, -0.8])))
    expected = [forecast.expected_match(output).match for output in outputs]
    actual = [signed_correlation(output, truth, 1) for output in outputs]
    assert expected == pytest.approx(actual, abs=tolerance)
    assert np.argmax(expected) == np.argmax(actual)


def test_gaussian_reflectivity_leaves_the_phase_in_doubt():
    assert Forecast(section(WAVELETS["minimum"], density=1)[0]).certainty < 0.9
    assert Forecast(section(WAVELETS["minimum"])[0]).certainty > 0.95


def test_on_gathers_a_shift_or_a_reversal_is_not_held_against_a_result():
    traces = section(WAVELETS["minimum"])[0]
    forecast = Forecast(traces, kind="gathers")
    moved = forecast.expected_match(-np.roll(traces.data, 4, axis=1)).match
    assert moved == pytest.approx(forecast.expected_match(traces.data).match, abs=0.02)


@pytest.mark.truth
def test_real_reflectivity_does_not_settle_the_phase(data_dir):
    """Its loud zones and thin beds make some phase look much spikier than the true one."""
    assert not any(Forecast(semi_synthetic(data_dir, seed).traces).is_settled for seed in range(500, 512))


def test_harm_to_one_third_shows_in_that_third():
    data = absorbed_stack(0, count=24)[0]
    forecast, harmed = Forecast(Traces(data, 4.0)), data.copy()
    harmed[:, 500:] = bandpass(data, 4.0, (2, 4, 12, 18))[:, 500:]
    before, after = (np.array(forecast.expected_match(side).thirds) for side in (data, harmed))
    assert before[0] > before[1] > before[2]
    assert after[:2] == pytest.approx(before[:2]) and after[2] < before[2] - 0.1


@pytest.mark.parametrize("scale", [1e-25, 3e14])
def test_the_forecast_ignores_the_scale_of_the_data(scale):
    traces = section(WAVELETS["constant"])[0]
    data = traces.data.astype(float)
    expected = Forecast(traces).expected_match(data).match
    assert Forecast(traces.with_data(data * scale)).expected_match(data * scale).match == pytest.approx(
        expected, abs=1e-3
    )
