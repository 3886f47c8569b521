"""Saving any plot as a picture."""

from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMenu, QWidget

from deconapp.gui.prompts import ask_save_path, report_error
from deconapp.io.atomic import atomic_output
from deconapp.model.errors import DeconError, OutputError

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG"}


def save_picture(widget: QWidget, path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise OutputError(f"{path.name} is not the name of a picture. End it in .png or .jpg.")
    with atomic_output(path, overwrite=True) as temporary:
        if not widget.grab().save(
            str(temporary), _FORMATS[path.suffix.lower()], 95 if path.suffix != ".png" else -1
        ):
            raise OutputError(f"{path.name} could not be written. Check the free space in its folder.")


def ask_to_save_picture(widget: QWidget) -> None:
    if path := ask_save_path(widget, "Save picture", "picture.png", "Pictures (*.png *.jpg)"):
        try:
            save_picture(widget, path)
        except DeconError as error:
            report_error(widget, error)


def offer_picture(widget: QWidget) -> None:
    """Gives a widget a right-click menu that saves or copies what it shows."""

    def show_menu(position: QPoint) -> None:
        menu = QMenu(widget)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Save picture…", lambda: ask_to_save_picture(widget))
        menu.addAction("Copy picture", lambda: QGuiApplication.clipboard().setPixmap(widget.grab()))
        menu.popup(widget.mapToGlobal(position))

    widget.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
    widget.customContextMenuRequested.connect(show_menu)
