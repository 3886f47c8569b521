"""The --html flag of `apply` and `run`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from deconapp.cli.arguments import read_options
from deconapp.cli.series import is_series, series_options
from deconapp.engine.plan import Plan
from deconapp.io.atomic import write_text
from deconapp.jobs.outcome import Outcome
from deconapp.model.progress import Monitor, Progress
from deconapp.report.convergence import ConvergenceLog
from deconapp.report.page import Showing, report_page
from deconapp.workspace.browsing import view_limit


def write_report(
    arguments: argparse.Namespace,
    plan: Plan,
    history: Sequence[Progress],
    outcome: Outcome,
    inputs: Sequence[Path],
) -> None:
    """Shows the traces in the middle of the exported range."""
    log = ConvergenceLog()
    for progress in history:
        log.add(progress)
    count = min(len(plan.span), view_limit(plan.source))
    first = plan.span.start + (len(plan.span) - count) // 2
    reading = series_options(arguments) if is_series(arguments) else read_options(arguments)
    page = report_page(
        plan,
        Showing(np.arange(first, first + count), log.plots()),
        Monitor(),
        reading=reading,
        outcome=outcome,
    )
    write_text(arguments.html, page, overwrite=arguments.overwrite, inputs=inputs)
