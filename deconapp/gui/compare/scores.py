"""The table of results, with a button on each row."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QToolButton

from deconapp.gui import theme
from deconapp.jobs.compare.comparison import Comparison
from deconapp.jobs.compare.trials import Trial
from deconapp.model.source import TimeUnit
from deconapp.report.comparison import BAND, COLUMNS, by_thirds, cells, headings, phase_in_words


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
        # Left to size itself, the header would measure every column again for each cell that is set.
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)

    @property
    def needed_width(self) -> int:
        """With every column whole, and room for a scroll bar."""
        header = self.horizontalHeader()
        shown = [column for column in range(self.columnCount()) if not self.isColumnHidden(column)]
        widths = (max(self.sizeHintForColumn(column), header.sectionSizeHint(column)) for column in shown)
        return sum(widths) + 2 * self.frameWidth() + self.verticalScrollBar().sizeHint().width()

    def show_trials(self, trials: Sequence[Trial], comparison: Comparison | None, unit: TimeUnit) -> None:
        self.setRowCount(len(trials))
        for column, (text, meaning) in enumerate(
            [*zip(headings(unit), COLUMNS.values(), strict=True), ("", "")]
        ):
            item = QTableWidgetItem(text.replace(" ", "\n"))
            item.setToolTip(theme.tooltip(meaning))
            self.setHorizontalHeaderItem(column, item)
        matches = comparison.matches if comparison else {}
        rows = [cells(trial, matches.get(trial.candidate.name), unit) for trial in trials]
        for column, name in list(enumerate(COLUMNS))[1:]:
            different = {texts[column] for texts in rows} - {""}
            # Room is short, and a band that all results share is in the notes.
            self.setColumnHidden(column, len(different) <= (name == BAND))
        for row, (trial, texts) in enumerate(zip(trials, rows, strict=True)):
            self._fill(row, trial, texts, comparison, notes(trial, comparison, unit))
        self.resizeColumnsToContents()

    def _fill(
        self, row: int, trial: Trial, texts: list[str], comparison: Comparison | None, tip: str
    ) -> None:
        colours, name = theme.current(), trial.candidate.name
        best = comparison is not None and name == comparison.recommended
        faint = trial.refusal or (comparison and comparison.objections[name])
        title = f"{texts[0]} (refused)" if trial.refusal else "⚠ " * bool(trial.warnings) + texts[0]
        for column, text in enumerate([title, *texts[1:]]):
            item, font = QTableWidgetItem(text), self.font()
            font.setBold(best)
            item.setFont(font)
            item.setToolTip(theme.tooltip(tip))
            if column:
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
            if best or faint:
                item.setForeground(QColor(colours.roles["accent"] if best else colours.faint))
            self.setItem(row, column, item)
        if (button := self.cellWidget(row, len(COLUMNS))) is None:
            button = QToolButton(text="Use")
            button.clicked.connect(partial(self._choose, row))
            self.setCellWidget(row, len(COLUMNS), button)
        button.setEnabled(not trial.refusal)

    def _choose(self, row: int) -> None:
        self.chosen.emit(row)


def notes(trial: Trial, comparison: Comparison | None, unit: TimeUnit) -> str:
    """What a result is, why it is ruled out, what it warned of, and the figures that have no column."""
    candidate, name = trial.candidate, trial.candidate.name
    objection = comparison.objections.get(name) if comparison else None
    match = comparison.matches.get(name) if comparison else None
    band = dict(zip(COLUMNS, cells(trial, None, unit), strict=True))[BAND]
    figures = [
        f"Forecast match in the top, middle and base: {by_thirds(match).replace(' ', ', ')}."
        if match
        else "",
        f"The data cannot settle the phase; the best guess is {phase_in_words(trial)}°."
        if trial.measures.phase and not trial.measures.phase.can_tell
        else "",
        f"Usable band: {band} {unit.frequency}." if trial.measures.band_hz else "",
    ]
    lines = [
        f"{candidate.title}: {candidate.about}" if candidate.about else candidate.title,
        trial.refusal or (objection and f"Ruled out. {objection}"),
        " ".join(filter(None, figures)),
        *(f"⚠ {line}" for line in trial.warnings),
    ]
    return "\n".join(filter(None, lines))
