import html
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import segyio

import deconapp
from deconapp.cli.main import COMMANDS
from deconapp.methods.registry import METHODS


@pytest.fixture
def stack(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("demo", "faulted", "in.sgy")[0] == 0
    return Path("in.sgy")


def samples(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:]


def test_apply_saves_what_run_repeats(cli, stack):
    flags = "--length-ms 80 --window-ms -0 1800 --bandpass-hz auto"
    flags += " --report r.json --save-recipe r.toml --save-wavelet w.csv"
    code, out, _ = cli("apply", "spiking", stack, "a.sgy", *flags.split())
    assert code == 0 and out.endswith("Hz.\nWrote 300 traces to a.sgy\n")
    assert cli("run", "r.toml", stack, "b.sgy", "--workers", 1)[0] == 0
    assert Path("a.sgy").read_bytes() == Path("b.sgy").read_bytes()
    expected = deconapp.deconvolve(stack, "spiking", length_ms=80, window_ms=(0, 1800), bandpass_hz="auto")
    assert np.array_equal(samples("a.sgy"), expected.data)
    assert json.loads(Path("r.json").read_text()) == expected.report
    assert np.allclose(np.loadtxt("w.csv", delimiter=",", skiprows=1)[:, 1], expected.wavelets[0].values)
    assert "spiking length_ms=80" in json.loads(cli("info", "a.sgy", "--json")[1])["text_header"]


@pytest.mark.parametrize(
    ("name", "flags"), [("o.su", []), ("o.npy", []), ("o.segy", ["--output-format", "ibm"])]
)
def test_convert_keeps_the_samples_of_a_range(cli, stack, name, flags):
    assert cli("convert", stack, name, "--traces", 11, 20, *flags)[0] == 0
    assert np.allclose(deconapp.read(name, dt_ms=4).data, samples(stack)[10:20], rtol=1e-6, atol=0)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("apply spiking in.sgy in.sgy --overwrite", "input"),
        ("apply spiking in.sgy link.sgy --overwrite", "input"),
        ("apply spiking in.sgy o.sgy --report in.sgy --overwrite", "input"),
        ("apply spiking in.sgy o.sgy --report o.sgy", "same path"),
        ("apply spiking in.sgy page.sgy", "--overwrite"),
        ("apply spiking in.sgy page.sgy/o.sgy", "folder"),
        ("apply spiking in.sgy o.doc", ".sgy"),
        ("apply spiking page.sgy o.sgy", "web page"),
        ("apply spiking missing.sgy o.sgy", "does not exist"),
        ("apply spiking in.sgy o.sgy --window-ms 7000 8000", "--window-ms: "),
        ("apply spiking in.sgy o.sgy --length-ms 3000", "--length-ms: "),
        ("apply spiking in.sgy o.sgy --prewhitening-pct 1,5", "from 0 to 100"),
        ("apply spiking in.sgy o.sgy --gap-ms 8", "--help"),
        ("apply spiking in.sgy o.sgy --traces 0 5", "from 1 to 300"),
        ("apply spike in.sgy o.sgy", "Choose from"),
        ("run nothing.toml in.sgy o.sgy", "no file"),
        ("aply spiking", "The commands are"),
    ],
)
def test_a_failure_is_one_message_and_changes_nothing(cli, stack, command, message):
    Path("page.sgy").write_text("<!DOCTYPE html><html>Sign in to download</html>")
    os.link(stack, "link.sgy")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, out, err = cli(*command.split())
    assert code != 0 and out == "" and err.count("\n") == 1 and message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    "words", [*([name] for name in COMMANDS), *(["apply", name] for name in METHODS), []]
)
def test_every_command_has_help(cli, words):
    code, out, _ = cli(*words, "--help")
    assert code == 0 and out.startswith(" ".join(["usage: deconapp", *words]))


def test_iterations_stream_to_the_terminal(cli, stack):
    err = cli("apply", "med", stack, "o.sgy", "--length-ms", 60, "--progress", "--report", "r.json")[2]
    printed = [float(value) for value in re.findall(r"Varimax norm (\S+)", err)]
    assert printed == pytest.approx(json.loads(Path("r.json").read_text())["designs"][0]["history"], rel=1e-5)
    assert "Exporting 300/300" in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(stack):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "deconapp", "convert", stack, "o.su"]
    subprocess.run(command, stderr=theirs, check=True, env={**os.environ, "TERM": "xterm"})
    assert "300/300" in os.read(ours, 65536).decode(errors="replace")
    os.close(ours), os.close(theirs)


def test_the_public_api_is_small_and_light():
    script = (
        "import sys, deconapp; deconapp.deconvolve; print({'PySide6', 'numba', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
    names = "DeconError Monitor Progress Result Traces Wavelet __version__ compare deconvolve mean_wavelet read run tie"
    assert [name for name in deconapp.__all__ if getattr(deconapp, name)] == names.split()


@pytest.fixture
def report(cli, stack):
    named = stack.rename("a&b 'line'.sgy" if sys.platform == "win32" else "<img src=x> 'line'.sgy")
    flags = "--length-ms 60 --window-ms 100 1500 --more-windows-ms 1400 1990"
    flags += " --no-keep-mutes --traces 5 250 --html r.html"
    assert cli("apply", "med", named, "first.sgy", *flags.split())[0] == 0
    return named, Path("r.html").resolve()


def test_the_reports_command_repeats_the_result(cli, report):
    command = html.unescape(re.search(r"<pre>(deconapp .*?)</pre>", report[1].read_text(encoding="utf-8"))[1])
    assert cli(*shlex.split(command)[1:])[0] == 0
    assert Path("output.sgy").read_bytes() == Path("first.sgy").read_bytes()


def test_a_browser_shows_the_report_whole_and_its_text_as_text(report, tmp_path):
    from PySide6.QtGui import QImage

    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if browser is None:
        (pytest.fail if os.environ.get("CI") == "true" and sys.platform == "linux" else pytest.skip)(
            "No Chromium."
        )
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--window-size=1200,1000",
        "--dump-dom",
    ] + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        browser,
        *flags,
        f"--user-data-dir={tmp_path / 'profile'}",
        f"--screenshot={tmp_path / 'r.png'}",
        report[1].as_uri(),
    ]
    page = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    assert f"Deconvolution of {html.escape(report[0].name, quote=False)}</h1>" in page
    assert not re.search(r"<(img|script|link)|(href|src)=\"(?!data:)", page)
    for title in ("Input", "Output", "Spectrum, dB", "Wavelet", "Varimax norm"):
        assert f"<b>{title}</b>" in page
    picture = QImage(str(tmp_path / "r.png"))
    for left in (200, 800):
        colours = {picture.pixel(left + step, row) for row in range(500, 800) for step in (0, 50)}
        assert len(colours) > 50, "the section is drawn"


def test_a_tie_warns_when_it_is_used_on_other_data_or_makes_its_own_well_worse(data_dir):
    line = data_dir / "field" / "penobscot_xl1155.sgy"
    tie = deconapp.tie(line, data_dir / "wells" / "penobscot_l30" / "L-30.las", trace=178)
    own, other = (
        deconapp.deconvolve(path, "wiener", tie=tie)
        for path in (line, line.with_name("npra_31_81_stack.sgy"))
    )
    assert own.designs[0]["held_out_after"] < own.designs[0]["held_out_before"]
    assert "does not bear this filter out" in own.warnings[0]
    assert any("was made on penobscot_xl1155.sgy" in warning for warning in other.warnings)


def test_the_flow_to_zero_phase_corrects_what_is_sure_and_leaves_the_rest(cli, tmp_path):
    cli("demo", "phase", tmp_path / "turned.npy")
    np.save(tmp_path / "noise.npy", np.random.default_rng(0).normal(size=(24, 500)))
    for name, changed in (("turned.npy", True), ("noise.npy", False)):
        warnings = deconapp.run(
            "make-zero-phase", tmp_path / name, tmp_path / "out.npy", dt_ms=4, overwrite=True
        )
        assert np.allclose(np.load(tmp_path / "out.npy"), np.load(tmp_path / name), atol=1e-5) != changed
        assert bool(warnings) != changed


def test_a_wavelet_that_a_recipe_names_is_an_input_too(cli, stack):
    Path("w.csv").write_text("time_ms,amplitude\n0,1\n4,-0.5\n")
    Path("r.toml").write_text('format_version = 1\n[[steps]]\nmethod = "shaping"\nwavelet = "w.csv"\n')
    code, _, err = cli("run", "r.toml", stack, "o.sgy", "--save-wavelet", "w.csv", "--overwrite")
    assert code == 1 and "input" in err


def test_a_wavelet_timed_in_samples_is_not_taken_for_ms(cli, stack):
    Path("w.csv").write_text("Time (samples),amplitude\n0,1\n1,-0.5\n2,0.2\n")
    code, _, err = cli("apply", "shaping", stack, "o.sgy", "--wavelet", "w.csv")
    assert code == 1 and "time_ms" in err
