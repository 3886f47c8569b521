"""The list of a dataset's wells, from which the tie view's is chosen."""

from collections.abc import Sequence

from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QToolButton, QWidget

from deconapp.gui.properties import configured


class WellChooser(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.list = configured(QComboBox(), accessibleName="Well", toolTip="The well to tie and edit")
        self.list.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.remove_button = configured(
            QToolButton(), text="Remove", toolTip="Closes this well and its tie. Its files are not touched."
        )
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(3)
        row.addWidget(QLabel("Well"))
        row.addWidget(self.list, 1)
        row.addWidget(self.remove_button)
        self.hide()

    def show_names(self, names: Sequence[str], current: int) -> None:
        """With no names, it hides."""
        if list(names) != [self.list.itemText(row) for row in range(self.list.count())]:
            self.list.clear()
            self.list.addItems(names)
        self.list.setCurrentIndex(current)
        self.setVisible(bool(names))
