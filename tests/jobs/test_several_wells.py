import csv
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import deconapp
from benchmarks.logs import real_windows
from benchmarks.methods_at_wells import tie_of as tie_of_section
from benchmarks.several_wells import make_tie, misfit, record, scores, true_wavelet
from deconapp.analysis.wells.mean_wavelet import combine, labelled
from deconapp.io.wells.ties import write_tie
from deconapp.report.wells import wells_plots
from tests.io.wells.files import field_wells, tie_of

SAMPLES = Path(__file__).parents[1] / "samples"


def wells(seed=0, names="ABCD", **odd):
    """The last well is made with `odd`."""
    rng = np.random.default_rng(seed)
    return [make_tie(rng, name, **(odd if name == names[-1] else {})) for name in names]


def saved(folder, ties):
    paths = [folder / f"tie{number}.json" for number in range(len(ties))]
    for path, tie in zip(paths, ties, strict=True):
        write_tie(path, tie, overwrite=True)
    return paths


def column(mean, key):
    return [well[key] for well in mean.report["wells"]]


@pytest.mark.truth
def test_the_mean_is_closer_to_the_truth_and_filters_better_than_the_typical_tie():
    single, mean, _, with_single, with_mean, _ = np.mean([scores(seed, 10, 0.3) for seed in range(8)], axis=0)
    assert mean < 0.8 * single
    assert with_mean > with_single + 0.02


@pytest.mark.truth
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("odd", "words"),
    [
        ({"turn_deg": 180}, "reversed polarity"),
        ({"turn_deg": -60}, "differs by -"),
        ({"peak_hz": 16}, "shape"),
    ],
)
def test_an_odd_well_is_named_and_left_out(seed, odd, words):
    mean = deconapp.mean_wavelet(wells(seed, wavelet=true_wavelet(**odd)))
    assert column(mean, "left_out") == [None, None, None, "disagrees"]
    (warning,) = mean.warnings
    assert warning.startswith("D disagrees") and words in warning
    assert mean.report["verdict"].startswith("The wells disagree") and misfit(mean.wavelet) < 0.2


def test_sound_wells_agree_in_silence():
    for seed in range(5):
        mean = deconapp.mean_wavelet(wells(seed))
        assert not mean.warnings and mean.report["verdict"].startswith("The wells agree. The mean of all 4")
        assert mean.report["mean"]["phase_deg"] == pytest.approx(40, abs=10)


def test_two_that_disagree_both_stay_and_raise_the_variance():
    sound, turned = (
        deconapp.mean_wavelet(wells(names="AB", wavelet=true_wavelet(turn_deg=turn))) for turn in (0, 60)
    )
    assert "A and B disagree" in turned.warnings[0] and column(turned, "left_out") == [None, None]
    # Two equal wavelets 60 degrees apart lie tan(30 degrees) from their mean.
    assert turned.report["mean"]["relative_variance"] == pytest.approx(1 / 3, abs=0.12)
    assert sound.report["mean"]["relative_variance"] < 0.03


def test_a_reversed_well_that_is_kept_does_not_cancel_the_others():
    mean = deconapp.mean_wavelet(wells(names="ABC", wavelet=true_wavelet(turn_deg=180)), keep_all=True)
    assert column(mean, "inverted") == [False, False, True] and misfit(mean.wavelet) < 0.2
    assert "C went into the mean with its sign changed" in mean.warnings[-1]


def test_with_no_majority_no_well_is_left_out():
    ties = wells(0, "AB") + [
        make_tie(np.random.default_rng(n), f"T{n}", wavelet=true_wavelet(4, 90)) for n in (7, 8)
    ]
    mean = deconapp.mean_wavelet(ties)
    assert column(mean, "left_out") == [None] * 4 and mean.report["verdict"].startswith("The wells disagree")


@pytest.mark.truth
def test_intervals_lengths_and_bulk_shifts_may_differ():
    rng = np.random.default_rng(1)
    ties = [
        make_tie(rng, "fine", wavelet=true_wavelet(2)),
        make_tie(rng, "short", window_ms=(500, 780)),
        make_tie(rng, "odd interval", wavelet=true_wavelet(3)),
        make_tie(rng, "shifted by hand", shift_ms=12),
    ]
    mean = deconapp.mean_wavelet(ties)
    assert mean.wavelet.dt_ms == 2 and column(mean, "left_out") == [None] * 4
    assert column(mean, "delay_ms") == pytest.approx([0, 0, 0, -12], abs=1.5)
    assert misfit(mean.wavelet) < 0.2
    assert "only once they are aligned" in mean.report["verdict"] and "shifted by hand" in mean.warnings[0]


def test_a_surer_well_counts_for_more():
    weights = column(deconapp.mean_wavelet(wells(names="ABC", snr_db=6)), "weight")
    assert weights[2] < min(weights[:2])


def test_one_tie_gives_its_own_wavelet_and_counts_once():
    (tie,) = wells(names="A")
    alone, twice = deconapp.mean_wavelet([tie]), deconapp.mean_wavelet([tie, tie, tie.changed(name="Copy")])
    own = tie.wavelet.values
    np.testing.assert_allclose(alone.wavelet.values, own / np.abs(own).max(), atol=1e-3)
    assert column(twice, "name") == ["A", "A (2)", "Copy"]
    assert column(twice, "left_out") == [None, "repeat", "repeat"] and twice.parameters == alone.parameters


def test_a_tie_with_a_plain_wavelet_gives_its_matched_one(tmp_path):
    matched, plain = (deconapp.mean_wavelet([tie_of(tmp_path, **how)]) for how in ({}, {"wavelet": "ricker"}))
    assert plain.report["mean"]["phase_deg"] == pytest.approx(matched.report["mean"]["phase_deg"], abs=1)
    assert misfit(plain.wavelet) < 0.2


def test_other_times_of_one_well_are_no_repeat():
    rng = np.random.default_rng(0)
    ties = [make_tie(rng, "A", window_ms=window) for window in ((100, 560), (600, 1100), (640, 1100))]
    assert sorted(map(str, column(deconapp.mean_wavelet(ties), "left_out"))) == ["None", "None", "repeat"]


def test_a_failed_tie_is_left_out_and_gives_no_filter(cli, tmp_path):
    *sound, bad = wells(names="ABC", error=1.0)
    mean = deconapp.mean_wavelet([*sound, bad])
    assert column(mean, "left_out")[2] == "fails its blind test"
    np.testing.assert_allclose(mean.wavelet.values, deconapp.mean_wavelet(sound).wavelet.values, atol=1e-9)
    with pytest.raises(deconapp.DeconError, match="keep_all"):
        deconapp.mean_wavelet([bad])
    (path,) = saved(tmp_path, [bad])
    assert json.loads(cli("wells", path, "--json")[1])["mean"] is None
    code, out, err = cli("wells", path, "--save-wavelet", tmp_path / "mean.csv")
    assert (code, out) == (1, "") and "--keep-all" in err and not (tmp_path / "mean.csv").exists()
    assert "may do harm" in cli("wells", path, "--keep-all", "--save-wavelet", tmp_path / "mean.csv")[2]


@pytest.mark.parametrize(("count", "measured"), [(12, True), (12, False), (1, True)])
def test_wiener_is_given_the_variance(cli, tmp_path, count, measured, monkeypatch):
    monkeypatch.chdir(tmp_path)
    paths = saved(tmp_path, wells(names="AB", wavelet=true_wavelet(turn_deg=25)))
    np.save("in.npy", record(np.random.default_rng(9), true_wavelet(), 15, count)[1])
    data = ["--seismic", "in.npy", "--dt-ms", 4] * measured
    assert cli("wells", *paths, *data, "--save-recipe", "mean.toml")[0] == 0
    mean = json.loads(cli("wells", *paths, *data, "--json")[1])["mean"]
    assert cli("run", "mean.toml", "in.npy", "a.npy", "--dt-ms", 4, "--report", "a.json")[0] == 0
    (design,) = json.loads(Path("a.json").read_text())["designs"]
    # wiener gives the product of two medians over the band, and the mean gives the median of that product.
    assert design["relative_variance"] == pytest.approx(mean["relative_variance"], rel=0.2)
    assert design["rule"] == "average"

    found = deconapp.mean_wavelet(paths, "in.npy", dt_ms=4) if measured else deconapp.mean_wavelet(paths)
    other = deconapp.deconvolve("in.npy", "wiener", dt_ms=4, **found.parameters).data
    np.testing.assert_allclose(other, np.load("a.npy"), atol=1e-5)


def test_the_mean_of_one_field_tie_filters_as_that_tie_does(data_dir):
    section = real_windows(data_dir)[4]
    tie = tie_of_section(section)
    direct, as_mean = (
        section.score(deconapp.deconvolve(section.traces, "wiener", **values).data)
        for values in ({"tie": tie}, deconapp.mean_wavelet([tie]).parameters)
    )
    assert as_mean > max(direct - 0.02, section.score(section.traces.data) + 0.04)


def test_the_json_repeats_its_sample(cli):
    tie = SAMPLES / "tie_v1.json"
    report, sample = (
        json.loads(cli("wells", tie, tie, "--json")[1]),
        json.loads((SAMPLES / "wells_v1.json").read_text()),
    )
    assert report.keys() == sample.keys() and report["format_version"] == 1
    for found, stored in zip(
        [report["mean"], *report["wells"]], [sample["mean"], *sample["wells"]], strict=True
    ):
        assert found == {key: pytest.approx(value, abs=1e-3) for key, value in stored.items()}


def test_bad_input_gets_one_message(cli, tmp_path):
    (tie,) = wells(names="A")
    radar = tie.changed(name="Radar", dt_ms=0.004, start_ms=tie.start_ms / 1000, window_ms=(0.3, 0.9))
    good, other = saved(tmp_path, [tie, radar])
    (tmp_path / "cut.json").write_text(good.read_text()[:300])
    before = good.read_bytes()
    for words, expected in (
        ([good, tmp_path / "cut.json"], "cut.json is not a saved tie"),
        ([good, tmp_path / "absent.json"], "absent.json"),
        ([good, other], "cannot be of one survey"),
        ([good, "--save-recipe", good, "--overwrite"], "input"),
        ([good, "--dt-ms", 4], "--seismic"),
        ([], "required"),
    ):
        code, out, err = cli("wells", *words)
        assert code and not out and expected in err and err.count("\n") == 1
    assert good.read_bytes() == before
    for ties, options in (([], {}), ([3], {}), (None, {}), ([tie], {"colour": 1})):
        with pytest.raises(deconapp.DeconError):
            deconapp.mean_wavelet(ties, **options)


def test_names_stay_plain_text(cli, tmp_path):
    ties = [
        tie.changed(name=name)
        for tie, name in zip(wells(names="AB"), ("<b>A\x1b[2J\nB", "=1+1"), strict=True)
    ]
    _, out, _ = cli("wells", *saved(tmp_path, ties), "--save-wavelet", tmp_path / "mean.csv")
    assert "\x1b" not in out and out.splitlines()[2].startswith("=1+1")
    assert next(csv.reader((tmp_path / "mean.csv").read_text().splitlines())) == [
        "time_ms",
        "Mean of 2 wells",
    ]
    legend = wells_plots(combine(labelled(ties), {}))[0].legend(deconapp.model.plots.PAPER_COLOURS)
    assert "&lt;b&gt;A" in legend


@settings(max_examples=15)
@given(st.integers(0, 999), st.permutations(range(3)), st.floats(-20, 20), st.sampled_from([-1, 1]))
def test_order_and_scale_do_not_matter_and_polarity_follows_the_data(seed, order, exponent, sign):
    ties = wells(seed, "ABC", snr_db=10)
    gains = sign * 10.0 ** np.array([exponent, 0, -exponent])
    others = [ties[n].changed(seismic=tuple(gains[n] * np.array(ties[n].seismic))) for n in order]
    first, second = (combine(labelled(each), {}) for each in (ties, others))
    np.testing.assert_allclose(sign * second.wavelet.values, first.wavelet.values, atol=1e-6)
    assert second.relative_variance == pytest.approx(first.relative_variance)


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.sampled_from([1, 4, 8]), st.floats(-180, 180), st.floats(8, 55), st.floats(0, 1)),
        min_size=1,
        max_size=4,
    ),
    st.booleans(),
)
def test_any_wells_give_finite_figures(specifications, keep_all):
    rng = np.random.default_rng(0)
    ties = [
        make_tie(rng, f"W{n}", 20, error, wavelet=true_wavelet(dt_ms, turn, peak))
        for n, (dt_ms, turn, peak, error) in enumerate(specifications)
    ]
    assert len(wells_plots(combine(labelled(ties), {}))) == 3
    if keep_all or any(tie.holds_out for tie in ties):
        mean = deconapp.mean_wavelet(ties, keep_all=keep_all)
        json.dumps(mean.report, allow_nan=False)
        assert sum(column(mean, "weight")) == pytest.approx(1) and mean.wavelet.variance.min() >= 0


def test_the_two_wells_of_one_field_survey(data_dir):
    ties = []
    for name, window in (("torosa", (2460, 2980)), ("boreas", (2720, 3280))):
        seismic, logs, trace, table = field_wells(data_dir)[name]
        ties.append(deconapp.tie(seismic, logs, time_depth=table, trace=trace, window_ms=window))
    usual, both = (deconapp.mean_wavelet(ties, keep_all=keep_all) for keep_all in (False, True))
    assert column(usual, "left_out") == [None, "fails its blind test"]
    assert both.report["mean"]["relative_variance"] > 3 * usual.report["mean"]["relative_variance"]
    assert any("the mean's phase is uncertain" in warning for warning in both.warnings)
