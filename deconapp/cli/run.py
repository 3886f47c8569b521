"""deconapp run"""

import argparse

from deconapp.cli.processing import add_files, open_input, process
from deconapp.jobs.recipes import find_recipe, read_recipe, ready_made


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recipe", metavar="RECIPE", help=f"a TOML file, or one of {', '.join(ready_made())}")
    add_files(parser)
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster, whose workers can all read IN"
    )


def run(arguments: argparse.Namespace) -> None:
    recipe = read_recipe(find_recipe(arguments.recipe))
    process(arguments, open_input(arguments), recipe, recipe.files)
