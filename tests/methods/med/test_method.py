"""How the method behaves: timing, progress, stopping, warnings and refusals."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import deconapp
from deconapp.methods.med.method import Med
from deconapp.model.design import DesignData
from deconapp.model.errors import Cancelled, DeconError, InputError, ParameterError
from deconapp.model.progress import Monitor
from deconapp.model.traces import Traces
from tests.methods.med.cases import PAPER_WAVELET, five_spikes, many_traces, match, med, recorded, score


def section(count=12):
    return many_traces(np.random.default_rng(0), count=count)[0]


def fit(data, monitor=None, is_series=False, **parameters):
    traces = Traces(np.atleast_2d(data), 4.0)
    design_data = DesignData(traces, traces, np.arange(traces.count) + 1, lambda: traces, is_series)
    return Med.create(parameters).fit(design_data, monitor or Monitor())


def watching(action=None, at=None):
    """A monitor, and what it has heard. It calls its own method `action` at iteration `at`."""
    heard = []

    def listen(progress):
        heard.append(progress)
        if progress.iteration == at:
            getattr(monitor, action)()

    monitor = Monitor(listen)
    return monitor, heard


@pytest.mark.parametrize("count", [1, 12])
@pytest.mark.parametrize("factor", [1, -3e14, 1e-25])
def test_output_keeps_timing_and_polarity_at_any_scale(count, factor):
    data = section(count)
    output = med(factor * data, length_ms=100).data / factor
    likeness = match(output, data)
    assert np.argmax(np.abs(likeness)) == 499 and likeness[499] > 0
    np.testing.assert_allclose(output, med(data, length_ms=100).data, atol=1e-6)


@pytest.mark.parametrize("guard", ["on", "off"])
def test_a_row_comes_out_the_same_in_any_block(guard):
    data = section()
    design = fit(data, length_ms=100, band_guard=guard)
    assert np.array_equal(design.apply.filter(data)[5], design.apply.filter(data[5:6])[0])


@pytest.mark.truth
def test_the_implied_wavelet_is_the_true_one():
    wavelet = fit(recorded(five_spikes())).wavelet.values
    assert score(wavelet, PAPER_WAVELET) > 0.995


def test_each_iteration_is_streamed_with_its_operator():
    monitor, heard = watching()
    design = fit(section(), monitor, length_ms=124)
    assert [progress.criterion for progress in heard] == design.report["history"]
    assert len(heard) > 3 and heard[-1].operator != heard[0].operator


@pytest.mark.parametrize("count", [1, 12])
def test_stop_keeps_the_best_filter_so_far(count):
    design = fit(section(count), watching("stop", 2)[0], length_ms=124)
    assert len(design.report["history"]) == 3 and design.verdict.startswith("Stopped")
    assert design.operator == fit(section(count), length_ms=124, iterations=2).operator


def test_the_scan_streams_plots_that_fill_in_and_set_the_length():
    monitor, heard = watching()
    design = fit(recorded(five_spikes()), monitor)
    streamed = [progress.plots for progress in heard if progress.plots]
    assert [len(curve.curves[0].x) for curve, _ in streamed] == list(range(39))
    assert [np.isfinite(m.surface.values).all(axis=1).sum() for _, m in streamed] == list(range(1, 40))
    for plot in design.plots():
        assert plot.sets == "length_ms"
        marks = {mark.label: mark for mark in plot.marks}
        assert marks["Chosen"].x == design.chosen["length_ms"] < marks["Collapses to one spike"].x
    clicked = fit(recorded(five_spikes()), length_ms=design.chosen["length_ms"] + 1.3)
    np.testing.assert_allclose(clicked.operator.values, design.operator.values, atol=1e-9)


def test_a_stopped_scan_chooses_among_the_lengths_done():
    report = fit(section(), watching("stop", 5)[0]).report
    assert report["scan"]["length_samples"] == [3, 5, 7, 9, 11]
    assert report["length_samples"] <= 11


def test_a_scan_can_be_cancelled():
    monitor, heard = watching("cancel", 5)
    with pytest.raises(Cancelled):
        fit(section(), monitor)
    assert len(heard) == 5


@pytest.mark.parametrize("guard", ["on", "off"])
@pytest.mark.parametrize("burst", [[1.0], np.sin(np.arange(20.0)) * np.hanning(20)], ids=["spike", "ringing"])
def test_a_noise_burst_is_named(guard, burst):
    data = section(48)
    data[16, 300 : 300 + len(burst)] += 30 * np.array(burst)
    (warning, *_) = med(data, length_ms=124, band_guard=guard).warnings
    assert "burst" in warning and "trace 17" in warning and "near 12" in warning


def test_halves_with_different_wavelets_disagree():
    rng = np.random.default_rng(0)
    wavelet = np.convolve([1, -1.2, 0.7], [1, 0.9, 0.6])
    data = np.concatenate([many_traces(rng, wavelet)[0], many_traces(rng, wavelet[::-1])[0]])
    mixed, alike = (med(each, length_ms=124) for each in (data, data[: len(data) // 2]))
    assert (
        any("disagree" in warning for warning in mixed.warnings)
        and "agree" not in mixed.designs[0]["verdict"]
    )
    assert (
        not any("halves" in warning for warning in alike.warnings) and " agree" in alike.designs[0]["verdict"]
    )


def test_other_doubts_are_voiced():
    assert any("sixth" in text for text in fit(recorded(five_spikes()), length_ms=160).warnings)
    assert any("iteration limit" in text for text in fit(section(), length_ms=124, iterations=1).warnings)
    gaussian = np.random.default_rng(0).normal(size=(24, 500))
    assert any("random noise" in text for text in fit(gaussian, length_ms=40).warnings)


def test_a_series_is_spoken_of_in_samples():
    design = fit(recorded(five_spikes()), is_series=True, length_ms=160)
    for text in (design.verdict, *design.warnings):
        assert "sample" in text and " ms" not in text


def test_many_operators_share_one_scanned_length_and_the_guard():
    designs = med(section(36), design="trace").designs
    assert len(designs) == 36
    assert len({(d["length_samples"], d["band_guard"]) for d in designs}) == 1
    assert designs[0]["band_guard"] == "on"


def test_refusals_name_the_cause():
    with pytest.raises(ParameterError, match="from 8 ms to 1000 ms"):
        med(section(), length_ms=1e300)
    with pytest.raises(ParameterError, match="complex"):
        med(section() * 1j, band_guard="on")
    with pytest.raises(InputError, match="Widen"):
        med(section(), window_ms=(100, 120))
    with pytest.raises(InputError, match="constant"):
        med(np.ones((5, 100)))


@given(
    st.integers(0, 999),
    st.sampled_from([1, 2, 5]),
    st.integers(8, 40),
    st.sampled_from([0.02, 0.2, 1]),
    st.sampled_from([0, 1, 1j]),
    st.fixed_dictionaries(
        {
            "length_ms": st.sampled_from(["auto", 8, 16]),
            "norm": st.sampled_from(["varimax", "exponential"]),
            "form": st.sampled_from(["covariance", "toeplitz"]),
            "prewhitening_pct": st.sampled_from(["auto", 0]),
        }
    ),
)
def test_odd_data_give_finite_output_or_one_of_our_errors(seed, count, samples, density, offset, parameters):
    rng = np.random.default_rng(seed)
    data = rng.normal(size=(count, samples)) * (rng.random((count, samples)) < density) + offset
    with suppress(DeconError):
        result = deconapp.deconvolve(data, "med", dt_ms=4, iterations=10, **parameters)
        assert np.isfinite(result.data).all() and np.isfinite(result.wavelets[0].values).all()
