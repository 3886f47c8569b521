"""Streams a plan's output to a file, block by block, in bounded memory."""

import os
import textwrap
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from deconapp.dsp import kernels
from deconapp.engine.plan import Plan
from deconapp.io.atomic import Writeback, atomic_output, check_output
from deconapp.io.seismic.export import make_encoder
from deconapp.io.seismic.sidecar import Sidecar
from deconapp.jobs.outcome import Outcome
from deconapp.jobs.streaming import Job, Workers, blocks, stream, threads, writer
from deconapp.model.errors import ParameterError
from deconapp.model.progress import Monitor, Progress
from deconapp.model.version import __version__

__all__ = ["EXPORTING", "ExportOptions", "blocks", "export", "history"]

EXPORTING = "Exporting"
_HISTORY_WIDTH = 76
# From this many samples on, the kernels' conversions repay their loading even in a plain copy.
_WORTH_KERNELS = 20_000_000


@dataclass(frozen=True)
class ExportOptions:
    overwrite: bool = False
    sample_format: Literal["ieee", "ibm"] = "ieee"
    workers: int | None = None
    """Threads; None is one for each core."""
    detailed: bool = False
    """Whether to keep a summary of every operator, for a report."""
    protected: tuple[Path, ...] = ()
    """Inputs beside the traces, such as a recipe, that must not be written over."""
    scheduler: str | None = None
    """The address of a Dask scheduler, whose workers then take the place of threads."""
    wavelets: bool = True
    """Whether the summaries of each trace's or gather's operator keep its wavelet too."""
    background: bool = False
    """Whether to leave a core to a window, and give way to its threads."""

    def __post_init__(self) -> None:
        if self.workers is not None and not (isinstance(self.workers, int) and self.workers >= 1):
            raise ParameterError(f"workers must be a whole number from 1 up, not {self.workers}.", "workers")


def history(plan: Plan) -> list[str]:
    """The lines that an export adds to the text header."""
    lines = []
    for step in plan.steps:
        table, parameters = step.settled(), step.method.parameters()
        words = [
            f"{name}={parameter.shown(table[name]).replace(' ', ',')}"
            for name, parameter in parameters.items()
            if table.get(name, "off") not in ("off", [])
            and parameter.matters(table)
            and not (parameter.hint.advanced and table[name] == parameter.default)
        ]
        text = " ".join(
            [f"deconapp {__version__}: {step.method.name}", *words, *["(stopped early)"] * step.stopped]
        )
        lines += textwrap.wrap(text, _HISTORY_WIDTH, subsequent_indent="  ")
    return lines


def export(
    plan: Plan,
    path: Path,
    options: ExportOptions,
    monitor: Monitor,
    finished: Callable[[Path, Outcome], object] | None = None,
) -> Outcome:
    """Writes the plan's traces in the format that the extension names. The file is whole or absent.

    `finished` is shown a whole seismic file under its temporary name, just before that becomes `path`.
    """
    source, total = plan.source, len(plan.span)
    inputs = (*options.protected, *filter(None, [source.path]))
    check_output(path, overwrite=options.overwrite, inputs=inputs)
    outcome = Outcome.of_plan(plan)
    if path.suffix.lower() == ".csv" and source.is_series:
        from deconapp.io.text.series import write_series

        processed = plan.process(np.arange(source.count), monitor, detailed=options.detailed)
        write_series(path, source, processed.traces, overwrite=options.overwrite)
        outcome.update(Outcome.of_block(processed))
        return outcome

    encoder = make_encoder(
        source, path, count=total, sample_format=options.sample_format, history=history(plan)
    )
    outcome.notes.add(encoder.warnings)
    job, sidecar = (
        Job(plan, encoder, options.detailed, options.wavelets),
        Sidecar(path, encoder.sidecar, inputs),
    )
    with (
        sidecar.written(),
        atomic_output(path, overwrite=options.overwrite, inputs=inputs, size=encoder.size) as target,
    ):
        with target.open("r+b") as file, _workers(job, target, options, monitor) as workers:
            file.write(encoder.preamble)
            file.flush()
            writeback = Writeback(file.fileno())
            for task, found in stream(plan, workers, monitor):
                outcome.update(found)
                writeback.reached(job.offset(task.stop))
                monitor.report(Progress(EXPORTING, task.stop - plan.span.start, total))
            os.fsync(file.fileno())
        encoder.verify(target)
        monitor.check()
        if finished:
            finished(target, outcome)
        sidecar.remove_old()
    return outcome


def _workers(
    job: Job, target: Path, options: ExportOptions, monitor: Monitor
) -> AbstractContextManager[Workers]:
    if options.scheduler is not None:
        from deconapp.jobs.cluster import cluster

        return cluster(options.scheduler, job, writer(target), monitor)
    if len(job.plan.span) * job.plan.source.samples >= _WORTH_KERNELS:
        kernels.warm()
    return threads(job, writer(target), options.workers, options.background)
