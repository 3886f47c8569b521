import shutil
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import environment
from environment import ROOT, Environment, forget_broken_packages
from messages import SetupError


@pytest.fixture
def installs(monkeypatch):
    """Stands in for pip, and holds what it was asked to install."""
    asked = []

    def create(self):
        self.folder.mkdir(exist_ok=True)

    monkeypatch.setattr(Environment, "create", create)
    monkeypatch.setattr(Environment, "_runs", lambda self, module: self.folder.is_dir())
    monkeypatch.setattr(Environment, "pip", lambda self, *words: asked.append(words[-1]) or True)
    return asked


@pytest.fixture
def venv(tmp_path):
    project = tmp_path / "project"
    (project / "packaging").mkdir(parents=True)
    for name in ("pyproject.toml", "packaging/constraints.txt"):
        shutil.copy(ROOT / name, project / name)
    return Environment(project / ".venv", project)


def edit(path, old, new):
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def test_each_extra_is_installed_once(venv, installs):
    for extras in [(), (), ("dev", "cluster"), (), ("bundle",), ("dev", "cluster")]:
        venv.prepare(*extras)
    assert installs == [".", ".[dev,cluster]", ".[bundle]"]


@pytest.mark.parametrize(
    ("name", "old", "new", "again"),
    [
        ("pyproject.toml", "dependencies = [\n", 'dependencies = [\n"six",', True),
        ("packaging/constraints.txt", "numpy==", "numpy==1", True),
        ("pyproject.toml", "[tool.ruff]", "[tool.ruff]\nfix = true", False),
    ],
)
def test_only_changed_dependencies_are_installed_again(venv, installs, name, old, new, again):
    venv.prepare("dev")
    edit(venv.project / name, old, new)
    venv.prepare()
    venv.prepare("dev")
    assert installs[1:] == ([".", ".[dev]"] if again else [])


def test_a_moved_project_is_installed_again(venv, installs):
    venv.prepare()
    moved = venv.project.rename(venv.project.with_name("moved"))
    Environment(moved / ".venv", moved).prepare()
    assert installs == [".", "."]


def test_an_interrupted_install_does_not_count(venv, installs, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Environment, "pip", interrupt)
        venv.prepare()
    venv.prepare()
    assert installs == ["."]


def test_other_versions_are_tried_before_giving_up(venv, monkeypatch):
    pinned = []
    monkeypatch.setattr(Environment, "pip", lambda self, *words: pinned.append("--constraint" in words))
    with pytest.raises(SetupError, match="Check the network"):
        venv.install(".")
    assert pinned == [True, False]


def test_only_half_installed_packages_are_forgotten(tmp_path):
    for name in ("whole", "unfinished", "damaged", "~tashed"):
        record = tmp_path / f"{name}-1.dist-info"
        record.mkdir()
        (record / "RECORD").write_text(f'"{name},1.py",,\n__pycache__/{name}.pyc,,\n')
        (record / "INSTALLER").touch()
        (tmp_path / f"{name},1.py").touch()
    (tmp_path / "unfinished-1.dist-info/INSTALLER").unlink()
    (tmp_path / "damaged,1.py").unlink()
    forget_broken_packages(tmp_path)
    assert [path.name for path in tmp_path.glob("*.dist-info")] == ["whole-1.dist-info"]


def test_an_environment_whose_python_is_gone_is_made_anew(venv):
    venv.folder.mkdir()
    (venv.folder / "pyvenv.cfg").write_text("home = gone\n")
    venv.create()
    assert venv.folder.samefile(venv.evaluate("import pip, sys; print(sys.prefix)"))


def test_a_python_without_venv_gets_a_remedy(venv, monkeypatch):
    monkeypatch.setattr(environment, "find_spec", lambda name: None)
    monkeypatch.setattr(sys, "base_prefix", "elsewhere")
    with pytest.raises(SetupError, match=r"lacks the venv.*Install a complete Python"):
        venv.create()


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    lines = (ROOT / "packaging/constraints.txt").read_text(encoding="utf-8").splitlines()
    pairs = [line.split("==") for line in lines if not line.startswith("#")]
    pins = {canonicalize_name(name): version for name, version in pairs}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for requirement in map(Requirement, group):
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier
