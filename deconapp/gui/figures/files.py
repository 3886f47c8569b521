"""A figure as a PNG, SVG or PDF file. In the last two, all but the sections' samples is lines and text."""

import re
from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QRect, QSize, QSizeF
from PySide6.QtGui import QFontDatabase, QGuiApplication, QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication

from deconapp.gui.figures.drawing import paint_figure
from deconapp.gui.section.painting import plain
from deconapp.gui.theme import LIGHT, Theme
from deconapp.io.atomic import atomic_output
from deconapp.model.errors import OutputError
from deconapp.report.figure import Figure, Size, check_suffix

_VECTOR_PIXELS = 2400
"""The least across a page of SVG or PDF, which will be enlarged."""


def start_without_display() -> None:
    if QGuiApplication.instance() is None:
        QApplication(["deconapp", "-platform", "offscreen"])
    if not QFontDatabase.families():
        raise OutputError(
            "This system has no font to label a figure with. Install one, such as fonts-dejavu-core."
        )


def figure_image(figure: Figure, size: Size, colours: Theme, shrink: float = 1.0) -> QImage:
    width, height = (max(1, round(side * shrink)) for side in size.pixels)
    image = QImage(width, height, QImage.Format.Format_RGB32)
    image.fill(colours.paper)
    with QPainter(image) as painter:
        painter.scale(shrink, shrink)
        paint_figure(painter, figure, size, colours, shrink)
    image.setDotsPerMeterX(round(size.dpi / 0.0254))
    image.setDotsPerMeterY(round(size.dpi / 0.0254))
    return image


def write_figure(
    path: Path, figure: Figure, size: Size, colours: Theme = LIGHT, *, overwrite: bool, inputs: Iterable[Path]
) -> None:
    suffix, buffer = check_suffix(path), QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if suffix == ".png":
        figure_image(figure, size, colours).save(buffer, "PNG")  # type: ignore[call-overload]  # The stubs say bytes.
    else:
        page = _svg(buffer, size) if suffix == ".svg" else _pdf(buffer, size)
        page.setTitle(plain(figure.title))
        with QPainter(page) as painter:
            painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
            paint_figure(painter, figure, size, colours, max(1, _VECTOR_PIXELS / max(size.pixels)))
    content = bytes(buffer.data().data())
    if suffix == ".svg":
        # Where the font is missing, a viewer would otherwise fall back on one with serifs.
        content = re.sub(rb'(<[^<>]* font-family="[^"]*)"', rb'\1, Verdana, sans-serif"', content)
    with atomic_output(path, overwrite=overwrite, inputs=inputs, size=len(content)) as temporary:
        temporary.write_bytes(content)


def _svg(buffer: QBuffer, size: Size) -> QSvgGenerator:
    page = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    page.setOutputDevice(buffer)
    page.setDescription("Drawn by deconapp")
    page.setResolution(size.dpi)
    page.setSize(QSize(*size.pixels))
    page.setViewBox(QRect(0, 0, *size.pixels))
    return page


def _pdf(buffer: QBuffer, size: Size) -> QPdfWriter:
    page = QPdfWriter(buffer)
    page.setCreator("deconapp")
    page.setResolution(size.dpi)
    inches = QSizeF(*size.pixels) / size.dpi
    page.setPageSize(QPageSize(inches, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch))
    page.setPageMargins(QMarginsF())
    return page
