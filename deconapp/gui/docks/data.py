"""The dock that lists what is open, with a map of where a cube's line lies."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QMenu, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from deconapp.gui import theme
from deconapp.gui.docks.survey_map import SurveyMap
from deconapp.gui.properties import configured
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.methods.registry import METHODS, method_class, method_taking
from deconapp.model.wavelet import Wavelet

_Command = Callable[[], object]
_HORIZON_USES = {"Make the design window follow it": "horizon", "End the design window at it": "base_horizon"}


class DataDock(QWidget):
    """A click shows a file or brings back a result. A right click offers what else can be done."""

    save_wavelet_requested = Signal(Wavelet)
    needed = Signal(bool)
    """It has come to hold more than the name of the one open file, which the title bar has too; or no longer does."""

    def __init__(self, model: WorkspaceModel) -> None:
        super().__init__()
        self._model = model
        self._was_needed, self._attachments = False, 0
        self._commands: list[dict[str, _Command]] = []
        self.tree = configured(
            QTreeWidget(), headerHidden=True, rootIsDecorated=False, indentation=8, itemsExpandable=False
        )
        self.tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.tree.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.tree.customContextMenuRequested.connect(self._show_menu)
        self.tree.itemClicked.connect(self._click)
        self.map = SurveyMap(model)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.tree, 1)
        layout.addWidget(self.map)
        # Queued, since a click on an item may be what empties the tree.
        model.library_changed.connect(self._fill, Qt.ConnectionType.QueuedConnection)
        model.group_changed.connect(self._note_need)

    def _note_need(self) -> None:
        """A file that the user opens into the list calls it up again, even if they had closed it."""
        dataset, attachments = self._model.dataset, len(self._model.workspace.attachment_paths)
        is_needed = len(self._commands) > 1 or bool(dataset and dataset.groups.cube)
        if is_needed != self._was_needed or attachments > self._attachments:
            self.needed.emit(is_needed)
        self._was_needed, self._attachments = is_needed, attachments

    def _fill(self) -> None:
        model, workspace = self._model, self._model.workspace
        self.tree.clear()
        self._commands = []

        def remover(shelf: dict[str, Any], name: str) -> dict[str, _Command]:
            def remove() -> None:
                shelf.pop(name, None)
                model.library_changed.emit()

            return {"Remove": remove}

        files = self._section("Files")
        for dataset in workspace.datasets:
            select = partial(model.select, dataset)
            show = select if dataset is not model.dataset else model.library_changed.emit
            item = self._item(files, dataset.source.name, {"": show, "Close": partial(model.close, dataset)})
            if dataset is model.dataset:
                self.tree.setCurrentItem(item)
        wells = self._section("Wells") if workspace.ties else files
        for name, tie in workspace.ties.items():
            uses = {"Deconvolve with this tie": partial(model.use_method, method_taking("tie").name, tie=tie)}
            self._item(wells, name, uses | remover(workspace.ties, name))
        horizons = self._section("Horizons") if workspace.horizons else files
        for name, horizon in workspace.horizons.items():
            uses = {
                text: partial(model.follow_horizon, parameter, horizon)
                for text, parameter in _HORIZON_USES.items()
            }
            self._item(horizons, name, uses | remover(workspace.horizons, name))
        wavelets = self._section("Wavelets") if workspace.wavelets else files
        for name, wavelet in workspace.wavelets.items():
            uses = {
                f"Use in {method_class(method).title}": partial(model.use_method, method, wavelet=wavelet)
                for method in METHODS
                if "wavelet" in method_class(method).model_fields
            }
            save: _Command = partial(self.save_wavelet_requested.emit, wavelet)
            self._item(wavelets, name, {**uses, "Save…": save, **remover(workspace.wavelets, name)})
        if model.dataset and (kept := model.dataset.results):
            results = self._section("Results")
            for name, recipe in kept.items():
                commands = {"": partial(model.adopt, recipe)} | remover(kept, name)
                item = self._item(results, "⚠ " * bool(recipe.warnings) + name, commands)
                item.setToolTip(0, theme.tooltip("\n".join([name, *recipe.warnings])))
        self.tree.expandAll()
        self._note_need()

    def _section(self, title: str) -> QTreeWidgetItem:
        item = QTreeWidgetItem(self.tree, [title])
        item.setFlags(Qt.ItemFlag.ItemIsEnabled)
        font = item.font(0)
        font.setBold(True)
        item.setFont(0, font)
        return item

    def _item(self, section: QTreeWidgetItem, name: str, commands: dict[str, _Command]) -> QTreeWidgetItem:
        """The command called "" is what a click does; without one, a click opens the menu."""
        item = QTreeWidgetItem(section, [name])
        item.setToolTip(0, theme.tooltip(name))
        item.setData(0, Qt.ItemDataRole.UserRole, len(self._commands))
        self._commands.append(commands)
        return item

    def _commands_of(self, item: QTreeWidgetItem | None) -> dict[str, _Command]:
        index = item.data(0, Qt.ItemDataRole.UserRole) if item else None
        return {} if index is None else self._commands[index]

    def _click(self, item: QTreeWidgetItem) -> None:
        self._commands_of(item).get("", partial(self._show_menu, self.tree.visualItemRect(item).center()))()

    def _show_menu(self, position: QPoint) -> None:
        if commands := self._commands_of(self.tree.itemAt(position)):
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            for text in filter(None, commands):
                menu.addAction(text, commands[text])
            menu.popup(self.tree.viewport().mapToGlobal(position))
