"""deconapp demo"""

import argparse
from pathlib import Path

from deconapp.cli.arguments import add_output_flags
from deconapp.cli.terminal import show, watched
from deconapp.demo.registry import DEMOS, make_demo
from deconapp.engine.plan import Plan
from deconapp.jobs.export import ExportOptions, export


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", choices=list(DEMOS), help=", ".join(DEMOS))
    parser.add_argument(
        "output", type=Path, metavar="OUT", help=".sgy, .segy, .su or .npy; .csv for a series"
    )
    add_output_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    source = make_demo(arguments.name).source
    options = ExportOptions(arguments.overwrite, arguments.output_format, arguments.workers)
    with watched(arguments.progress) as monitor:
        export(Plan(source, range(source.count)), arguments.output, options, monitor)
    show(
        f"Wrote {source.count:,} x {source.samples:,} samples, {source.dt_ms:g} ms apart, to {arguments.output}"
    )
