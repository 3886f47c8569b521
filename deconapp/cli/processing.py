"""What `convert`, `apply` and `run` share: one input, a recipe, one output."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from deconapp.cli.arguments import (
    add_cut_flags,
    add_input_flags,
    add_output_flags,
    check_outputs,
    read_options,
)
from deconapp.cli.series import add_series_flags, is_series, open_series_input
from deconapp.cli.terminal import show, warn, watched
from deconapp.engine.planning import prepare, trace_span
from deconapp.engine.recipe import Recipe
from deconapp.io.seismic.file import open_seismic
from deconapp.jobs.checking import tie_to_check
from deconapp.jobs.cut import Cut
from deconapp.jobs.export import ExportOptions, export
from deconapp.jobs.outcome import write_json
from deconapp.jobs.recipes import write_recipe
from deconapp.model.errors import OutputError
from deconapp.model.progress import Progress
from deconapp.model.source import TraceSource


def add_files(parser: argparse.ArgumentParser, *, results: bool = True) -> None:
    """`results` adds the flags that save what a method found."""
    parser.add_argument("input", type=Path, metavar="IN", help="a SEG-Y, SU or .npy file, or a text table")
    parser.add_argument(
        "output", type=Path, metavar="OUT", help=".sgy, .segy, .su or .npy; .csv for a series"
    )
    parser.add_argument(
        "--traces", type=int, nargs=2, metavar=("FIRST", "LAST"), help="only these traces, counted from 1"
    )
    parser.set_defaults(
        report=None, save_wavelet=None, save_recipe=None, html=None, check_tie=None, scheduler=None
    )
    if results:
        group = parser.add_argument_group("results")
        group.add_argument(
            "--report", type=Path, metavar="JSON", help="parameters, warnings and each operator"
        )
        group.add_argument("--save-wavelet", type=Path, metavar="CSV", help="each operator's wavelet")
        group.add_argument("--save-recipe", type=Path, metavar="TOML", help="a recipe that repeats this run")
        group.add_argument(
            "--check-tie", type=Path, metavar="JSON", help="score the result at this tie's well"
        )
        group.add_argument("--html", type=Path, metavar="FILE", help="a report with pictures, to hand over")
    add_output_flags(parser)
    add_cut_flags(parser)
    add_input_flags(parser)
    add_series_flags(parser)


def open_input(arguments: argparse.Namespace) -> TraceSource:
    return (
        open_series_input(arguments)
        if is_series(arguments)
        else open_seismic(arguments.input, read_options(arguments))
    )


def process(
    arguments: argparse.Namespace, source: TraceSource, recipe: Recipe, also_read: Sequence[Path] = ()
) -> None:
    also_read = [*also_read, *filter(None, [arguments.check_tie])]
    inputs = [arguments.input, *also_read]
    outputs = [
        arguments.output,
        arguments.report,
        arguments.save_wavelet,
        arguments.save_recipe,
        arguments.html,
    ]
    check_outputs(arguments, outputs, inputs)
    options = ExportOptions(
        overwrite=arguments.overwrite,
        sample_format=arguments.output_format,
        workers=arguments.workers,
        detailed=bool(arguments.report or arguments.save_wavelet),
        protected=tuple(also_read),
        scheduler=arguments.scheduler,
        wavelets=bool(arguments.save_wavelet),
        check_tie=tie_to_check(source, arguments.check_tie),
        cut=Cut(arguments.inlines, arguments.crosslines, arguments.times_ms),
    )
    history: list[Progress] = []
    with watched(arguments.progress, history.append if arguments.html else None) as monitor:
        span = trace_span(source, arguments.traces)
        part = options.cut.of(source, span, monitor)
        plan = prepare(source, recipe, span, monitor, pool=options.pool)
        outcome = export(plan, arguments.output, options, monitor)
    warn(outcome.warnings)
    for step in plan.steps:
        for verdict in filter(None, (placed.design().verdict for placed in step.shared)):
            show(verdict)
    if summary := outcome.check.summary(source.unit):
        show(summary)
    show(part.written_to(arguments.output))

    if arguments.report:
        write_json(arguments.report, outcome.report(plan), overwrite=arguments.overwrite, inputs=inputs)
    if arguments.html:
        from deconapp.cli.html_report import write_report

        write_report(arguments, plan, history, outcome, inputs)
    if arguments.save_recipe:
        write_recipe(
            arguments.save_recipe,
            replace(recipe, warnings=tuple(outcome.check.warnings)),
            overwrite=arguments.overwrite,
            inputs=inputs,
        )
    if arguments.save_wavelet:
        from deconapp.io.text.wavelets import write_wavelets

        wavelets = [summary.wavelet for summary in outcome.last_designed if summary.wavelet is not None]
        if not wavelets:
            raise OutputError("This run found no wavelet to save. Leave out --save-wavelet.")
        write_wavelets(arguments.save_wavelet, wavelets, overwrite=arguments.overwrite, inputs=inputs)
