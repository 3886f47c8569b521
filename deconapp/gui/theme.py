"""The light and dark themes, and the icons."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape

from PySide6.QtCore import QByteArray, QEvent, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QLabel, QWidget

from deconapp.model.plots import PAPER_COLOURS, Role
from deconapp.model.resources import shipped


@dataclass(frozen=True)
class Theme:
    name: str
    window: str
    paper: str
    """Behind plots and fields."""
    ink: str
    faint: str
    button: str
    highlight: str
    error: str
    roles: Mapping[Role, str]


LIGHT = Theme(
    "light", "#f1f2f4", "#ffffff", "#1d2329", "#67707a", "#f9fafb", "#2a6fbb", "#c0261d",
    PAPER_COLOURS,
)  # fmt: skip
DARK = Theme(
    "dark", "#272b31", "#191c20", "#e3e6ea", "#9aa3ad", "#373c44", "#3b7fca", "#ff8177",
    {"input": "#6db3f2", "output": "#ffa24c", "truth": "#f0f2f4", "accent": "#4fd197", "extra": "#c99bf0",
     "muted": "#848d97", "warning": "#f2c14e"},
)  # fmt: skip
THEMES = {theme.name: theme for theme in (LIGHT, DARK)}
_current = LIGHT


def current() -> Theme:
    return _current


def apply(theme: Theme) -> None:
    """Every widget then gets an event that `is_change` recognises."""
    global _current
    _current = theme
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.button), QColor(theme.window))
    colours = {
        theme.ink: (role.WindowText, role.Text, role.ButtonText, role.ToolTipText),
        theme.paper: (role.Base, role.ToolTipBase),
        theme.window: (role.AlternateBase,),
        theme.faint: (role.PlaceholderText,),
        theme.highlight: (role.Highlight, role.Accent),
        theme.roles["input"]: (role.Link,),
    }
    for colour, roles in colours.items():
        for each in roles:
            palette.setColor(each, QColor(colour))
    palette.setColor(role.HighlightedText, QColor("white"))
    for each in colours[theme.ink]:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.roles["muted"]))
    if QApplication.style().objectName() != "fusion":
        QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)
    if theme is DARK:
        # The style's outline is darker than the window, so an empty box would vanish.
        palette.setColor(role.Base, QColor(theme.button).lighter(150))
    QApplication.setPalette(palette, "QCheckBox")  # type: ignore[arg-type]  # The stubs say bytes, which it refuses.


def is_change(event: QEvent) -> bool:
    """For `changeEvent`: whether the theme may have changed."""
    return event.type() == QEvent.Type.PaletteChange


def icon(name: str) -> QIcon:
    """An icon from the resources, in the theme's ink."""
    drawing = (shipped("resources") / "icons" / f"{name}.svg").read_text(encoding="utf-8")
    drawn = QIcon()
    for mode, colour in ((QIcon.Mode.Normal, _current.ink), (QIcon.Mode.Disabled, _current.roles["muted"])):
        pixmap = QPixmap(128, 128)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            QSvgRenderer(QByteArray(drawing.replace("currentColor", colour).encode())).render(painter)
        drawn.addPixmap(pixmap, mode)
    return drawn


def tint(colour: str, alpha: int) -> QColor:
    tinted = QColor(colour)
    tinted.setAlpha(alpha)
    return tinted


def plain_label(text: str = "", parent: QWidget | None = None, *, wrap: bool = False) -> QLabel:
    """A label that never takes its text for markup."""
    label = QLabel(parent, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    label.setText(text)
    return label


def tooltip(text: str) -> str:
    """Plain text as a tooltip that wraps, and that Qt cannot take for markup."""
    return "<p>" + escape(text).replace("\n", "<br>") + "</p>" if text else ""
