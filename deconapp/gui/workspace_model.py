"""The workspace, with signals. Widgets change it through here, and redraw when told."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from deconapp.engine.recipe import Recipe
from deconapp.gui.jobs import Jobs
from deconapp.methods.base import DesignedMethod
from deconapp.methods.registry import method_class
from deconapp.model.horizon import Horizon
from deconapp.model.tie import Tie
from deconapp.model.wavelet import Wavelet
from deconapp.workspace.browsing import Groups, group
from deconapp.workspace.flow import Flow
from deconapp.workspace.state import Dataset, Workspace


class WorkspaceModel(QObject):
    dataset_changed = Signal()
    """Another dataset, or none, is current."""
    group_changed = Signal()
    """Other traces of it are to be shown, or the same with another AGC."""
    flow_changed = Signal()
    """The recipe, the selected step or the trace range."""
    display_changed = Signal()
    library_changed = Signal()
    """The lists of wavelets, ties, horizons or results."""
    closing = Signal()
    """A dataset is about to be closed."""
    said = Signal(str)
    """A line for the status bar."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.workspace = Workspace()
        self.jobs = Jobs(self)

    @property
    def dataset(self) -> Dataset | None:
        return self.workspace.current

    def load(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.display_changed.emit()
        self.select(workspace.current)

    def add(self, dataset: Dataset) -> None:
        self.workspace.add(dataset)
        self.select(dataset)

    def close(self, dataset: Dataset | None = None) -> None:
        if dataset := dataset or self.dataset:
            self.closing.emit()
            self.workspace.close(dataset)
            self.select(self.dataset)

    def select(self, dataset: Dataset | None) -> None:
        self.workspace.current = dataset
        self.jobs.cancel("index")
        self.dataset_changed.emit()
        self.library_changed.emit()
        if dataset and dataset.key != dataset.groups.key:
            self.step_by(dataset.key)

    def step_by(self, key: str) -> None:
        """Indexes the headers in the background. The picture stays as it is until they are ready."""
        if (dataset := self.dataset) is None:
            return
        dataset.key = key

        def done(groups: Groups) -> None:
            dataset.regroup(groups)
            self.group_changed.emit()

        def give_up() -> None:
            dataset.key = dataset.groups.key
            self.group_changed.emit()

        def failed(error: Exception) -> None:
            give_up()
            self.jobs.failed.emit(error)

        self.jobs.start(
            "index", lambda monitor: group(dataset.source, key, monitor), done,
            failed=failed, cancelled=give_up, label="Reading headers",
        )  # fmt: skip

    def go_to(self, number: int) -> None:
        if dataset := self.dataset:
            dataset.number = dataset.groups.nearest(number)
            self.group_changed.emit()

    def step(self, by: int) -> None:
        if (dataset := self.dataset) and (
            number := dataset.groups.step(dataset.number, by)
        ) != dataset.number:
            self.go_to(number)

    def set_agc(self, on: bool) -> None:
        if (dataset := self.dataset) and dataset.agc != on:
            dataset.agc = on
            self.group_changed.emit()

    def set_agc_length(self, length_ms: float) -> None:
        if dataset := self.dataset:
            dataset.agc, dataset.agc_ms = True, length_ms
            self.group_changed.emit()

    def label_traces_by(self, key: str) -> None:
        if dataset := self.dataset:
            dataset.across = key
            self.display_changed.emit()

    def set_display(self, **changes: Any) -> None:
        self.workspace.display = replace(self.workspace.display, **changes)
        self.display_changed.emit()

    def step_gain(self, decibels: float) -> None:
        self.set_display(gain_db=self.workspace.display.gain_db + decibels)

    def set_span(self, span: range | None) -> None:
        """None is the whole file."""
        if (dataset := self.dataset) and dataset.span != (wanted := span or range(dataset.source.count)):
            dataset.span = wanted
            self.flow_changed.emit()

    def edit(self, change: Callable[[Flow], object]) -> None:
        if dataset := self.dataset:
            flow = dataset.flow
            before = flow.recipe, flow.selected
            change(flow)
            if (flow.recipe, flow.selected) != before:
                self.flow_changed.emit()

    def adopt(self, recipe: Recipe) -> None:
        self.edit(lambda flow: flow.adopt(recipe))

    def add_wavelet(self, name: str, wavelet: Wavelet) -> Wavelet:
        named = self.workspace.wavelets[name] = replace(wavelet, name=name)
        self.library_changed.emit()
        return named

    def add_tie(self, tie: Tie) -> None:
        """The tie and its wavelet take the place of that well's last."""
        self.workspace.ties[tie.name] = tie
        self.add_wavelet(tie.wavelet.name, tie.wavelet)

    def add_attachment(self, path: Path, attachment: Any) -> Wavelet | Tie | Horizon:
        """Adds a wavelet, a tie or a horizon that was read from a file."""
        self.workspace.attachment_paths.add(path)
        if isinstance(attachment, Horizon):
            self.workspace.add_horizon(attachment)
            self.library_changed.emit()
            return attachment
        if isinstance(attachment, Wavelet):
            return self.add_wavelet(path.name, attachment)
        if self.workspace.ties.get(attachment.name, attachment) == attachment:
            self.add_tie(attachment)
        else:
            # Another window of the same well, or another well of the same name, must not displace the first.
            self.workspace.ties[f"{attachment.name} ({path.name})"] = attachment
            self.add_wavelet(f"{attachment.wavelet.name} ({path.name})", attachment.wavelet)
        return attachment

    def use_method(self, name: str, *, add: bool = False, **values: Any) -> None:
        """Puts a method in the selected step, or in a new one. One that takes a tie gets these data's latest."""
        if not values and "tie" in method_class(name).model_fields:
            values = {"tie": self.workspace.current_tie}
        self.edit(lambda flow: (flow.add if add else flow.choose)(name, **values))

    def follow_horizon(self, parameter: str, horizon: Horizon) -> None:
        """Sets the selected step's `horizon` or `base_horizon`."""
        if self.dataset and parameter in self.dataset.flow.method.parameters():
            self.edit(lambda flow: flow.change(**{parameter: horizon}))
            method = self.dataset.flow.method
            if isinstance(method, DesignedMethod) and not (method.window_can_move or method.base_horizon):
                label = method.parameters()["window_ms"].hint.label
                self.said.emit(
                    f"“{label}” now counts from {horizon.name}. On auto, it is still the whole trace."
                )
        else:
            self.said.emit("The selected step has no design window. Choose a method that has one.")

    def note_warnings(self, warnings: tuple[str, ...]) -> None:
        """The flow's warnings go with it into a saved recipe, a kept result and the project."""
        if dataset := self.dataset:
            recipe = dataset.flow.recipe = replace(dataset.flow.recipe, warnings=warnings)
            for name, kept in dataset.results.items():
                if kept == recipe and kept.warnings != warnings:
                    dataset.results[name] = recipe
                    self.library_changed.emit()

    def keep_result(self) -> None:
        """Lists the flow under Results, from where a click brings it back."""
        if (dataset := self.dataset) and dataset.flow.recipe not in dataset.results.values():
            recipe = dataset.flow.recipe
            number = 1 + max(
                (int(word) for name in dataset.results if (word := name.split(".")[0]).isdecimal()), default=0
            )
            dataset.results[f"{number}. {recipe.name or recipe.title or 'No processing'}"] = recipe
            self.library_changed.emit()
