"""blind and med say when their phase is a guess."""

import pytest

import deconapp
from benchmarks.logs import semi_synthetic
from benchmarks.methods_at_wells import phase_error_and_warning, sparse_section


@pytest.mark.truth
def test_blind_is_right_and_silent_on_sparse_white_reflectivity():
    found = [phase_error_and_warning(sparse_section(seed), "blind") for seed in range(2000, 2006)]
    assert sum(error <= 30 and not warned for error, warned in found) >= 5


@pytest.mark.truth
def test_blind_is_seldom_wrong_in_silence_on_real_reflectivity(data_dir):
    found = [phase_error_and_warning(semi_synthetic(data_dir, seed), "blind") for seed in range(2000, 2020)]
    assert sum(error > 30 and not warned for error, warned in found) <= 1


@pytest.mark.parametrize("method", ["blind", "med"])
def test_a_field_stack_gets_the_warning_and_the_remedy(data_dir, method):
    traces = deconapp.read(data_dir / "field" / "npra_31_81_stack.sgy")
    warnings = " ".join(deconapp.deconvolve(traces, method).warnings)
    assert "The phase is a guess" in warnings and "correct the amplitude spectrum only" in warnings


@pytest.mark.parametrize("method", ["blind", "med"])
def test_a_design_for_each_trace_may_flip_polarity(method):
    traces = sparse_section(0).traces.take(slice(3))
    assert "polarity may flip" in " ".join(deconapp.deconvolve(traces, method, design="trace").warnings)
