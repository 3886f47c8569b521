"""Every command of the main window."""

from functools import partial
from typing import TYPE_CHECKING

from deconapp.gui.actions import Command
from deconapp.gui.pictures import ask_to_save_picture
from deconapp.workspace.flow import Flow

if TYPE_CHECKING:
    from deconapp.gui.window import MainWindow


def commands(window: "MainWindow") -> list[Command]:
    model, opener, saver, projects, main_view = (
        window.model,
        window.opener,
        window.saver,
        window.projects,
        window.main_view,
    )
    anytime = partial(Command, needs_data=False)
    # fmt: off
    return [
        anytime("open", "File", "Open…", opener.ask_seismic, ("Ctrl+O",), "Open", "open"),
        anytime("open_with", "File", "Open with reading options…", opener.ask_with_options),
        anytime("series", "File", "Open a time series…", opener.ask_series),
        Command("well", "File", "Open a well…", opener.ask_well, ("Ctrl+L",), "Well", "well"),
        Command("open_tie", "File", "Open a tie…", opener.ask_tie),
        Command("open_wavelet", "File", "Open a wavelet…", opener.ask_wavelet),
        Command("open_recipe", "File", "Open a recipe…", opener.ask_recipe),
        Command("reading", "File", "Reading options of this file…", opener.ask_reading),
        Command("export", "File", "Export…", saver.ask_export, ("Ctrl+E",), "Export", "export", starts_group=True),
        Command("save_wavelet", "File", "Save the wavelet…", saver.save_wavelet),
        Command("save_recipe", "File", "Save the recipe…", saver.save_recipe),
        Command("report", "File", "Save a report…", saver.save_report),
        Command("picture", "File", "Save a picture…", lambda: ask_to_save_picture(window.pages.currentWidget())),
        anytime("open_project", "File", "Open a project…", projects.ask_open, starts_group=True),
        Command("save_project", "File", "Save the project", projects.save, ("Ctrl+S",)),
        Command("save_project_as", "File", "Save the project as…", partial(projects.save, ask=True)),
        anytime("recover", "File", "Reco&ver earlier work", projects.recover),
        Command("close", "File", "Close this file", model.close, ("Ctrl+W",), starts_group=True),
        anytime("quit", "File", "Quit", window.close, ("Ctrl+Q",)),

        Command("both", "View", "Side by side", lambda _: main_view.set_mode("both"), ("0",), "Both", switch=True),
        Command("input", "View", "Input", lambda _: main_view.set_mode("input"), ("1",), switch=True),
        Command("output", "View", "Output", lambda _: main_view.set_mode("output"), ("2",), switch=True),
        Command("difference", "View", "Difference", lambda _: main_view.set_mode("difference"), ("3",), switch=True),
        Command("flip", "View", "Flip input and output", main_view.flip, ("Space",)),
        Command("truth", "View", "A demo's true reflectivity", main_view.show_truth, ("T",), "Truth", switch=True),
        Command("wiggles", "View", "Wiggles or density", lambda on: model.set_display(wiggles=on), ("W",), "Wiggle",
                switch=True, starts_group=True),
        Command("agc", "View", "Display AGC", model.set_agc, ("A",), "AGC", switch=True),
        Command("louder", "View", "Gain up 3 dB", partial(model.step_gain, 3), ("PgUp",)),
        Command("softer", "View", "Gain down 3 dB", partial(model.step_gain, -3), ("PgDown",)),
        Command("fit", "View", "Fit", main_view.fit, ("Home",)),
        anytime("previous", "View", "Previous gather or line", partial(model.step, -1), ("Z",), icon="previous",
                starts_group=True),
        anytime("next", "View", "Next gather or line", partial(model.step, 1), ("X",), icon="next"),
        anytime("dark", "View", "Dark theme", window.set_dark, switch=True, starts_group=True),
        Command("layout", "View", "Reset the layout", window.reset_layout),

        Command("run", "Process", "Run", window.method.run_now, ("Ctrl+R", "F5"), "Run", "run"),
        anytime("stop", "Process", "Stop, keeping the best so far", window.previewer.stop, ("Ctrl+.",), "Stop", "stop"),
        anytime("cancel", "Process", "Cancel", window.cancel, ("Esc",)),
        anytime("undo", "Process", "Undo", partial(model.edit, Flow.undo), ("Ctrl+Z",), starts_group=True),
        anytime("redo", "Process", "Redo", partial(model.edit, Flow.redo), ("Ctrl+Shift+Z", "Ctrl+Y")),
        Command("keep", "Process", "Keep this result", model.keep_result, ("Ctrl+K",), starts_group=True),
        Command("compare", "Process", "Compare the methods", window.compare, ("Ctrl+M",), "Compare", "compare"),
        Command("sweep", "Process", "Try a parameter at several values", window.sweep, ("Ctrl+P",)),
        Command("batch", "Process", "Run this flow on many files…", saver.ask_batch, ("Ctrl+B",)),

        anytime("manual", "Help", "Manual", partial(window.show_manual, "tutorial.md"), ("F1",)),
        anytime("which", "Help", "Which method when", partial(window.show_manual, "which-method.md")),
        anytime("keys", "Help", "Keys and mouse", window.show_keys, ("?",)),
        anytime("about", "Help", "About deconapp", window.show_about),
    ]
    # fmt: on
