"""deconapp run"""

import argparse

from deconapp.cli.processing import add_files, open_input, process, window_horizons
from deconapp.jobs.horizons import with_window
from deconapp.jobs.recipes import find_recipe, read_recipe, ready_made


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recipe", metavar="RECIPE", help=f"a TOML file, or one of {', '.join(ready_made())}")
    parser.add_argument(
        "--window-ms", type=float, nargs=2, metavar=("A", "B"), help="replaces the design window of each step"
    )
    add_files(parser)
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster, whose workers can all read IN"
    )


def run(arguments: argparse.Namespace) -> None:
    recipe = read_recipe(find_recipe(arguments.recipe))
    source = open_input(arguments)
    horizons = window_horizons(arguments, source)
    window = {"window_ms": arguments.window_ms} if arguments.window_ms else {}
    process(arguments, source, with_window(recipe, horizons | window), recipe.files, horizons.values())
