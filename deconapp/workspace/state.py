"""What is open."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from deconapp.analysis.horizons.placing import place, placed_among
from deconapp.demo.registry import Demo, make_demo
from deconapp.engine.recipe import Recipe
from deconapp.engine.sampling import recognise
from deconapp.io.seismic.file import open_seismic
from deconapp.io.seismic.options import ReadOptions
from deconapp.io.text.horizons import read_horizons
from deconapp.io.text.series import SeriesOptions, open_series
from deconapp.jobs.horizons import horizons_of
from deconapp.jobs.recipes import first_flow, make_method, read_recipe, ready_made
from deconapp.jobs.tie.inputs import WellInputs
from deconapp.model.horizon import Horizon
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource
from deconapp.model.tie import Tie
from deconapp.model.wavelet import Wavelet
from deconapp.report.picture import Display
from deconapp.workspace.browsing import PAGES, Groups, group, useful_keys
from deconapp.workspace.flow import Flow
from deconapp.workspace.wells import Well

_INDEX_AT_ONCE = 20_000
"""A file with more traces is shown first and indexed afterwards."""


@dataclass(frozen=True)
class Origin:
    """Enough to open a dataset again: a file with its reading options, or a demo's name."""

    path: Path | None = None
    options: ReadOptions | SeriesOptions = field(default_factory=ReadOptions)
    demo: str = ""


@dataclass(eq=False)
class Dataset:
    """One source, and all that the user has done with it."""

    origin: Origin
    source: TraceSource
    demo: Demo | None
    keys: dict[str, str]
    """The ways to step through it."""
    key: str
    """The way that is wanted. `groups` follows once the headers are indexed."""
    groups: Groups
    number: int
    """The group in view."""
    flow: Flow
    span: range
    """The traces to design on and export."""
    agc: bool | None = None
    """Display AGC; None until the first picture shows whether it is needed."""
    agc_ms: float | None = None
    """Its length, if the user has chosen one."""
    across: str = ""
    """The key of the header that labels the traces, if the user has chosen one."""
    zoom: tuple[tuple[float, float], tuple[float, float]] | None = None
    results: dict[str, Recipe] = field(default_factory=dict)
    wells: list[Well] = field(default_factory=lambda: [Well()])
    """Never empty: a blank one awaits the first logs."""
    current_well: int = 0

    @property
    def well(self) -> Well:
        return self.wells[self.current_well]

    @property
    def has_first_flow(self) -> bool:
        """Whether the flow is the one that such data open with."""
        return self.flow.recipe == first_flow(recognise(self.source).kind)

    def regroup(self, groups: Groups, number: int | None = None) -> None:
        """Shows a cube's middle line, or the first group, unless given a `number`."""
        self.key, self.groups = groups.key, groups
        first = groups.numbers[len(groups.numbers) // 2 if groups.cube else 0]
        self.number = groups.nearest(first if number is None else number)


def _flow_of(demo: Demo) -> Flow:
    if not demo.flow:
        return Flow(Recipe.of(make_method(demo.method, demo.parameters)))
    recipe = read_recipe(ready_made()[demo.flow])
    return Flow(recipe, [step.method.name for step in recipe.steps].index(demo.method))


def open_dataset(origin: Origin, monitor: Monitor, key: str | None = None) -> Dataset:
    """A given `key` is indexed before this returns, however large the file."""
    demo = make_demo(origin.demo) if origin.path is None else None
    if demo is not None:
        source = demo.source
    elif isinstance(origin.options, SeriesOptions):
        source = open_series(str(origin.path), origin.options)
    else:
        source = open_seismic(str(origin.path), origin.options)
    kind = recognise(source).kind
    flow = _flow_of(demo) if demo else Flow(first_flow(kind))
    keys = useful_keys(source)
    natural = source.index.gather_key
    wanted = key or (natural.key if natural and natural.key in keys else PAGES)
    groups = group(source, wanted if key or source.count <= _INDEX_AT_ONCE else PAGES, monitor)
    keys.setdefault(groups.key, groups.title)
    dataset = Dataset(origin, source, demo, keys, wanted, groups, 0, flow, range(source.count))
    dataset.agc = demo.agc if demo else None
    dataset.regroup(groups)
    dataset.key = wanted
    if demo and demo.well:
        dataset.wells = [Well(WellInputs(trace=demo.well.trace), demo.well)]
    return dataset


def open_horizons(path: Path, sources: Sequence[TraceSource]) -> tuple[list[Horizon], str]:
    """A file's horizons that cross any of these sources, and what to tell the user. The first source is in view."""
    horizons, kept, said = read_horizons(path), [], []
    for horizon in horizons:
        source = next((each for each in sources if placed_among([horizon], each)), None)
        if source is None:
            said.append(f"{horizon.name} misses the open data, and is left out.")
            continue
        where = "" if source is sources[0] else f"On {source.name}: "
        said.append(where + place(horizon, source).summary)
        _ = horizon.table  # Packed now, since a project's recovery copy is made on the GUI thread.
        kept.append(horizon)
    if not kept:
        place(horizons[0], sources[0])  # It says why.
    return kept, " ".join(said)


@dataclass
class Workspace:
    datasets: list[Dataset] = field(default_factory=list)
    current: Dataset | None = None
    wavelets: dict[str, Wavelet] = field(default_factory=dict)
    ties: dict[str, Tie] = field(default_factory=dict)
    horizons: dict[str, Horizon] = field(default_factory=dict)
    """Those read from files. Each is drawn on any data that it crosses."""
    tie_choices: dict[str, bool] = field(default_factory=dict)
    """The ties that the user has put into the mean wavelet, or taken out of it."""
    display: Display = field(default_factory=Display)
    attachment_paths: set[Path] = field(default_factory=set)
    """The files that wavelets and ties were read from."""

    def add(self, dataset: Dataset) -> None:
        """Makes it current. A file that was open under other reading options is replaced, and keeps its work."""
        for position, old in enumerate(self.datasets):
            if old.origin == dataset.origin or (old.source.name, old.origin.path) == (
                dataset.source.name,
                dataset.origin.path,
            ):
                dataset.flow = dataset.flow if old.has_first_flow else old.flow
                dataset.results = old.results
                dataset.wells, dataset.current_well = old.wells, old.current_well
                if old.source.count == dataset.source.count:
                    dataset.span = old.span
                self.datasets[position] = dataset
                break
        else:
            self.datasets.append(dataset)
        self.current = dataset

    def close(self, dataset: Dataset) -> None:
        self.datasets.remove(dataset)
        if self.current is dataset:
            self.current = self.datasets[-1] if self.datasets else None

    @property
    def all_horizons(self) -> tuple[Horizon, ...]:
        """Those that are open, then any that the current flow has brought with it."""
        followed = horizons_of(self.current.flow.recipe.methods) if self.current else []
        return tuple(dict.fromkeys([*self.horizons.values(), *followed]))

    def add_horizon(self, horizon: Horizon) -> None:
        """It takes the place of its file's last version, but not of another file's horizon of that name."""
        old = self.horizons.get(horizon.name)
        is_other = old and horizon.path and old.path != horizon.path and old != horizon
        self.horizons[f"{horizon.name} ({horizon.path})" if is_other else horizon.name] = horizon

    @property
    def current_tie(self) -> Tie | None:
        """The tie made on the current data, or else a saved one that names them and was made on no other."""
        if self.current is None or self.current.well.tie in self.ties.values():
            return self.current.well.tie if self.current else None
        others = [well.tie for each in self.datasets for well in each.wells]
        named = [tie for tie in self.ties.values() if tie.seismic_name == self.current.source.name]
        return next((tie for tie in reversed(named) if tie not in others), None)

    @property
    def inputs(self) -> tuple[Path, ...]:
        """The open files, which no output may replace."""
        wells = (path for each in self.datasets for well in each.wells for path in well.inputs.paths)
        return (
            *(each.origin.path for each in self.datasets if each.origin.path),
            *wells,
            *(each.path for each in self.horizons.values() if each.path),
            *self.attachment_paths,
        )
