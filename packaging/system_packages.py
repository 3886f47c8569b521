"""Finds what Linux lacks for Qt and the tests. Installs it on Debian and its kin, and names it elsewhere."""

import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from ctypes.util import find_library
from pathlib import Path

from messages import SetupError, say

_ALWAYS_LOADED = (
    "lib/libQt6Widgets.so.6",
    "lib/libQt6OpenGLWidgets.so.6",
    "lib/libQt6Svg.so.6",
    "plugins/platforms/libqoffscreen.so",
)
_X11, _WAYLAND = "plugins/platforms/libqxcb.so", "plugins/platforms/libqwayland*.so"
_FONT = "a font"
_FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")
# The packages that are named otherwise than Debian's rule says.
_PACKAGES = {
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libgcc_s.so.1": "libgcc-s1",
    "libz.so.1": "zlib1g",
    "objdump": "binutils",
    _FONT: "fonts-dejavu-core",
}


def debian_package(need: str) -> str:
    """libEGL.so.1 is in libegl1, libX11.so.6 in libx11-6, and a program in the package of its name."""
    if need in _PACKAGES:
        return _PACKAGES[need]
    name, _, version = need.lower().partition(".so.")
    return f"{name}-{version}" if version and name[-1].isdigit() else name + version


def missing_libraries(binaries: Iterable[Path]) -> list[str]:
    """The shared libraries that the loader cannot find for these files."""
    paths = [str(path) for path in binaries]
    if not paths or not shutil.which("ldd"):
        return []
    variables = {**os.environ, "LC_ALL": "C"}
    listing = subprocess.run(["ldd", *paths], capture_output=True, text=True, errors="replace", env=variables)
    return sorted(set(re.findall(r"(\S+) => not found", listing.stdout)))


def provide_qt(site_packages: Path, *, on_screen: bool) -> None:
    """Installs all that a window needs. If it cannot, it stops only for what this run would load."""
    if sys.platform != "linux":
        return

    def lacking(*patterns: str) -> list[str]:
        qt = site_packages / "PySide6" / "Qt"
        return missing_libraries(path for pattern in patterns for path in qt.glob(pattern))

    screen = _WAYLAND if os.environ.get("WAYLAND_DISPLAY") else _X11
    needs = lacking(*_ALWAYS_LOADED, _X11, screen) + ([] if _has_font() else [_FONT])
    if not needs:
        return
    essential = (*_ALWAYS_LOADED, screen) if on_screen else _ALWAYS_LOADED
    try:
        install([debian_package(need) for need in needs], f"Qt lacks {', '.join(needs)}")
    except SetupError as error:
        if lacking(*essential):
            raise
        say(f"{error} Going on without them.")
    if still := lacking(*essential):
        raise SetupError(f"Qt still lacks {', '.join(still)}. Install the packages that hold them.")


def provide_programs(programs: Sequence[str]) -> None:
    if absent := [program for program in programs if not shutil.which(program)]:
        install([debian_package(program) for program in absent], f"This system lacks {', '.join(absent)}")


def provide_python_library() -> None:
    """A bundle holds Python as a shared library, which Debian packages apart from the program."""
    name = f"python3.{sys.version_info.minor}"
    if sys.base_prefix == "/usr" and _is_debian() and not find_library(name):
        install([f"lib{name}"], "This Python lacks its shared library")


def install(packages: Sequence[str], lack: str) -> None:
    """`lack` is a sentence, without its full stop, that says why the packages are needed."""
    packages = sorted(set(packages))
    names = " ".join(packages)
    if not _is_debian():
        raise SetupError(f"{lack}. Install them with your package manager (Debian's names: {names}).")
    remedy = f"As root, run `apt-get update && apt-get install {names}`."
    is_root = sys.platform != "win32" and os.geteuid() == 0
    if not is_root and not shutil.which("sudo"):
        raise SetupError(f"{lack}. {remedy}")
    say(
        f"{lack}. Installing {names} with apt-get{'' if is_root else ' through sudo, which may ask for your password'}."
    )
    apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=120"]
    if not is_root:
        if subprocess.call(["sudo", "true"]):
            raise SetupError(f"sudo did not allow the install. {remedy}")
        apt.insert(0, "sudo")
    # One unreachable source fails the update, though the others may hold all that is needed.
    subprocess.call([*apt, "update"], stdout=subprocess.DEVNULL)
    if subprocess.call(
        [*apt, "install", "-y", "--no-install-recommends", *packages], stdout=subprocess.DEVNULL
    ):
        raise SetupError(f"apt-get failed; its messages are above. {remedy}")


def _is_debian() -> bool:
    try:
        release = platform.freedesktop_os_release()
    except OSError:
        return False
    family = {release["ID"], *release.get("ID_LIKE", "").split()}
    return bool(family & {"debian", "ubuntu"} and shutil.which("apt-get"))


def _has_font() -> bool:
    return any(any(Path(folder).expanduser().rglob("*.[ot]t[fc]")) for folder in _FONT_FOLDERS)
