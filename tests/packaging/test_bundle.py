import configparser
import os
import shlex
import shutil
import subprocess
import sys

import pytest
from PySide6.QtGui import QImage

import bundle


@pytest.mark.parametrize(
    ("extension", "signature"), [("png", b"\x89PNG"), ("ico", b"\0\0\1\0"), ("icns", b"icns")]
)
def test_the_icon_is_drawn_in_each_systems_format(qapp, tmp_path, extension, signature):
    path = tmp_path / f"icon.{extension}"
    bundle.draw_icon(path)
    assert path.read_bytes().startswith(signature)
    image = QImage(str(path))
    assert (image.pixelColor(0, 0).alpha(), image.pixelColor(128, 128).alpha()) == (0, 255)


@pytest.mark.skipif(sys.platform != "linux", reason="Desktop entries are Linux's.")
@pytest.mark.parametrize(("name", "allowed"), [("my tools & é", True), ("100%", False), ('a"b', False)])
def test_the_menu_entry_starts_the_bundle_where_it_is(tmp_path, name, allowed):
    folder, entry = tmp_path / name, tmp_path / "applications" / "deconapp.desktop"
    folder.mkdir()
    for each in ("add-to-menu.sh", "deconapp.desktop"):
        shutil.copy(bundle.PACKAGING / each, folder)
    variables = {**os.environ, "XDG_DATA_HOME": str(tmp_path)}
    done = subprocess.run([folder / "add-to-menu.sh"], env=variables, capture_output=True)
    assert (done.returncode == 0) == entry.exists() == allowed
    if allowed:
        parser = configparser.ConfigParser(interpolation=None)
        parser.read(entry, encoding="utf-8")
        assert shlex.split(parser["Desktop Entry"]["Exec"]) == [str(folder / "deconapp"), "%F"]
        assert parser["Desktop Entry"]["Icon"] == str(folder / "deconapp.png")
