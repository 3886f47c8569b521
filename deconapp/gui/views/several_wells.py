"""The page that sets the workspace's ties side by side, and offers their mean wavelet."""

from html import escape

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPalette, QShowEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QHeaderView,
    QPushButton,
    QSizePolicy,
    QTextEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from deconapp.analysis.wells.mean_wavelet import Combination, combine
from deconapp.gui import theme
from deconapp.gui.plots.plot_view import PlotView
from deconapp.gui.properties import configured
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.jobs.several_wells import filter_parameters, filter_recipe, verdict, warnings
from deconapp.model.errors import DeconError
from deconapp.model.wavelet import Wavelet
from deconapp.report.wells import COLUMNS, row, wells_plots

_JOB_NAME = "several-wells"
_PLOTS = ("Wavelets", "Gain", "Phase")
_ROWS_SHOWN = (2, 7)
_WIDEST_NAME_PX = 280
_WELCOME = (
    "Each well that you tie under Well tie is listed here, and so is each saved tie that you open. With two or "
    "more, you see whether their wavelets agree, and can deconvolve with their mean."
)


class _Table(QTreeWidget):
    def event(self, event: QEvent) -> bool:
        # Space ticks a well here, and must not reach the window's own shortcut.
        is_space = isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Space
        if is_space and event.type() == QEvent.Type.ShortcutOverride:
            event.accept()
            return True
        return super().event(event)


class SeveralWells(QWidget):
    open_requested = Signal()
    save_requested = Signal(Wavelet)
    used = Signal(list, bool)
    """The mean has become the flow: what to tell the user, and whether that is a warning."""

    def __init__(self, model: WorkspaceModel) -> None:
        super().__init__()
        self._model = model
        self.found: Combination | None = None
        self._problem = ""
        self._build()
        model.library_changed.connect(self._recompute)
        self._show(None)

    def _build(self) -> None:
        self.headline = theme.plain_label(wrap=True)
        bold = self.headline.font()
        bold.setBold(True)
        self.headline.setFont(bold)
        self.table = configured(
            _Table(), rootIsDecorated=False, uniformRowHeights=True, allColumnsShowFocus=True
        )
        # The style outlines an empty tick box in a shade of this colour, and a dark theme's would hide it.
        outline = QPalette()
        outline.setColor(QPalette.ColorRole.Window, QColor(theme.LIGHT.window))
        self.table.setPalette(outline)
        self.table.setHeaderLabels(list(COLUMNS))
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Interactive)
        self.table.header().setSectionsMovable(False)
        for column, meaning in enumerate(COLUMNS.values()):
            self.table.headerItem().setToolTip(column, theme.tooltip(meaning))
        self.table.itemChanged.connect(self._tick)
        self.table.itemSelectionChanged.connect(self._draw)
        self.messages = QTextEdit(readOnly=True)
        self.messages.setFixedHeight(5 * self.fontMetrics().lineSpacing())
        self.plots = [PlotView(titled=True) for _ in _PLOTS]
        grid = QGridLayout()
        for view, place in zip(self.plots, ((0, 0, 2, 1), (0, 1, 1, 1), (1, 1, 1, 1)), strict=True):
            view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            grid.addWidget(view, *place)
        grid.setColumnStretch(0, 3)
        grid.setColumnStretch(1, 2)

        self.open_button, self.remove_button = (
            QPushButton("Open ties…"),
            QPushButton("Remove the selected tie"),
        )
        self.reset_button = QPushButton("Choose the wells for me")
        self.reset_button.setToolTip("Forgets your ticks, and leaves out the ties that fail or disagree")
        self.save_button, self.use_button = (
            QPushButton("Save the mean…"),
            QPushButton("Deconvolve with the mean"),
        )
        self.use_button.setToolTip("Replaces the flow with the filter for this wavelet and its variance")
        self.open_button.clicked.connect(self.open_requested)
        self.remove_button.clicked.connect(self._remove)
        self.reset_button.clicked.connect(self._reset)
        self.save_button.clicked.connect(self._save)
        self.use_button.clicked.connect(self._use)
        buttons = QHBoxLayout()
        for button in (
            self.open_button,
            self.remove_button,
            self.reset_button,
            self.save_button,
            self.use_button,
        ):
            buttons.addWidget(button)
        buttons.insertStretch(3)

        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.addWidget(self.headline)
        layout.addWidget(self.table)
        layout.addLayout(grid, 1)
        layout.addWidget(self.messages)
        layout.addLayout(buttons)

    def showEvent(self, event: QShowEvent) -> None:
        self._recompute()

    def changeEvent(self, event: QEvent) -> None:
        if theme.is_change(event) and hasattr(self, "use_button"):
            self._show_messages()

    @property
    def _picked(self) -> str | None:
        return next((item.data(0, Qt.ItemDataRole.UserRole) for item in self.table.selectedItems()), None)

    def _recompute(self) -> None:
        if not self.isVisible():
            return
        workspace, jobs = self._model.workspace, self._model.jobs
        ties, choices = dict(workspace.ties), dict(workspace.tie_choices)
        self._offer_mean(False)
        if not ties:
            jobs.cancel(_JOB_NAME)
            self._show(None)
            return
        jobs.start(_JOB_NAME, lambda _: combine(ties, choices), self._show, failed=self._failed)

    def _failed(self, error: Exception) -> None:
        self._show(None, str(error) if isinstance(error, DeconError) else "")
        if not isinstance(error, DeconError):
            self._model.jobs.failed.emit(error)

    def _show(self, found: Combination | None, problem: str = "") -> None:
        self.found, self._problem = found, problem
        self.headline.setText(verdict(found) if found else "No wells to compare")
        self._fill_table()
        self._draw()
        self._show_messages()
        self._offer_mean(found is not None and found.mean is not None)
        self.reset_button.setEnabled(bool(self._model.workspace.tie_choices))

    def _offer_mean(self, offered: bool) -> None:
        self.save_button.setEnabled(offered)
        self.use_button.setEnabled(offered)

    def _fill_table(self) -> None:
        """Rows are kept and rewritten, so that the selection and the scrolling stay as they were."""
        table, wells = self.table, {well.label: well for well in self.found.wells} if self.found else {}
        labels = list(wells or self._model.workspace.ties)
        table.blockSignals(True)
        if len(labels) != table.topLevelItemCount():
            table.clear()
            table.addTopLevelItems([QTreeWidgetItem() for _ in labels])
        for number, label in enumerate(labels):
            item, well = table.topLevelItem(number), wells.get(label)
            assert item is not None
            for column, text in enumerate(row(well) if well else [label, *[""] * (len(COLUMNS) - 1)]):
                item.setText(column, text)
                if 0 < column < len(COLUMNS) - 1:
                    item.setTextAlignment(column, Qt.AlignmentFlag.AlignCenter)
            item.setData(0, Qt.ItemDataRole.UserRole, label)
            item.setToolTip(0, theme.tooltip(f"{label}\n{well.tie.seismic_name}" if well else label))
            ticked = not well.left_out if well else self._model.workspace.tie_choices.get(label, True)
            item.setCheckState(0, Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        table.blockSignals(False)
        table.setColumnWidth(0, min(max(table.sizeHintForColumn(0) + 12, 120), _WIDEST_NAME_PX))
        height = max(table.sizeHintForRow(0), self.fontMetrics().height())
        shown = min(max(len(labels), _ROWS_SHOWN[0]), _ROWS_SHOWN[1])
        table.setFixedHeight(table.header().sizeHint().height() + shown * height + 6)

    def _draw(self) -> None:
        plots = wells_plots(self.found, self._picked) if self.found else [None] * len(_PLOTS)
        for view, title, plot in zip(self.plots, _PLOTS, plots, strict=True):
            view.show_plot(plot, empty_text=f"{title}: no ties to draw")
        self.remove_button.setEnabled(self._picked is not None)

    def _show_messages(self) -> None:
        colours, dataset = theme.current(), self._model.dataset
        found = warnings(self.found, dataset.source if dataset else None) if self.found else []
        lines = [
            (colours.error, self._problem),
            *((colours.roles["warning"], f"Warning: {x}") for x in found),
        ]
        if len(self._model.workspace.ties) < 2:
            lines.append((colours.ink, _WELCOME))
        html = [f'<div style="color:{ink}">{escape(text)}</div>' for ink, text in lines if text]
        self.messages.setHtml("".join(html))
        self.messages.setVisible(bool(html))

    def _tick(self, item: QTreeWidgetItem) -> None:
        label = item.data(0, Qt.ItemDataRole.UserRole)
        self._model.workspace.tie_choices[label] = item.checkState(0) == Qt.CheckState.Checked
        self._recompute()

    def _reset(self) -> None:
        self._model.workspace.tie_choices.clear()
        self._recompute()

    def _remove(self) -> None:
        if (label := self._picked) is not None:
            self._model.workspace.ties.pop(label, None)
            self._model.workspace.tie_choices.pop(label, None)
            self._model.library_changed.emit()

    def _save(self) -> None:
        if self.found is not None:
            self.save_requested.emit(self.found.wavelet)

    def _use(self) -> None:
        model, found, dataset = self._model, self.found, self._model.dataset
        if found is None or dataset is None:
            return

        model.add_wavelet(found.wavelet.name, found.wavelet)
        # The ties were made on the input, so this takes the place of the whole flow.
        model.adopt(filter_recipe(filter_parameters(found, dataset.source)))
        doubts = warnings(found, dataset.source)
        more = ["Several wells has more warnings."] * (len(doubts) > 1)
        self.used.emit([verdict(found), " ".join([*doubts[:1], *more])][: 1 + bool(doubts)], bool(doubts))
