import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

import deconapp
from benchmarks.stacks import bandwidth_hz
from deconapp import DeconError, Wavelet, deconvolve
from deconapp.demo.registry import make_demo
from deconapp.dsp.correlation import similarity
from deconapp.dsp.wavelets import ormsby, ricker

pytestmark = pytest.mark.truth
MIXED = np.convolve([1, -1.1, 0.6], [-0.45, 1])


def noise(shape=(6, 600), seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def demo_traces(name):
    demo = make_demo(name)
    return demo, demo.source.read(np.arange(demo.source.count))


@pytest.mark.parametrize(
    ("wavelet", "delay", "taps", "error", "used"),
    [
        ((1, -0.5), 0, (20 / 21, 8 / 21), 1 / 21, 0),
        ((-0.5, 1), 0, (-10 / 21, -4 / 21), 16 / 21, 0),
        ((-0.5, 1), "auto", (8 / 21, 20 / 21), 1 / 21, 2),
    ],
)
def test_two_point_check_values(wavelet, delay, taps, error, used):
    given = Wavelet(np.array(wavelet, float), 1)
    result = deconvolve(
        noise(), "shaping", dt_ms=1, wavelet=given, length_ms=2, prewhitening_pct=0, delay_ms=delay
    )
    assert result.operators[0].values == pytest.approx(taps)
    assert (result.designs[0]["error"], result.designs[0]["delay_ms"]) == pytest.approx((error, used))


@pytest.mark.parametrize("record", ["viking", "oz25", "oz30", "oz16"])
def test_agrees_with_seismic_unix(data_dir, record):
    name = f"supef_{record}.npy"
    case = json.loads((data_dir / "reference" / "supef.json").read_text())[name]
    path, expected = data_dir / case["input"], np.load(data_dir / "reference" / name)
    parameters = {key: case[key] for key in ("gap_ms", "length_ms", "prewhitening_pct")}
    spiking = parameters["gap_ms"] == deconapp.read(path).dt_ms and parameters.pop("gap_ms")
    output = deconvolve(
        path, "spiking" if spiking else "predictive", design="trace", scale="none", **parameters
    )
    misfit = np.abs(output.data[:24] - expected).max(axis=1) / np.abs(expected).max(axis=1)
    print(f"\n{record}: {misfit.max():.1e} of the peak")
    assert misfit.max() < 2e-3


@given(
    st.integers(0, 10_000), st.integers(1, 8), st.integers(1, 20), st.integers(0, 100), st.integers(-100, 100)
)
def test_prediction_equals_a_plain_loop_in_any_window(seed, gap, length, first, start):
    trace = lfilter(MIXED, 1, noise(400, seed))
    window = trace[first : first + 250]
    lags = np.correlate(window, window, "full")[249:]
    prediction = solve_toeplitz(lags[:length] * np.r_[1.01, np.ones(length - 1)], lags[gap : gap + length])
    expected = lfilter(np.r_[1, np.zeros(gap - 1), -prediction], 1, trace)
    result = deconvolve(
        trace, "predictive", dt_ms=2, start_ms=start, gap_ms=2 * gap, length_ms=2 * length, prewhitening_pct=1,
        window_ms=(start + 2 * first, start + 2 * (first + 249)), scale="none",
    )  # fmt: skip
    assert np.allclose(result.data, expected, atol=1e-9)


def test_a_loud_trace_does_not_rule_a_shared_operator():
    data = lfilter([1, 0.8], 1, noise((20, 600)))
    data[0] = lfilter([1, -0.8], 1, noise(600, 1))
    loud = data * np.r_[1e6, np.ones(19)][:, None]
    first, second = (
        deconvolve(x, "spiking", dt_ms=4, length_ms=40).operators[0].values for x in (data, loud)
    )
    assert np.allclose(first, second)


@pytest.mark.parametrize(
    ("parameters", "shape"),
    [
        ({"desired": "spike"}, np.r_[np.zeros(30), 1, np.zeros(30)]),
        ({"desired": "ricker", "ricker_hz": 30}, ricker(30, 4, 30).values),
        ({"desired": "ormsby", "ormsby_hz": (5, 15, 50, 80)}, ormsby((5, 15, 50, 80), 4, 30).values),
        ({"desired": ricker(20, 2, 60)}, ricker(20, 4, 30).values),
        ({"desired": "zero-phase"}, np.roll(np.fft.irfft(np.abs(np.fft.rfft(MIXED, 512))), 30)[:61]),
    ],
)
def test_shaping_puts_the_desired_shape_at_the_reflector(parameters, shape):
    trace = 1e-9 * noise(600)
    trace[299:303] += MIXED
    wavelet = Wavelet(MIXED, 4, start_ms=-4)
    result = deconvolve(
        trace,
        "shaping",
        dt_ms=4,
        wavelet=wavelet,
        length_ms=240,
        prewhitening_pct=0,
        scale="none",
        **parameters,
    )
    assert np.abs(result.data[270:331] - shape).max() < 0.02


def test_shaping_says_when_it_assumes_a_wavelet():
    demo, traces = demo_traces("faulted")
    result = deconvolve(traces, "shaping", desired="zero-phase")
    assert "minimum-phase" in result.warnings[0]
    assert similarity(result.wavelets[0].values, demo.wavelet.values, 0) > 0.95


@pytest.mark.parametrize("name", ["npra_31_81_stack", "penobscot_xl1155"])
def test_the_flow_that_whitens_a_stack_widens_its_band_and_keeps_its_phase(data_dir, tmp_path, name):
    path = data_dir / "field" / f"{name}.sgy"
    (warning,) = deconapp.run("whiten-stack", path, tmp_path / "sharp.sgy")
    assert warning.startswith("Noise is lifted at 4 to 6 s")
    before, after = (
        deconapp.Traces(deconapp.read(p).data[:, 150:651].astype(float), 4)
        for p in (path, tmp_path / "sharp.sgy")
    )
    assert bandwidth_hz(after.data, 4) > bandwidth_hz(before.data, 4) + 8
    cross = (np.fft.rfft(after.data) * np.fft.rfft(before.data).conj()).sum(axis=0)
    assert np.abs(np.angle(cross[20:100], deg=True)).max() < 5


def test_spiking_recovers_the_demo():
    demo, traces = demo_traces("faulted")
    output = deconvolve(traces, "spiking", **demo.parameters).data
    assert (
        similarity(traces.data, demo.reflectivity.data, 0)
        < 0.6
        < 0.85
        < similarity(output, demo.reflectivity.data, 0)
    )


def test_the_period_of_a_multiple_is_found_and_removed():
    spikes = noise((12, 1500)) * (np.random.default_rng(1).random((12, 1500)) < 0.05)
    primaries = lfilter([1, 0.9, -0.3, -0.5], 1, spikes)
    data = lfilter([1], np.r_[1, np.zeros(59), 0.6], primaries)
    result = deconvolve(data, "predictive", dt_ms=4, gap_ms="multiple", design="file")
    used = result.report["parameters"]
    assert 160 < used["gap_ms"] < 240 < used["gap_ms"] + used["length_ms"] < 320
    assert similarity(data, primaries, 0) < 0.85 < 0.99 < similarity(result.data, primaries, 0)
    with pytest.raises(DeconError, match="No multiple stands out"):
        deconvolve(lfilter([1, 0.9], 1, noise((48, 1500))), "predictive", dt_ms=4, gap_ms="multiple")


def test_a_recipe_saved_from_the_first_flow_for_multiples_repeats_its_result(data_dir, tmp_path):
    """The figures are those that release 0.1.0 gives."""
    recipe = tmp_path / "old.toml"
    recipe.write_text('format_version = 1\n[[steps]]\nmethod = "predictive"\ngap_ms = "multiple"\n')
    deconapp.run(recipe, data_dir / "field" / "oz30.su", tmp_path / "out.npy")
    assert np.load(tmp_path / "out.npy")[[5, 50, 90], [800, 700, 380]] == pytest.approx(
        [1106440.0, -703161.0, 20266900.0], rel=1e-4
    )


def test_auto_prewhitening_rises_with_the_noise_and_lands_near_the_best():
    demo, traces = demo_traces("faulted")
    chosen = []
    for level in (0.0, 0.5):
        data = traces.data + level * traces.data.std() * noise(traces.data.shape)
        results = {
            pct: deconvolve(data, "spiking", dt_ms=4, prewhitening_pct=pct)
            for pct in ("auto", 0.01, 1, 10, 30)
        }
        scores = {pct: similarity(result.data, demo.reflectivity.data, 5) for pct, result in results.items()}
        assert scores["auto"] > max(scores.values()) - 0.05
        chosen.append(results["auto"].report["parameters"]["prewhitening_pct"])
    assert chosen[0] < chosen[1]
