"""The manual, read inside the window."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QDialog, QHBoxLayout, QListWidget, QListWidgetItem, QTextBrowser, QWidget

from deconapp.gui.prompts import fit_screen
from deconapp.gui.properties import configured
from deconapp.model.resources import shipped

_PICTURE_PX = 760
_FIRST = ("tutorial.md", "which-method.md", "window.md", "flows.md", "well-tie.md", "several-wells.md")
_LAST = ("scripting.md", "reference.md", "performance.md", "installing.md", "architecture.md")


def _reading_order(path: Path) -> tuple[int, bool, Path]:
    places = {name: place for place, name in enumerate((*_FIRST, "", *_LAST))}
    return places.get(path.name, places[""]), path.parent.name != "methods", path


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        resource = super().loadResource(kind, name)
        if kind == QTextDocument.ResourceType.ImageResource and resource is not None:
            image = QImage.fromData(resource)
            return image.scaledToWidth(
                min(image.width(), _PICTURE_PX), Qt.TransformationMode.SmoothTransformation
            )
        return resource


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        configured(self, windowTitle="deconapp manual")
        self._folder = shipped("docs")
        self.pages, self.browser = (
            configured(QListWidget(), maximumWidth=260, wordWrap=True),
            _Browser(openLinks=False),
        )
        self.browser.document().setDocumentMargin(16)
        self.browser.anchorClicked.connect(self._follow)
        for path in sorted(self._folder.rglob("*.md"), key=_reading_order):
            item = QListWidgetItem(
                path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ").replace("`", ""), self.pages
            )
            item.setData(Qt.ItemDataRole.UserRole, path.relative_to(self._folder).as_posix())
        self.pages.itemClicked.connect(lambda item: self.show_page(item.data(Qt.ItemDataRole.UserRole)))
        layout = QHBoxLayout(self)
        layout.addWidget(self.pages)
        layout.addWidget(self.browser, 1)
        fit_screen(self, QSize(1120, 680))

    def show_page(self, page: str) -> None:
        self._open(QUrl.fromLocalFile(self._folder / page))
        self.show()
        self.raise_()

    def _follow(self, link: QUrl) -> None:
        url = self.browser.source().resolved(link)
        if url.isLocalFile() and url.path().endswith(".md"):
            self._open(url)
        elif url.scheme() == "https":
            QDesktopServices.openUrl(url)

    def _open(self, url: QUrl) -> None:
        self.browser.setSource(url, QTextDocument.ResourceType.MarkdownResource)
        block = self.browser.document().begin()
        while block.isValid():
            if (spacing := block.blockFormat()).headingLevel() > 1:
                spacing.setTopMargin(18)
                QTextCursor(block).setBlockFormat(spacing)
            block = block.next()
        for frame in self.browser.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                look = frame.format()
                look.setCellPadding(4)
                look.setTopMargin(6)
                look.setBottomMargin(10)
                look.setBorderCollapse(True)
                frame.setFormat(look)
        for item in map(self.pages.item, range(self.pages.count())):
            if url.toLocalFile() == (self._folder / item.data(Qt.ItemDataRole.UserRole)).as_posix():
                self.pages.setCurrentItem(item)
