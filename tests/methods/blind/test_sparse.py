import pickle
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import deconapp
from deconapp.demo.blind import paper_traces, paper_wavelet
from deconapp.dsp.sparse import FIRST_PRIOR, VARIANCES, Propagation, least_l1, normal_band
from deconapp.dsp.sparse_kernels import banded_posterior
from deconapp.dsp.subsample import delayed
from deconapp.dsp.wavelets import ricker
from deconapp.methods.blind.sparse import Sparse
from deconapp.model.design import DesignData
from deconapp.model.errors import ParameterError
from deconapp.model.progress import Monitor
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet
from tests.methods.blind.cases import field_case, paper_set, score

TRUE = paper_wavelet()


def fit(data, monitor=None, **parameters):
    traces = Traces(data, 1.0)
    design_data = DesignData(traces, traces, np.arange(len(data)) + 1, lambda: traces)
    return Sparse.create(parameters).fit(design_data, monitor or Monitor())


def convolution_matrix(taps, samples):
    return np.array([np.convolve(unit, taps, "valid") for unit in np.eye(samples + len(taps) - 1)]).T


def dense_propagation(trace, taps, noise, sweeps):
    """Expectation propagation as its equations read, with full matrices and in double precision."""
    matrix = convolution_matrix(taps, len(trace))
    tau, nu, prior = np.ones(matrix.shape[1]), np.zeros(matrix.shape[1]), FIRST_PRIOR
    for _ in range(sweeps):
        used = prior
        covariance = np.linalg.inv(matrix.T @ matrix / noise + np.diag(tau))
        mean, variance = covariance @ (matrix.T @ trace / noise + nu), np.diag(covariance)
        cavity_tau, cavity_nu = np.maximum(1 / variance - tau, 1e-8), mean / variance - nu
        variances = 1 / (cavity_tau[:, None] + 1 / VARIANCES)
        means = cavity_nu[:, None] * variances
        logs = 0.5 * (np.log(variances / VARIANCES) + cavity_nu[:, None] * means)
        for step in range(4):
            shares = prior * np.exp(logs - logs.max(axis=1, keepdims=True))
            shares /= shares.sum(axis=1, keepdims=True)
            prior = np.maximum(shares.mean(axis=0), 1e-6) if step < 3 else prior
        tilted = np.sum(shares * means, axis=1)
        spread = np.sum(shares * (variances + means**2), axis=1) - tilted**2
        wanted = np.maximum(1 / spread - cavity_tau, 0.01)
        tau, nu = (tau + wanted) / 2, (nu + tilted * (wanted + cavity_tau) - cavity_nu) / 2
    return mean, used


@pytest.mark.truth
@given(st.integers(0, 999), st.integers(1, 45), st.integers(1, 70))
def test_banded_recursion_equals_the_dense_inverse(seed, length, samples):
    rng = np.random.default_rng(seed)
    taps = rng.normal(size=length)
    matrix = convolution_matrix(taps, samples)
    diagonals, rights = rng.uniform(0.01, 9, (2, 2, matrix.shape[1]))
    means, variances = banded_posterior(normal_band(taps, samples), diagonals, rights)
    for row in range(2):
        inverse = np.linalg.inv(matrix.T @ matrix + np.diag(diagonals[row]))
        np.testing.assert_allclose(means[row], inverse @ rights[row], atol=1e-8)
        np.testing.assert_allclose(variances[row], np.diag(inverse), rtol=1e-8)


@pytest.mark.truth
def test_propagation_equals_the_dense_version():
    data = paper_traces(0, 1, 150)[0]
    sweep = list(islice(Propagation(TRUE.values, 0.16, 150).sweeps(data, FIRST_PRIOR, learn=True), 10))[-1]
    mean, prior = dense_propagation(data[0], TRUE.values, 0.16, 10)
    np.testing.assert_allclose(sweep.mean[0], mean, atol=1e-4)
    np.testing.assert_allclose(sweep.prior, prior, atol=1e-5)


@pytest.mark.truth
def test_l1_meets_the_conditions_for_a_minimum():
    data = paper_traces(0, 1, 150)[0]
    (found,), (objective,) = least_l1(data, TRUE.values, 0.16, 20_000)
    matrix, penalty = convolution_matrix(TRUE.values, 150), 0.25 * 0.4 * np.linalg.norm(TRUE.values)
    residual = data[0] - matrix @ found
    pull = matrix.T @ residual / penalty
    assert np.abs(pull).max() < 1.001
    np.testing.assert_allclose(pull[found != 0], np.sign(found[found != 0]), atol=1e-3)
    assert objective == pytest.approx(residual @ residual / 2 + penalty * np.abs(found).sum())


@pytest.mark.truth
@pytest.mark.parametrize(("solver", "median", "tenth"), [("posterior", 1.17, 1.12), ("l1", 1.15, 1.10)])
def test_beats_the_best_linear_filter(cli, tmp_path, solver, median, tenth):
    data, truth, best = paper_set(range(30))
    np.save(tmp_path / "in.npy", data)
    flags = ("--dt-ms", 1, "--preset", "paper", "--design", "trace", "--wavelet-ms", 21, "--solver", solver)
    code, _, error = cli("apply", "sparse", tmp_path / "in.npy", tmp_path / "out.npy", *flags)
    assert code == 0, error
    scores = np.array(list(map(score, np.load(tmp_path / "out.npy"), truth)))
    assert np.all(np.percentile(scores, [50, 10]) >= (0.85, 0.80))
    assert np.all(np.percentile(scores / best, [50, 10]) >= (median, tenth))


@pytest.mark.truth
@pytest.mark.parametrize("preset", ["field", "paper"])
@pytest.mark.parametrize("shift", [0, 7, -14, 30])
def test_a_given_wavelet_sets_the_time_and_the_units(preset, shift):
    data, truth = paper_traces(1, 4)
    wavelet = Wavelet(50 * TRUE.values, 1.0, TRUE.start_ms + shift)
    design = fit(1e3 * data, wavelet=wavelet, preset=preset)
    output = design.apply.filter(1e3 * data)[:, 50:-50].ravel() / 20
    expected = np.roll(truth, -shift, axis=1)[:, 50:-50].ravel()
    assert np.corrcoef(output, expected)[0, 1] > 0.85
    assert output @ expected / (output @ output) == pytest.approx(1, abs=0.1)
    unexplained = (data - design.forward(design.apply.filter(1e3 * data)) / 1e3)[:, 50:-50]
    assert 0.5 < unexplained.var() / 0.16 < 1.5
    assert not design.warnings
    if preset == "paper":
        assert design.report["noise_variance"] == pytest.approx(0.16e6, rel=0.1)


@pytest.mark.truth
def test_the_scan_recovers_a_delay():
    data = paper_traces(2, 8)[0]
    late = Wavelet.centred(delayed(np.pad(TRUE.values, 5), 0.375), 1.0)
    assert fit(data, wavelet=late, preset="paper").report["delay_ms"] == pytest.approx(-0.375, abs=0.13)
    assert fit(data, wavelet=late, preset="paper", delay_scan=False).wavelet == late


@pytest.mark.parametrize("solver", ["posterior", "l1"])
@pytest.mark.parametrize("preset", ["field", "paper"])
def test_a_row_never_depends_on_its_block(solver, preset):
    data = paper_traces(3, 7, 333)[0].astype(np.float32)
    apply = pickle.loads(pickle.dumps(fit(data.astype(float), solver=solver, preset=preset).apply.filter))
    data[2] *= 1e20
    data[4, :200] = 0
    whole = apply(data)
    assert np.isfinite(whole).all()
    for rows in ([0], [6, 2], [1, 3, 4]):
        assert np.array_equal(apply(data[rows]), whole[rows])


@pytest.mark.truth
def test_field_preset_follows_amplitude_down_and_across():
    data, truth, wavelet, best = field_case("4 ms, anti-alias filter", 0, 12, 1500)
    gain = np.geomspace(1, 0.01, 1500) * np.geomspace(1, 1e4, 12)[:, None]
    output = deconapp.deconvolve(data * gain, "sparse", dt_ms=wavelet.dt_ms).data / gain
    for part in (np.s_[:3, :500], np.s_[:3, 1000:], np.s_[-3:, 1000:]):
        assert score(output[part], truth[part], 16) > score(best[part], truth[part], 16)
        assert output[part].std() == pytest.approx(output.std(), rel=0.15)


def test_a_real_stack_is_explained_and_stays_continuous(data_dir):
    traces = deconapp.read(data_dir / "field" / "penobscot_xl1155.sgy", traces=(200, 223))
    result = deconapp.deconvolve(traces, "sparse")
    assert result.designs[0]["unexplained_pct"] < 3
    window = result.data[:, 150:650]
    assert np.corrcoef(window[1:].ravel(), window[:-1].ravel())[0, 1] > 0.8


def test_unfit_wavelets_and_data_are_called_out():
    data = paper_traces(0, 4)[0]
    assert "unlike" in fit(data, wavelet=ricker(350, 1, 10)).warnings[0]
    assert "Gaussian" in fit(np.random.default_rng(0).normal(size=(4, 999)), wavelet=TRUE).warnings[-1]
    assert "offset" in fit(data + 5, wavelet=ricker(80, 1, 15)).warnings[-1]
    with pytest.raises(ParameterError, match="far from its time zero"):
        fit(data, wavelet=replace(TRUE, start_ms=2000.0))
    with pytest.raises(ParameterError, match="Cut it"):
        fit(data, wavelet=Wavelet.centred(np.ones(501), 1.0))
    with pytest.raises(ParameterError, match="too few"):
        fit(data[:, :30], wavelet=TRUE)


def test_a_stopped_design_still_applies_and_plots():
    data, monitor = paper_traces(0, 2)[0], Monitor()
    monitor.stop()
    stopped, whole = fit(data, monitor), fit(data)
    assert score(stopped.forward(stopped.apply.filter(data)), data) > 0.95
    assert [plot.title for plot in stopped.plots()] == ["Noise level", "Prior"]
    assert [plot.title for plot in whole.plots()] == ["Halves", "Noise level", "Delay scan", "Prior"]
    assert all(np.isfinite(curve.y).all() for plot in whole.plots() for curve in plot.curves)
