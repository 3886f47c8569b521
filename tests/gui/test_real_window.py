"""The installed command, in a real X window, worked from outside."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest

import deconapp


@pytest.fixture
def desktop(tmp_path):
    """The environment of a program on a fresh X server."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        required = os.environ.get("CI") == "true" and sys.platform == "linux"
        (pytest.fail if required else pytest.skip)("This test needs Xvfb and xdotool.")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        display = f":{server.stdout.readline().strip()}"
        yield {
            **os.environ,
            "DISPLAY": display,
            "QT_QPA_PLATFORM": "xcb",
            "XDG_CONFIG_HOME": str(tmp_path / "settings"),
        }
        server.terminate()


def until(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


def test_work_survives_a_crash_and_is_exported_by_keys(desktop, stack, tmp_path):
    def xdotool(*words):
        return subprocess.run(["xdotool", *words], env=desktop, capture_output=True, text=True).stdout.split()

    def press(title, *keys):
        window = until(lambda: xdotool("search", "--onlyvisible", "--name", title))[0]
        xdotool("windowfocus", "--sync", window, "sleep", "0.5", "key", "--delay", "150", *keys)

    def start(*arguments):
        return subprocess.Popen(
            [sys.executable, "-m", "deconapp", *arguments], env=desktop, stderr=subprocess.PIPE, text=True
        )

    recipe = tmp_path / "r.toml"
    recipe.write_text('format_version = 1\n[[steps]]\nmethod = "predictive"\ngap_ms = 24\n')
    with start(stack, recipe) as first:
        try:
            until(lambda: any("predictive" in path.read_text() for path in tmp_path.rglob("[0-9]*.deconapp")))
        finally:
            first.kill()
    with start() as second:
        try:
            press("^deconapp$", "alt+f", "v")
            press("stack.sgy", "ctrl+e")
            press("^Export$", "Return")
            until((tmp_path / "stack_predictive.sgy").exists)
            press("stack.sgy", "ctrl+q")
            assert second.wait(60) == 0 and "Traceback" not in second.stderr.read()
        finally:
            second.kill()
    expected = deconapp.deconvolve(stack, "predictive", gap_ms=24).data
    assert np.array_equal(deconapp.read(tmp_path / "stack_predictive.sgy").data, expected)


def test_the_self_test_passes_in_a_real_window(desktop, tmp_path):
    command = [sys.executable, "-m", "deconapp", "self-test", "--screenshot", tmp_path / "window.png"]
    result = subprocess.run(command, env=desktop, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0 and "Self-test passed" in result.stdout, result.stderr
    assert (tmp_path / "window.png").stat().st_size > 100_000
