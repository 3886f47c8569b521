"""A figure of a view or of a time slice, for the window and the command line alike."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from deconapp.engine.recipe import Recipe
from deconapp.engine.sampling import recognise
from deconapp.jobs.tie.track import WellOnLine, WellTrack, project
from deconapp.model.arrays import as_indices
from deconapp.model.source import TraceSource
from deconapp.model.tie import Tie
from deconapp.report.axes import Across
from deconapp.report.figure import Figure, HorizonLine, Panel
from deconapp.report.picture import Display
from deconapp.workspace.browsing import PAGES
from deconapp.workspace.preview import Preview, View
from deconapp.workspace.slices import Slab


def wells_in(view: View, tracks: Iterable[WellTrack]) -> list[WellOnLine]:
    """On gathers, coordinates say nothing of where a well is in the picture."""
    is_line = view.dataset.groups.cube is not None or recognise(view.dataset.source).kind == "stack"
    headers = view.traces.headers if is_line else None
    return list(filter(None, (project(track, view.indices, headers) for track in tracks)))


def ties_without_wells(ties: Iterable[Tie], source: TraceSource, open_wells: set[str]) -> list[Tie]:
    """The latest of each well that was tied to these data, and whose files are not open."""
    made_here = (tie for tie in ties if tie.seismic_name == source.name and tie.last_trace <= source.count)
    return list({tie.name: tie for tie in made_here if tie.name not in open_wells}.values())


def output_title(recipe: Recipe) -> str:
    return f"Output: {recipe.title or 'no step is on'}"


def section_figure(
    view: View,
    preview: Preview | None,
    show: str,
    display: Display,
    horizons: Sequence[HorizonLine],
    tracks: Iterable[WellTrack],
) -> Figure:
    """`show` is "both", "input", "output" or "difference". Without a preview, it is the input alone."""
    dataset = view.dataset
    source, groups = dataset.source, dataset.groups
    panels = [Panel("Input", "input", view.picture)] * (preview is None or show in ("both", "input"))
    if preview and show == "difference":
        title = "Input minus output" if preview.unexplained is None else "Input minus the model"
        panels.append(Panel(title, "extra", preview.difference()))
    elif preview and show != "input":
        panels.append(Panel(output_title(preview.recipe), "output", preview.output))
    which = "" if groups.key == PAGES else f", {groups.title} {dataset.number}"
    return Figure(
        source.name + which,
        tuple(panels),
        view.axes.across(dataset.across),
        view.axes.down,
        source.unit.ms,
        dataset.zoom if source.count > 1 else None,
        display if source.count > 1 else replace(display, wiggles=True),
        tuple(horizons),
        tuple(wells_in(view, tracks) if "path" in display.wells else ()),
    )


def slice_figure(
    slab: Slab, sample: int, output: str, display: Display, tracks: Iterable[WellTrack]
) -> Figure:
    """`output` is the title of the slab's output. Without one, that is left out."""
    source, (before, *after) = slab.source, slab.pictures(sample)
    time_ms = source.start_ms + sample * source.dt_ms
    return Figure(
        f"{source.name} at {time_ms / source.unit.ms:.7g} {source.unit.name}",
        (Panel("Input", "input", before), *(Panel(output, "output", each) for each in after if output)),
        Across("Crossline", as_indices(slab.grid.crosslines)),
        "Inline",
        display=replace(display, wiggles=False, wiggles_over=False),
        spots=slab.grid.spots(tracks, time_ms) if "path" in display.wells else (),
        whole_numbers=True,
    )
