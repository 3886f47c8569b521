import os
import shutil
import subprocess
import sys
from pathlib import Path

import PySide6
import pytest

import system_packages
from messages import SetupError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux needs system packages.")
QT = Path(PySide6.__file__).parent / "Qt"


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """A system whose apt-get and sudo only write down how they were called."""
    tools, log = tmp_path / "bin", tmp_path / "calls"
    tools.mkdir()
    log.touch()
    for name in ("env", "true", "ldd", "bash"):
        (tools / name).symlink_to(shutil.which(name))
    monkeypatch.setenv("PATH", str(tools))
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.setattr(system_packages, "_has_font", lambda: True)

    def configure(system="debian", user=0, sudo=None, apt="exit 0"):
        for name, ending in {"apt-get": apt, "sudo": sudo}.items():
            if ending:
                (tools / name).write_text(f'#!/bin/sh\necho {name} "$@" >> "{log}"\n{ending}\n')
                (tools / name).chmod(0o755)
        monkeypatch.setattr("platform.freedesktop_os_release", lambda: {"ID": system})
        monkeypatch.setattr(os, "geteuid", lambda: user)
        return lambda: log.read_text().splitlines()

    return configure


@pytest.fixture
def lacking_qt(tmp_path):
    """Qt's real X11 plugin, which asks for a library that no system has."""
    plugins = tmp_path / "PySide6/Qt/plugins/platforms"
    plugins.mkdir(parents=True)
    (tmp_path / "PySide6/Qt/lib").symlink_to(QT / "lib")
    plugin = (QT / "plugins/platforms/libqxcb.so").read_bytes()
    (plugins / "libqxcb.so").write_bytes(plugin.replace(b"libxcb-cursor.so.0", b"libxcb-absent.so.0"))
    return tmp_path


@pytest.mark.truth
@pytest.mark.skipif(not shutil.which("dpkg"), reason="dpkg knows which package holds a library.")
def test_each_library_that_qt_loads_is_in_the_package_that_we_name():
    plugin = QT / "plugins/platforms/libqxcb.so"
    listing = subprocess.run(["ldd", plugin], capture_output=True, text=True, check=True).stdout
    found = [line.split() for line in listing.splitlines() if " => /" in line]
    binaries = [plugin.read_bytes(), *(Path(row[2]).read_bytes() for row in found if "libQt6" in row[0])]
    direct = [
        name
        for name, _, path, _ in found
        if "PySide6" not in path
        and name not in ("libm.so.6", "libdl.so.2", "librt.so.1", "libpthread.so.0")  # These come with libc.
        and any(f"\0{name}\0".encode() in binary for binary in binaries)
    ]
    assert {"libEGL.so.1", "libX11.so.6"} <= set(direct)
    owners = subprocess.run(["dpkg", "-S", *direct], capture_output=True, text=True).stdout.splitlines()
    holds = {(line.split(":")[0].removesuffix("t64"), line.rpartition("/")[2]) for line in owners}
    assert {(system_packages.debian_package(name), name) for name in direct} <= holds


def test_a_missing_library_is_found_and_asked_for(machine, lacking_qt):
    calls = machine()
    with pytest.raises(SetupError, match=r"still lacks.* libxcb-absent\.so\.0"):
        system_packages.provide_qt(lacking_qt, on_screen=True)
    update, install = calls()
    assert update.endswith("update")
    assert "libxcb-absent0" in install.split()


def test_elsewhere_the_library_is_named_and_stops_only_a_real_window(machine, lacking_qt, capsys):
    calls = machine(system="fedora")
    with pytest.raises(SetupError, match=r"libxcb-absent\.so\.0.*your package manager"):
        system_packages.provide_qt(lacking_qt, on_screen=True)
    system_packages.provide_qt(lacking_qt, on_screen=False)
    assert "libxcb-absent.so.0" in capsys.readouterr().err
    assert calls() == []


def test_a_system_with_no_font_gets_one(machine, tmp_path, monkeypatch):
    calls = machine()
    monkeypatch.setattr(system_packages, "_has_font", lambda: False)
    system_packages.provide_qt(tmp_path, on_screen=False)
    assert calls()[-1].endswith(" fonts-dejavu-core")


def test_nothing_is_installed_when_nothing_is_missing(machine, tmp_path):
    calls = machine()
    system_packages.provide_qt(tmp_path, on_screen=True)
    system_packages.provide_programs(["ldd"])
    assert calls() == []


def test_a_user_is_told_that_sudo_will_be_used(machine, capsys):
    calls = machine(user=1000, sudo='exec "$@"')
    system_packages.provide_programs(["Xvfb", "ldd"])
    assert "through sudo" in capsys.readouterr().err
    assert calls()[-2].startswith("sudo ")
    assert calls()[-1].endswith("--no-install-recommends xvfb")


@pytest.mark.parametrize("system", [{"user": 1000}, {"user": 1000, "sudo": "exit 1"}, {"apt": "exit 100"}])
def test_an_install_that_cannot_be_done_gives_the_command(machine, system):
    machine(**system)
    with pytest.raises(SetupError, match="apt-get install xdotool`"):
        system_packages.provide_programs(["xdotool"])
