"""Outputs that are whole or absent: written beside the target, flushed, then renamed."""

import errno
import os
import re
import shutil
import stat
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from deconapp.model.errors import OutputError


def check_output(path: Path, *, overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Raises OutputError if `path` must not or cannot be written. It writes nothing."""
    path = Path(path)
    try:
        target = _target(path)
        found = _status(target)
        for source in inputs:
            if _same_file(target, Path(source)):
                raise OutputError(
                    f"{path} is an input, and inputs are never written over. Choose another name."
                )
        if found is not None:
            if stat.S_ISDIR(found.st_mode):
                raise OutputError(f"{path} is a folder. Give the name of a file.")
            if not stat.S_ISREG(found.st_mode):
                raise OutputError(f"{path} is not an ordinary file. Choose another name.")
            if not overwrite:
                raise OutputError(f"{path} already exists. Choose another name, or give --overwrite.")
            if not os.access(target, os.W_OK):
                raise OutputError(f"{path} is read-only. Choose another name, or make it writable.")
        if not target.parent.is_dir():
            raise OutputError(f"The folder {target.parent} does not exist. Create it, or choose another.")
        if not os.access(target.parent, os.W_OK | os.X_OK):
            raise OutputError(f"The folder {target.parent} cannot be written. Choose another folder.")
    except OSError as error:
        raise _output_error(path, error) from error
    except ValueError as error:
        raise OutputError(f"{str(path)!r} is not a possible file name. Choose another.") from error


@contextmanager
def atomic_output(
    path: Path, *, overwrite: bool, inputs: Iterable[Path] = (), size: int = 0
) -> Iterator[Path]:
    """Yields an empty temporary file, which becomes `path` if the block ends without an exception.

    The temporary file has the target's extension. `size` is the number of bytes that must be free.
    """
    path, inputs = Path(path), tuple(inputs)
    check_output(path, overwrite=overwrite, inputs=inputs)
    target = _target(path)
    extension = path.suffix if len(path.suffix) <= 16 else ""
    temporary = target.with_name(
        f".deconapp-{_machine()}-{os.getpid()}-{os.urandom(6).hex()}.part{extension}"
    )
    try:
        _clear_abandoned(target.parent, inputs)
        _check_space(target.parent, size)
        with temporary.open("xb") as claim:
            _lock(claim.fileno())
            yield temporary
            with temporary.open("r+b") as written:
                os.fsync(written.fileno())
        # The target may have appeared during a long run.
        check_output(path, overwrite=overwrite, inputs=inputs)
        with suppress(OSError):
            shutil.copymode(target, temporary)
        temporary.replace(target)
        _flush_folder(target.parent)
    except OSError as error:
        raise _output_error(path, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


class Writeback:
    """Sends a growing file to the disk as it grows, so that the last flush is short.

    What has arrived there leaves the system's cache, which then goes on holding the input.
    """

    _STEP = 8 << 20

    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._sent = descriptor, 0

    def reached(self, size: int) -> None:
        """The first `size` bytes are final."""
        if hasattr(os, "posix_fadvise") and size - self._sent >= self._STEP:
            start = max(0, self._sent - 4 * self._STEP)
            with suppress(OSError):
                os.posix_fadvise(self._descriptor, start, size - start, os.POSIX_FADV_DONTNEED)
            self._sent = size


def write_text(path: Path, text: str, *, overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Writes `text` as UTF-8, with its line endings as they are."""
    content = text.encode("utf-8", "replace")
    with atomic_output(path, overwrite=overwrite, inputs=inputs, size=len(content)) as temporary:
        temporary.write_bytes(content)


def _target(path: Path) -> Path:
    """The file that a link leads to, so that the link outlives the rename."""
    return Path(os.path.realpath(path))


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None


def _same_file(target: Path, source: Path) -> bool:
    try:
        return target.samefile(source)
    except OSError:
        return target == _target(source)


def _check_space(folder: Path, size: int) -> None:
    usage = shutil.disk_usage(folder)
    # Some network file systems report no size at all.
    if usage.total and size > usage.free:
        raise OutputError(
            f"The output needs {size / 1e6:,.1f} MB, and the disk of {folder} has only "
            f"{usage.free / 1e6:,.1f} MB free. Free some disk space, or choose another folder."
        )


def _output_error(path: Path, error: OSError) -> OutputError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return OutputError(
            f"Cannot write {path}: the disk is full. Free some space, or choose another folder."
        )
    return OutputError(f"Cannot write {path}: {error.strerror or error}. Choose another name or folder.")


def _flush_folder(folder: Path) -> None:
    """Makes the rename survive a power cut, where the system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _machine() -> str:
    name = os.environ.get("COMPUTERNAME", "") if sys.platform == "win32" else os.uname().nodename
    return f"{zlib.crc32(os.fsencode(name)):08x}"


def _clear_abandoned(folder: Path, inputs: tuple[Path, ...]) -> None:
    """Removes what killed runs left. Another machine's files stay: its locks may not be visible here."""
    ours = re.compile(rf"\.deconapp-{_machine()}-(\d{{1,9}})-[0-9a-f]{{12}}\.part.*")
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            match = ours.fullmatch(entry.name)
            if match and entry.is_file(follow_symlinks=False):
                with suppress(OSError):
                    leftover = Path(entry.path)
                    is_input = any(_same_file(leftover, Path(source)) for source in inputs)
                    if not is_input and _abandoned(leftover, int(match[1])):
                        leftover.unlink()


if sys.platform == "win32":

    def _lock(descriptor: int) -> None:
        """Windows refuses to remove an open file, which is lock enough."""

    def _abandoned(path: Path, pid: int) -> bool:
        import time

        # A live run closes its file just before the rename.
        return pid != os.getpid() and time.time() - path.stat().st_mtime > 600

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _abandoned(path: Path, pid: int) -> bool:
        """Its process is gone, and no other, as in a container with its own process numbers, holds it."""
        try:
            os.kill(pid, 0)
        except ProcessLookupError:
            with path.open("r+b") as file:
                try:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except OSError as error:
                    return not isinstance(error, BlockingIOError)
            return True
        return False
