"""deconapp convert"""

import argparse

from deconapp.cli.processing import add_files, open_input, process
from deconapp.engine.recipe import Recipe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser, results=False)


def run(arguments: argparse.Namespace) -> None:
    process(arguments, open_input(arguments), Recipe())
