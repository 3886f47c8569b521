import json
import os
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest

import deconapp
from deconapp.dsp.compiled import loader, target
from deconapp.model.errors import Cancelled
from deconapp.model.progress import Monitor

_USE = """
import sys, numpy as np
{prelude}
from deconapp import Monitor, deconvolve
from deconapp.dsp import kernels
from deconapp.engine import planning
planning._WORTH_COMPILING_SAMPLES = {large}
data, stages = np.random.default_rng(0).normal(size=(11, 333)).astype("f4"), set()
monitor = Monitor(lambda progress: stages.add(progress.stage))
output = deconvolve(data, "spiking", dt_ms=4, design="trace", bandpass_hz="auto", monitor=monitor).data
assert sys.modules.get("numba") is None
print(json.dumps([output.tolist(), kernels.is_loaded(), planning.COMPILING in stages, kernels.obstacle()]))
"""
Run = namedtuple("Run", "output compiled waited obstacle")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sets XDG_CACHE_HOME")


@pytest.fixture
def use(tmp_path):
    def use(*, large, prelude="", **variables):
        code = "import json\n" + _USE.format(prelude=prelude, large=1000 if large else 10_000)
        environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path), **variables}
        done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return Run(*json.loads(done.stdout))

    return use


def test_only_a_large_job_waits_for_the_compiler_and_a_damaged_cache_is_rebuilt(compiler, use, tmp_path):
    plain, first = use(large=False), use(large=True)
    assert plain[1:] == (False, False, "") and first[1:] == (True, True, "")
    np.testing.assert_allclose(plain.output, first.output, atol=1e-5)
    assert use(large=False) == (first.output, True, False, "")
    assert use(large=True, NUMBA_DISABLE_JIT="1") == (plain.output, False, False, "NUMBA_DISABLE_JIT is set")
    absent = use(large=True, prelude="sys.modules['numba'] = sys.modules['llvmlite'] = None")
    assert absent == (plain.output, False, False, "numba is not installed")

    (cached,) = (tmp_path / "deconapp").iterdir()
    whole = cached.read_bytes()
    cached.write_bytes(whole[:2000] + bytes(100) + whole[2100:])
    assert use(large=False) == plain
    assert use(large=True) == first and cached.read_bytes() == whole


def test_processors_with_vectors_of_different_widths_give_the_same_bits(compiler, use, tmp_path):
    if "+avx512f" not in _features():
        pytest.skip("This processor has one width only.")
    wide = use(large=True, XDG_CACHE_HOME=str(loader.cache_folder().parent))
    (tmp_path / "sitecustomize.py").write_text(
        "from deconapp.dsp.compiled import target\ntarget.processor = lambda llvm: ('haswell', '+avx2,+fma')"
    )
    paths = os.pathsep.join([str(tmp_path), str(Path(deconapp.__file__).parents[1])])
    assert use(large=True, PYTHONPATH=paths) == (wide.output, True, True, "")


@pytest.mark.parametrize(
    ("numba", "cause"),
    [
        ("raise ImportError('needs an older NumPy')", "needs an older NumPy"),
        ("import os; os._exit(134)", "no reason"),
    ],
)
def test_a_compiler_that_fails_or_dies_leaves_the_plain_path(compiler, use, tmp_path, numba, cause):
    (tmp_path / "numba.py").write_text(numba)
    run = use(large=True, prelude=f"sys.path.insert(0, {str(tmp_path)!r})")
    assert run[:3] == (use(large=False).output, False, True) and cause in run.obstacle
    assert not list((tmp_path / "deconapp").iterdir())


def test_a_cancel_ends_the_compiler_at_once(compiler, monkeypatch):
    started, monitor, start = [], Monitor(), subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    monitor.cancel()
    with pytest.raises(Cancelled):
        loader._compiled(monitor.check)
    assert len(started) == len(target.PARTS) and not loader.obstacle()
    assert all(process.returncode not in (None, 0) for process in started)


def test_the_compiler_gives_way_only_in_the_background(compiler, monkeypatch):
    started, start, own = [], subprocess.Popen, os.getpriority(os.PRIO_PROCESS, 0)
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])

    def look():
        raise Cancelled(
            {os.getpriority(os.PRIO_PROCESS, each.pid) for each in started if each.poll() is None}
        )

    for background, expected in ((False, own), (True, max(own, 10))):
        with pytest.raises(Cancelled) as raised:
            loader._compiled(look, background)
        assert raised.value.args == ({expected},)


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
