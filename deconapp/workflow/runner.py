"""Streams a plan's output to a file, block by block, in bounded memory."""

import os
import textwrap
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from threadpoolctl import threadpool_limits

from deconapp.io.atomic import atomic_output, write_text
from deconapp.io.export import Encoder, make_encoder
from deconapp.model.progress import Monitor, Progress
from deconapp.model.version import __version__
from deconapp.workflow.engine import Plan
from deconapp.workflow.outcome import Outcome

BLOCK_SAMPLES = 262_144
_HISTORY_WIDTH = 76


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


def history(plan: Plan) -> list[str]:
    """The lines that an export adds to the text header."""
    lines = []
    for stage in plan.stages:
        table, parameters = stage.settled(), stage.method.parameters()
        words = [
            f"{name}={parameter.shown(table[name]).replace(' ', ',')}"
            for name, parameter in parameters.items()
            if table.get(name, "off") not in ("off", [])
            and parameter.matters(table)
            and not (parameter.hint.advanced and table[name] == parameter.default)
        ]
        text = " ".join(
            [f"deconapp {__version__}: {stage.method.name}", *words, *["(stopped early)"] * stage.stopped]
        )
        lines += textwrap.wrap(text, _HISTORY_WIDTH, subsequent_indent="  ")
    return lines


def blocks(plan: Plan) -> Iterator[range]:
    size = max(1, BLOCK_SAMPLES // plan.source.samples)
    return (plan.span[first : first + size] for first in range(0, len(plan.span), size))


def _write_block(
    plan: Plan, encoder: Encoder, target: Path, block: range, detailed: bool, monitor: Monitor
) -> Outcome:
    processed = plan.process(np.arange(block.start, block.stop), monitor, detailed=detailed)
    position = block.start - plan.span.start
    with target.open("r+b") as file:
        file.seek(len(encoder.preamble) + position * encoder.record_bytes)
        file.write(encoder.encode(processed.traces, position))
    return Outcome.of_block(processed)


def export(plan: Plan, path: Path, options: ExportOptions, monitor: Monitor) -> Outcome:
    """Writes the plan's traces in the format that the extension names. The file is whole or absent."""
    source, total = plan.source, len(plan.span)
    inputs: Iterable[Path] = (*options.protected, *filter(None, [source.path]))
    outcome = Outcome.of_plan(plan)
    if path.suffix.lower() == ".csv" and source.is_series:
        from deconapp.io.series import write_series

        processed = plan.process(np.arange(source.count), monitor, detailed=options.detailed)
        write_series(path, source, processed.traces, overwrite=options.overwrite)
        outcome.update(Outcome.of_block(processed))
        return outcome

    encoder = make_encoder(
        source, path, count=total, sample_format=options.sample_format, history=history(plan)
    )
    size = len(encoder.preamble) + total * encoder.record_bytes
    workers = options.workers or os.cpu_count() or 1
    quiet = monitor.quiet(stoppable=False)
    with atomic_output(path, overwrite=options.overwrite, inputs=inputs, size=size) as target:
        target.write_bytes(encoder.preamble)
        pending: deque[tuple[range, Future[Outcome]]] = deque()

        def collect(leave: int) -> None:
            while len(pending) > leave:
                block, future = pending.popleft()
                outcome.update(future.result())
                monitor.report(Progress("Exporting", block.stop - plan.span.start, total))

        with threadpool_limits(1), ThreadPoolExecutor(workers) as pool:
            try:
                for block in blocks(plan):
                    job = pool.submit(_write_block, plan, encoder, target, block, options.detailed, quiet)
                    pending.append((block, job))
                    collect(leave=2 * workers)
                collect(leave=0)
            except BaseException:
                monitor.cancel()
                raise
        encoder.verify(target)
    if encoder.sidecar:
        write_text(path.with_name(f"{path.name}.history.txt"), encoder.sidecar, overwrite=True, inputs=inputs)
    return outcome
