from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax

from deconapp.demo.blind import paper_traces, paper_wavelet
from deconapp.dsp import kernels
from deconapp.dsp.sparse import (
    FIRST_PRIOR,
    VARIANCES,
    Propagation,
    _mixture_moments,
    banded_posterior,
    least_l1,
    normal_band,
)

TRUE = paper_wavelet()
pytestmark = pytest.mark.usefixtures("each_path")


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
@given(st.integers(0, 999), st.integers(1, 45), st.integers(1, 70), st.integers(1, 11), st.booleans())
def test_banded_recursion_equals_the_dense_inverse(seed, length, samples, rows, shared):
    rng = np.random.default_rng(seed)
    taps = rng.normal(size=length)
    matrix = convolution_matrix(taps, samples)
    diagonals, rights = rng.uniform(0.01, 9, (2, rows, matrix.shape[1]))
    band = normal_band(taps, samples)
    solve = kernels.banded_posterior if kernels.suits_band(band) else banded_posterior
    means, variances = solve(band, diagonals[:1] if shared else diagonals, rights)
    for row in range(rows):
        own = 0 if shared else row
        inverse = np.linalg.inv(matrix.T @ matrix + np.diag(diagonals[own]))
        np.testing.assert_allclose(means[row], inverse @ rights[row], atol=1e-8)
        np.testing.assert_allclose(variances[own], np.diag(inverse), rtol=1e-8)


@pytest.mark.truth
def test_propagation_equals_the_dense_version():
    data = paper_traces(0, 1, 150)[0]
    sweep = list(islice(Propagation(TRUE.values, 0.16, 150).sweeps(data, FIRST_PRIOR, learn=True), 10))[-1]
    mean, prior = dense_propagation(data[0], TRUE.values, 0.16, 10)
    np.testing.assert_allclose(sweep.mean[0], mean, atol=1e-4)
    np.testing.assert_allclose(sweep.prior, prior, atol=1e-5)


@pytest.mark.truth
@given(st.integers(0, 999), st.integers(1, 450), st.sampled_from([0.01, 1, 100]))
def test_the_mixture_moments_equal_their_definition(seed, count, size):
    rng = np.random.default_rng(seed)
    precision, prior = 10 ** rng.uniform(-2, 4, (2, count)), rng.dirichlet(np.ones(len(VARIANCES))) + 1e-6
    pull = size * np.sqrt(precision) * rng.normal(size=precision.shape)
    variances = 1 / (precision[..., None] + 1 / VARIANCES)
    means = pull[..., None] * variances
    shares = softmax(np.log(prior) + 0.5 * (np.log(variances / VARIANCES) + pull[..., None] * means), axis=-1)
    expected = np.sum(shares * means, axis=-1)
    spread = np.sum(shares * (variances + (means - expected[..., None]) ** 2), axis=-1)
    mean, variance, _ = _mixture_moments(precision, pull, prior, False)
    np.testing.assert_allclose((mean - expected) / np.sqrt(spread), 0, atol=1e-3)
    np.testing.assert_allclose(variance, spread, rtol=1e-4)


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
