"""File > Save a figure: what the section or the time slice shows, drawn afresh at any size."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from deconapp.gui.figures.dialog import FigureDialog
from deconapp.gui.figures.files import write_figure
from deconapp.gui.previewer import Previewer
from deconapp.gui.prompts import ask_save_path, report_error, show_dialog
from deconapp.gui.section.main_view import MainView
from deconapp.gui.section.time_slice import TimeSlice
from deconapp.gui.section.wells_on_section import WellsOnSection
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.model.errors import DeconError
from deconapp.report.figure import Figure, HorizonLine
from deconapp.workspace.figures import section_figure

_KINDS = "Figures (*.png *.svg *.pdf)"


def ask_figure(
    window: QWidget,
    model: WorkspaceModel,
    previewer: Previewer,
    main_view: MainView,
    wells: WellsOnSection,
    time_slice: TimeSlice,
    horizons: Sequence[HorizonLine],
) -> None:
    view, mode = previewer.view, main_view.mode
    preview = previewer.preview if previewer.is_current else None
    figure: Figure | None = None
    if time_slice.isVisible():
        figure, problem = time_slice.figure, "The slice is not complete. Wait for it, or press Continue."
    else:
        problem = "There is no output to draw. Press Run and wait for it, or show the input alone."
        if view and (preview or mode == "input"):
            figure = section_figure(view, preview, mode, model.workspace.display, horizons, wells.tracks)
    if figure is None or view is None:
        report_error(window, DeconError(problem))
        return
    dialog = FigureDialog(window, figure)

    def save() -> None:
        chosen = dialog.figure, dialog.page_size, dialog.colours
        if path := ask_save_path(
            window, "Save a figure", f"{Path(view.dataset.source.name).stem}.png", _KINDS
        ):
            write = partial(write_figure, path, *chosen, overwrite=True, inputs=model.workspace.inputs)
            done = partial(model.said.emit, f"Saved {path}")
            model.jobs.start(
                f"figure {path}", lambda _: write(), lambda _: done(), label="Drawing the figure"
            )

    show_dialog(dialog, save)
