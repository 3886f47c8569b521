"""The table of results, with a button on each row."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QToolButton

from deconapp.gui import theme
from deconapp.jobs.compare.trials import Trial
from deconapp.model.source import TimeUnit
from deconapp.report.comparison import COLUMNS, cells, headings


class Scores(QTableWidget):
    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__(0, len(COLUMNS) + 1)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)

    def show_trials(
        self, trials: Sequence[Trial], matches: Mapping[str, float], recommended: str, unit: TimeUnit
    ) -> None:
        self.setRowCount(len(trials))
        for column, (text, meaning) in enumerate(
            [*zip(headings(unit), COLUMNS.values(), strict=True), ("", "")]
        ):
            item = QTableWidgetItem(text.replace(" (", "\n("))
            item.setToolTip(theme.tooltip(meaning))
            self.setHorizontalHeaderItem(column, item)
        rows = [cells(trial, matches.get(trial.candidate.name), unit) for trial in trials]
        for column in range(1, len(COLUMNS)):
            self.setColumnHidden(column, not any(texts[column] for texts in rows))
        for row, (trial, texts) in enumerate(zip(trials, rows, strict=True)):
            self._fill(row, trial, texts, trial.candidate.name == recommended)

    def _fill(self, row: int, trial: Trial, texts: list[str], best: bool) -> None:
        colours = theme.current()
        mark = " (refused)" if trial.refusal else " ⚠" * bool(trial.warnings)
        for column, text in enumerate([texts[0] + mark, *texts[1:]]):
            item, font = QTableWidgetItem(text), self.font()
            font.setBold(best)
            item.setFont(font)
            item.setToolTip(theme.tooltip(notes(trial)))
            if column:
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
            if best or trial.refusal:
                item.setForeground(QColor(colours.roles["accent"] if best else colours.faint))
            self.setItem(row, column, item)
        if (button := self.cellWidget(row, len(COLUMNS))) is None:
            button = QToolButton(text="Use")
            button.clicked.connect(partial(self._choose, row))
            self.setCellWidget(row, len(COLUMNS), button)
        button.setEnabled(not trial.refusal)

    def _choose(self, row: int) -> None:
        self.chosen.emit(row)


def notes(trial: Trial) -> str:
    """What a result is, and what it warned of."""
    candidate = trial.candidate
    about = f"{candidate.title}: {candidate.about}" if candidate.about else candidate.title
    return "\n".join(filter(None, [about, trial.refusal, *(f"⚠ {line}" for line in trial.warnings)]))
