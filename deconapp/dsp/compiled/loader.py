"""Loads the compiled loops from the user's cache, and has other processes compile them if asked to.

numba takes longer to start than most exports take to run, so only the compiler needs it. In a process of its own it
cannot stall a window, overflow a thread's stack, or take the program down with it.
"""

import ctypes
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from deconapp.dsp.compiled.target import COMPILE_FLAG, PARTS, PREFIX, machine, processor

if TYPE_CHECKING:
    from subprocess import Popen

_DIGEST_BYTES, _SIZE_BYTES = 32, 4
_BACKGROUND_NICENESS = 10
_POLL_S, _LONGEST_COMPILE_S = 0.05, 600
_loading, _compiling = threading.Lock(), threading.Lock()
_engine: Any = None
_failure = ""


def is_loaded() -> bool:
    return _engine is not None


def obstacle() -> str:
    """Why the loops cannot be compiled or run here, or nothing if no reason is known."""
    if os.environ.get("NUMBA_DISABLE_JIT", "").strip() not in ("", "0"):
        return "NUMBA_DISABLE_JIT is set"
    with suppress(ImportError, ValueError):
        if find_spec("numba") and find_spec("llvmlite"):
            return _failure
    return "numba is not installed"


def load() -> bool:
    """Whether the loops can run now, from the cache if they are there. It never waits for the compiler."""
    if obstacle():
        return False
    if _engine is None:
        _link(_cached)
    return _engine is not None


def compile_now(check: Callable[[], None] = lambda: None, *, background: bool = False) -> bool:
    """As `load`, compiling first if need be. `check` is called while waiting, and may raise to give up.

    In the `background`, the compiler gives way to other work.
    """
    while not _compiling.acquire(timeout=_POLL_S):
        check()
    try:
        if not load() and not obstacle() and (code := _compiled(check, background)):
            _link(lambda: code)
            if _engine is not None:
                with suppress(OSError):
                    path, key = _cache_entry()
                    _write(path, _digest(key + code) + code)
    finally:
        _compiling.release()
    return load()


def call(name: str, *arguments: int | float) -> int:
    """Runs a kernel, with the GIL released. A pointer is given as its address."""
    return _function(name, tuple(map(type, arguments)))(*arguments)


@cache
def _function(name: str, kinds: tuple[type, ...]) -> Callable[..., int]:
    prototype = ctypes.CFUNCTYPE(
        ctypes.c_int64, *(ctypes.c_double if kind is float else ctypes.c_int64 for kind in kinds)
    )
    return prototype(_engine.get_function_address(PREFIX + name))


def _compiled(check: Callable[[], None], background: bool = False) -> bytes | None:
    """Each part's object code, after its length."""
    global _failure
    import subprocess
    import tempfile

    try:
        with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
            targets = [Path(folder) / f"{part}.o" for part in PARTS]
            compilers = [stack.enter_context(_compiler(each, background)) for each in targets]
            deadline = time.monotonic() + _LONGEST_COMPILE_S
            for compiler, target in zip(compilers, targets, strict=True):
                while compiler.poll() is None and time.monotonic() < deadline:
                    check()
                    with suppress(subprocess.TimeoutExpired):
                        compiler.wait(_POLL_S)
                if compiler.returncode != 0:
                    cause = target.with_suffix(".txt").read_text(errors="replace").strip().rpartition("\n")[2]
                    break
            else:
                return b"".join(
                    len(code).to_bytes(_SIZE_BYTES) + code for code in map(Path.read_bytes, targets)
                )
    except OSError as error:
        cause = str(error)
    _failure = f"the compiler failed ({cause or 'it gave no reason'})"
    return None


@contextmanager
def _compiler(target: Path, background: bool) -> Iterator["Popen[bytes]"]:
    """A process that writes the part which `target` is named after, and beside it whatever it has to say."""
    import subprocess

    # A bundle's program is no Python, but takes the same flag.
    command = [sys.executable, *([] if getattr(sys, "frozen", False) else ["-P", "-m", "deconapp"])]
    flags = ["CREATE_NO_WINDOW", *["BELOW_NORMAL_PRIORITY_CLASS"] * background]
    with (
        target.with_suffix(".txt").open("wb") as said,
        subprocess.Popen(
            [*command, COMPILE_FLAG, str(target)],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            stdin=subprocess.DEVNULL,
            stdout=said,
            stderr=said,
            creationflags=sum(getattr(subprocess, flag, 0) for flag in flags),
        ) as process,
    ):
        try:
            if background and sys.platform != "win32":
                with suppress(OSError):
                    os.setpriority(os.PRIO_PROCESS, process.pid, max(os.nice(0), _BACKGROUND_NICENESS))
            yield process
        finally:
            process.kill()


def _link(code: Callable[[], bytes | None]) -> None:
    def link() -> None:
        global _engine, _failure
        try:
            if _engine is None and (content := code()):
                from llvmlite import binding as llvm

                engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine(llvm))
                parts = BytesIO(content)
                while size := int.from_bytes(parts.read(_SIZE_BYTES)):
                    engine.add_object_file(llvm.ObjectFileRef.from_data(parts.read(size)))
                engine.finalize_object()
                _engine = engine
        except Exception as error:  # Whatever another version of llvmlite does, the plain path is there.
            _failure = f"the compiled loops do not load ({error})"

    # On macOS a thread of Python's has 16 MB of stack, and one of Qt's only 512 KB, which is too little for LLVM.
    with _loading, ThreadPoolExecutor(1) as thread:
        thread.submit(link)


def _cached() -> bytes | None:
    """None if there are no sources to read, no folder or no sound file."""
    with suppress(OSError):
        if any(cache_folder().glob("kernels-*.bin")):
            return _read(*_cache_entry())
    return None


def _cache_entry() -> tuple[Path, bytes]:
    """The file for this source, LLVM and processor, and the key that its content is checked with."""
    import llvmlite
    from llvmlite import binding as llvm

    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    if not sources:
        raise FileNotFoundError(__file__)
    key = _digest(repr((llvmlite.__version__, llvm.get_process_triple(), processor(llvm))).encode() + sources)
    return cache_folder() / f"kernels-{key.hex()[:24]}.bin", key


def cache_folder() -> Path:
    """The user's cache folder or, if that cannot be written, a private one among the temporary files."""
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME", "")
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    with suppress(OSError, RuntimeError):
        folder = Path(base if Path(base).is_absolute() else usual).expanduser() / "deconapp"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    from tempfile import gettempdir

    folder = Path(gettempdir()) / f"deconapp-kernels-{_user()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.lstat().st_uid != _user():
        raise PermissionError(f"{folder} is another user's.")
    return folder


def _user() -> int:
    """Windows gives every file the owner 0, and every user a temporary folder."""
    return 0 if sys.platform == "win32" else os.geteuid()


def _digest(content: bytes) -> bytes:
    from hashlib import sha256

    return sha256(content).digest()


def _read(path: Path, key: bytes) -> bytes | None:
    """The cached code, unless it is damaged, or another user could have put it there."""
    with path.open("rb") as file:
        if os.fstat(file.fileno()).st_uid != _user():
            return None
        digest, code = file.read(_DIGEST_BYTES), file.read()
    return code if digest == _digest(key + code) else None


def _write(path: Path, content: bytes) -> None:
    temporary = path.with_suffix(f".{os.urandom(6).hex()}.part")
    with suppress(OSError):
        try:
            temporary.touch(mode=0o600, exist_ok=False)
            temporary.write_bytes(content)
            temporary.replace(path)
        finally:
            temporary.unlink()
