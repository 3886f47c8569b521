"""One table of commands, from which the menus, the shortcuts and the key help are made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from deconapp.gui import theme

GESTURES = (
    ("Left-drag", "Zoom to a box"),
    ("Middle-drag, arrow keys", "Pan"),
    ("Wheel", "Zoom"),
    ("Shift+wheel", "Zoom the traces only"),
    ("Ctrl+wheel", "Gain"),
    ("Shift+drag", "Draw the design window"),
    ("Double click", "Fit"),
    ("Right click", "Save or copy the picture"),
)


@dataclass(frozen=True)
class Command:
    name: str
    menu: str
    text: str
    handler: Callable[..., Any]
    """Takes no argument or, for a `switch`, whether it is on."""
    keys: tuple[str, ...] = ()
    short: str = ""
    """Its text on a button."""
    icon: str = ""
    switch: bool = False
    needs_data: bool = True
    starts_group: bool = False


class Actions(dict[str, QAction]):
    """The window's actions, by command name."""

    def __init__(self, window: QMainWindow, commands: Sequence[Command]) -> None:
        super().__init__()
        self._commands = commands
        self.menus: dict[str, QMenu] = {}
        for command in commands:
            if command.menu not in self.menus:
                self.menus[command.menu] = window.menuBar().addMenu(f"&{command.menu}")
            menu = self.menus[command.menu]
            if command.starts_group:
                menu.addSeparator()
            action = self[command.name] = QAction(command.text, window, checkable=command.switch)
            action.setShortcuts([QKeySequence(key) for key in command.keys])
            action.setIconText(command.short)
            action.setIconVisibleInMenu(False)
            action.setToolTip(command.text.rstrip("…") + "".join(f" ({key})" for key in command.keys[:1]))
            action.triggered.connect(
                lambda on=False, each=command: each.handler(on) if each.switch else each.handler()
            )
            menu.addAction(action)
        self.set_icons()

    def set_icons(self) -> None:
        for command in self._commands:
            if command.icon:
                self[command.name].setIcon(theme.icon(command.icon))

    def enable(self, has_data: bool) -> None:
        for command in self._commands:
            if command.needs_data:
                self[command.name].setEnabled(has_data)

    def key_help(self) -> str:
        keys = [(", ".join(each.keys), each.text.rstrip("…")) for each in self._commands if each.keys]
        cell = '<td style="padding:1px 8px">'
        cells = [
            f"{cell}<b>{escape(key)}</b></td>{cell}{escape(text)}</td>" for key, text in (*GESTURES, *keys)
        ]
        half = (len(cells) + 1) // 2
        rows = ("".join(cells[row::half]) for row in range(half))
        return '<table style="white-space:pre">' + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
