"""The public sample files, against the truths that come with them."""

import json

import numpy as np
import pytest
import segyio

from deconapp.io.seismic.file import open_seismic
from deconapp.io.seismic.options import ReadOptions
from deconapp.model.errors import InputError, Question
from tests.io.seismic.segy_builder import everything
from tests.io.seismic.segy_checks import assert_others_read, export

pytestmark = pytest.mark.truth

ANSWERS = {
    "fmt_code6_but_1_byte.sgy": {"sample_format": "int8"},
    "fmt_code_zero.sgy": {"sample_format": "ieee"},
    "fmt_ieee_labelled_ibm.sgy": {"sample_format": "ieee"},
    "fmt_ibm_labelled_ieee.sgy": {"sample_format": "ibm"},
    "ns_70000_wrapped.sgy": {"samples": 70_000},
    "dt_both_zero.sgy": {"dt_ms": 2.0},
    "dt_disagree.sgy": {"dt_ms": 2.0},
    "dt_gpr_picoseconds.sgy": {"dt_ms": 4e-7},
    "dt_depth_domain.sgy": {"dt_ms": None},
}


def check_awkward(path, case, out):
    if case["expect"] == "refuse":
        with pytest.raises(Question if "if_user_overrides" in case else InputError) as caught:
            open_seismic(path)
        if "if_user_overrides" not in case:
            return
        question = caught.value
    else:
        source = open_seismic(path)
        assert bool(source.warnings) == (case["expect"] != "read")
        question = source.doubts[0] if case["expect"] == "doubt" else None
    if question:
        assert ANSWERS[path.name][question.option] in [choice.value for choice in question.choices]
        source = open_seismic(path, ReadOptions(**ANSWERS[path.name]))
    truth, traces = case.get("if_user_overrides", case), everything(source)
    np.testing.assert_array_equal(traces.data, np.load(path.parent / truth["npy"]))
    assert (source.endian, source.container) == (case["endian"], case["container"])
    assert truth.get("text_contains", "") in source.text_header
    if truth["dt_s"]:
        assert (source.dt_ms, source.start_ms) == pytest.approx((truth["dt_s"] * 1e3, truth["t0_s"] * 1e3))
    else:
        assert (source.unit.name, source.dt_ms / source.unit.ms) == ("m", truth["depth_step_m"])
    if "t0_s_per_trace" in truth:
        np.testing.assert_allclose(traces.starts_ms / 1000, truth["t0_s_per_trace"])
    for name in ("inline", "crossline"):
        assert source.info()[f"{name}_byte"] == truth.get(f"{name}_byte")
        assert name not in truth or source.header_values(source.field(name)).tolist() == truth[name]
    export(source, out)
    assert_others_read(out, source)


def test_awkward_files(data_dir, tmp_path):
    for name, case in json.loads((data_dir / "awkward" / "expected.json").read_text("utf-8")).items():
        print(name)
        check_awkward(data_dir / "awkward" / name, case, tmp_path / "out.sgy")


def test_field_files_raise_no_false_alarm_and_match_segyio(data_dir, tmp_path):
    alarms = {
        "oz10.su": "truncated",
        "gpr_rgpr_lsb.sgy": "little-endian",
        "sbp_metzabok_envelope.sgy": "envelope",
    }
    for path in [*(data_dir / "field").iterdir(), *(data_dir / "wells").glob("*/*.sgy")]:
        print(path.name)
        source = open_seismic(path)
        assert [alarms[path.name] in text for text in source.warnings] == [True] * (path.name in alarms)
        if path.name != "oz10.su":
            reader = segyio.su if path.suffix == ".su" else segyio
            with reader.open(path, ignore_geometry=True, endian=source.endian) as file:
                np.testing.assert_array_equal(everything(source).data, file.trace.raw[:])
        export(source, out := tmp_path / "out.sgy", history=["Copied"])
        assert_others_read(out, source)
        changed = np.flatnonzero(
            (everything(open_seismic(out)).headers != everything(source).headers).any(axis=0)
        )
        repaired = [215, 216] if path.name.startswith("oz") else [115, 116] if "viking" in path.name else []
        assert (changed + 1).tolist() == repaired


@pytest.mark.parametrize(
    ("name", "gathers", "label"),
    [
        ("f3_very_small_3d.sgy", "inline", "crossline"),
        ("viking_graben_4shots.sgy", "fldr", "offset"),
        ("penobscot_xl1155.sgy", None, "inline"),
        ("npra_31_81_stack.sgy", None, "cdp"),
        ("gom_cdp_nmo.su", None, "offset"),
    ],
)
def test_field_geometry(data_dir, name, gathers, label):
    source = open_seismic(data_dir / "field" / name)
    assert (getattr(source.index.gather_key, "key", None), source.index.label_key.key) == (gathers, label)
    assert (source.line_fields is not None) == (gathers == "inline")


def test_obspy_samples(data_dir, tmp_path):
    truths = list((data_dir / "formats" / "obspy").glob("*.npy"))
    assert truths
    for truth in truths:
        stem = truth.with_suffix("")
        for path in {stem, stem.with_name(stem.name.replace(".sgy", ".su"))}:
            if path.exists():
                source = open_seismic(path)
                np.testing.assert_array_equal(everything(source).data.ravel(), np.load(truth).ravel())
                export(source, tmp_path / "out.sgy")
                assert_others_read(tmp_path / "out.sgy", source)


def test_segyio_samples(data_dir, tmp_path):
    folder = data_dir / "formats" / "segyio"
    f3 = everything(open_seismic(folder / "f3.sgy")).data
    refusals = {"Format4": "fixed point", "text.sgy": "headers only"}
    twins = {"stanzas-unknown-count.sgy": "stanzas-known-count.sgy", "小文件.sgy": "small.sgy"}
    for path in folder.rglob("*.s*"):
        print(path.name)
        if cause := next((cause for name, cause in refusals.items() if path.name[: len(name)] == name), None):
            with pytest.raises(InputError, match=cause):
                open_seismic(path)
            continue
        lacks_interval = path.suffix == ".su" or path.name.startswith("interval")
        source = open_seismic(path, ReadOptions(dt_ms=4 if lacks_interval else None))
        data = everything(source).data
        if path.name.startswith("Format"):
            kept = (
                (f3 >= 0) & (f3 < 128)
                if source.sample_format[0] == "u" or "8" in source.sample_format
                else ...
            )
            np.testing.assert_array_equal(data[kept], f3[kept])
        elif "trace-header" in path.name or "rev2" in path.name:
            np.testing.assert_allclose(data[0, :2], [1.2, 1.20001], atol=2e-6)
        else:
            reader = segyio.su if path.suffix == ".su" else segyio
            twin = path.with_name(twins.get(path.name, path.name))
            with reader.open(twin, ignore_geometry=True, endian=source.endian) as file:
                if path.name != "long.sgy":  # Its IBM floats are unnormalised, which segyio misreads.
                    np.testing.assert_array_equal(data, file.trace.raw[:])
                assert data.shape == (file.tracecount, len(file.samples))
        export(source, tmp_path / "out.sgy")
        assert_others_read(tmp_path / "out.sgy", source)
