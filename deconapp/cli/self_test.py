"""deconapp self-test"""

import argparse
import os
from pathlib import Path

from deconapp.cli.terminal import show
from deconapp.cli.window import has_display, load_qt


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--screenshot", type=Path, metavar="PNG", help="save a picture of the window")
    parser.add_argument("--export", type=Path, metavar="SGY", help="keep the exported file")


def run(arguments: argparse.Namespace) -> None:
    if not has_display():
        show("There is no display, so the window runs offscreen.")
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    load_qt()
    from deconapp.gui.self_test import self_test

    self_test(arguments.screenshot, arguments.export, show)
