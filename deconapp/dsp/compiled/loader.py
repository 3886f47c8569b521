"""Loads the compiled loops from the user's cache, compiling them first if they are not there.

numba takes longer to start than most exports take to run, so only the compiler needs it. The code is
run from the same bytes whether they come from the cache or from the compiler.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from deconapp.dsp.compiled.target import PREFIX, processor

_SOURCES = ("builder.py", "simd.py", "loader.py", "loops.py", "target.py")
_DIGEST_BYTES = 32
_lock = threading.Lock()
_engine: Any = None


def warm() -> None:
    """Makes the kernels ready. Any thread may call it, any number of times."""
    global _engine
    with _lock:
        if _engine is None:
            _engine = _load()


def is_warm() -> bool:
    return _engine is not None


def call(name: str, *arguments: int | float) -> int:
    """Runs a kernel, with the GIL released. A pointer is given as its address."""
    return _function(name, tuple(map(type, arguments)))(*arguments)


@cache
def _function(name: str, kinds: tuple[type, ...]) -> Callable[..., int]:
    warm()
    prototype = ctypes.CFUNCTYPE(
        ctypes.c_int64, *(ctypes.c_double if kind is float else ctypes.c_int64 for kind in kinds)
    )
    return prototype(_engine.get_function_address(PREFIX + name))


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


def _load() -> Any:
    import llvmlite
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, (name, features) = llvm.get_process_triple(), processor(llvm)
    target = llvm.Target.from_triple(triple)
    relocation = "static" if target.name.startswith("x86") else "default"
    machine = target.create_target_machine(name, features, opt=3, reloc=relocation, jit=True)
    code = path = None
    key = repr((llvmlite.__version__, triple, name, features)).encode()
    # With no sources to read, no folder or no cached file, the loops are compiled.
    with suppress(OSError):
        key = _digest(key + b"".join(Path(__file__).with_name(source).read_bytes() for source in _SOURCES))
        path = cache_folder() / f"kernels-{key.hex()[:24]}.bin"
        code = _read(path, key)
    if code is None:
        from deconapp.dsp.compiled.builder import build

        code = build(machine)
        if path is not None:
            _write(path, _digest(key + code) + code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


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
