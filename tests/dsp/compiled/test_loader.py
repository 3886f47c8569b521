import os
import subprocess
import sys

import pytest

from deconapp.dsp.compiled import loader, target

_USE = """
import hashlib, sys, numpy as np
from deconapp.dsp.compiled import target
{prelude}
from deconapp import deconvolve
data = np.random.default_rng(0).normal(size=(11, 333)).astype("f4")
output = deconvolve(data, "spiking", dt_ms=4, design="trace", bandpass_hz="auto").data
print(hashlib.sha256(output).hexdigest(), "numba" in sys.modules)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sets XDG_CACHE_HOME")
def test_compiled_and_cached_code_agree_and_a_damaged_cache_is_rebuilt(tmp_path):
    def use(prelude=""):
        command = [sys.executable, "-c", _USE.format(prelude=prelude)]
        environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
        return subprocess.run(
            command, env=environment, capture_output=True, text=True, check=True
        ).stdout.split()

    bits, compiled = use()
    assert compiled == "True" and use() == [bits, "False"]
    (cached,) = (tmp_path / "deconapp").iterdir()
    whole = cached.read_bytes()
    cached.write_bytes(whole[:2000] + bytes(100) + whole[2100:])
    assert use() == [bits, "True"] and cached.read_bytes() == whole
    if "+avx512f" in _features():
        # A cluster may mix processors with vectors of different widths.
        narrow = "target.processor = lambda llvm: ('haswell', '+avx2,+fma')"
        assert use(narrow) == [bits, "True"]


def _features():
    from llvmlite import binding

    return target.processor(binding)[1]


def test_a_cache_folder_that_cannot_be_made_gives_way_to_a_temporary_one(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for name in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert loader.cache_folder().parent == tmp_path and loader.cache_folder().is_dir()


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path):
    (tmp_path / "file").touch()
    loader._write(tmp_path / "file" / "deconapp" / "kernels.bin", b"code")
    (tmp_path / "kernels.bin").mkdir()
    loader._write(tmp_path / "kernels.bin", b"code")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "kernels.bin"]
