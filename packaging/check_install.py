"""Installs the wheel, then the last commit by its git URL, and runs `self-test` on each from another folder.

The environment is new and has no extras, so a library that the project uses but does not declare shows up.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from environment import ROOT, Environment
from messages import SetupError, exit_code, require_self_test, say


def _git_files(*arguments: str) -> list[str]:
    command = ["git", *arguments, "-z", "--", "resources", "docs"]
    listing = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8")
    if listing.returncode:
        raise SetupError("This check needs a git clone of the project.")
    return listing.stdout.split("\0")[:-1]


def _check(name: str, environment: Environment, requirement: str, shipped: list[str]) -> None:
    say(f"Installing {name}.")
    environment.install("--no-compile", requirement)
    package = environment.site_packages() / "deconapp"
    if absent := [path for path in shipped if not (package / path).is_file()]:
        raise SetupError(f"{', '.join(absent)} did not come with {name}. See tool.hatch in pyproject.toml.")
    variables = {**os.environ, "QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": ""}
    command = [str(environment.program("deconapp")), "self-test"]
    require_self_test(subprocess.call(command, cwd=environment.folder.parent, env=variables), name)
    say(f"Checked {name}: it holds all {len(shipped)} resources and docs, and passes the self-test.")


def main() -> int:
    tracked = [path for path in _git_files("ls-files") if (ROOT / path).is_file()]
    committed = _git_files("ls-tree", "-r", "--name-only", "HEAD")
    with TemporaryDirectory(prefix="deconapp-install-") as scratch:
        environment = Environment(Path(scratch, "venv"))
        environment.create()
        if not environment.pip("wheel", "--no-deps", "--wheel-dir", scratch, "."):
            raise SetupError("The wheel could not be built; pip's messages are above.")
        _check("the wheel", environment, str(next(Path(scratch).glob("*.whl"))), tracked)
        if not environment.pip("uninstall", "--yes", "deconapp"):
            raise SetupError("The wheel could not be uninstalled; pip's messages are above.")
        _check("the git URL", environment, f"git+{ROOT.as_uri()}", committed)
    return 0


if __name__ == "__main__":
    sys.exit(exit_code(main))
