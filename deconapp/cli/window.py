"""deconapp with no command: the window."""

import argparse
import os
import sys
from pathlib import Path

from deconapp.cli.arguments import add_input_flags, read_options
from deconapp.demo.registry import DEMOS
from deconapp.model.errors import DeconError


def has_display() -> bool:
    needs_server = sys.platform not in ("win32", "darwin")
    return not needs_server or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))


def load_qt() -> None:
    """Imports the window, turning a missing system library into a message."""
    try:
        import deconapp.gui.app  # noqa: F401
    except ImportError as error:
        raise DeconError(
            f"The window cannot start: {error}. Install that system library; from a checkout, "
            "`python3 packaging/bootstrap.py run` does it."
        ) from error


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", type=Path, metavar="FILE", help="seismic files, wells, a recipe or a project"
    )
    parser.add_argument(
        "--demo",
        nargs="?",
        const="faulted",
        choices=list(DEMOS),
        metavar="NAME",
        help=f"open a demo: {', '.join(DEMOS)}",
    )
    add_input_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    options = read_options(arguments)
    if not has_display():
        raise DeconError(
            "There is no display to open the window on. Run deconapp on a desktop, or use its commands: "
            "see `deconapp --help`."
        )
    load_qt()
    from deconapp.gui.app import launch

    launch(arguments.files, options, arguments.demo)
