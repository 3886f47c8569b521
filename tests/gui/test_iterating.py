"""Methods that converge: the live plots, Stop and Esc."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

from deconapp import Monitor
from deconapp.gui.dialogs.series import SeriesDialog


@pytest.fixture
def hold(user, monkeypatch):
    """Pauses designs at an iteration until they are stopped or cancelled, so that no test races one."""
    report, held = Monitor.report, {}

    def paused(monitor, progress):
        report(monitor, progress)
        while (
            progress.values
            and progress.iteration == held.get("at")
            and not (monitor.stopping or monitor.cancelled)
        ):
            threading.Event().wait(0.005)

    monkeypatch.setattr(Monitor, "report", paused)
    return lambda at: held.update(at=at)


def points(user):
    plot = user.window.panels.convergence.view.plot
    return len(plot.curves[0].x) if plot and plot.curves else 0


@pytest.mark.parametrize(("demo", "length"), [("mixed-phase", "80"), ("blind", None)])
def test_the_curve_grows_before_the_job_ends_and_stop_keeps_the_best_so_far(
    user, hold, tmp_path, demo, length
):
    user.demo(demo)
    if length:
        user.set("length_ms", length)
        user.wait()
    converged = user.output
    hold(at=2)
    user.click(user.window.buttons["run"])
    user.until(lambda: points(user) in (2, 3))
    assert user.window.previewer.running and user.window.panels.wavelet.view.plot
    hold(at=4)
    user.until(lambda: points(user) in (4, 5))
    user.click(user.window.buttons["stop"])
    user.wait()
    assert "stopped early" in user.window.method.verdicts.text() and not np.array_equal(
        user.output, converged
    )
    user.export(tmp_path / "stopped.npy")
    assert np.array_equal(
        np.load(tmp_path / "stopped.npy"), user.output.astype(np.load(tmp_path / "stopped.npy").dtype)
    )


def test_a_scan_is_cancelled_half_way(user, hold):
    user.demo("mixed-phase")
    user.set("length_ms", "80")
    user.wait()
    before = user.window.previewer.preview
    hold(at=10)
    user.click(user.editor("length_ms").auto)
    user.until(lambda: points(user) == 9)
    user.key(Qt.Key.Key_Escape)
    user.wait()
    assert (
        user.window.previewer.preview is before and not user.window.previewer.is_current and points(user) == 9
    )


def test_clicks_on_the_scan_preview_one_length_after_another(user):
    user.demo("mixed-phase")
    view = user.window.panels.convergence.view
    for length_ms in (60, 100):
        box = view.canvas.getViewBox()
        user.click(
            view.canvas.viewport(),
            view.canvas.mapFromScene(box.mapViewToScene(QPointF(length_ms, np.mean(box.viewRange()[1])))),
        )
        user.wait()
        assert user.window.previewer.design.report["length_samples"] == length_ms // 4
        assert view.plot.title == "Length scan"


def test_the_slider_turns_the_section(user):
    user.demo("phase")
    assert "phase is" in user.window.method.verdicts.text()
    user.qtbot.keyClick(user.editor("angle_deg").slider, Qt.Key.Key_End)
    user.until(lambda: user.window.model.dataset.flow.method.angle_deg == 180)
    user.wait()
    assert np.allclose(user.output, -user.window.previewer.view.traces.data, atol=1e-5)


def test_a_blind_wavelet_joins_the_workspace_and_sparse_shows_what_is_left(user):
    user.demo("blind")
    (name,) = user.window.model.workspace.wavelets
    user.method("Sparse reflectivity")
    user.choose(user.editor("wavelet").combo, name)
    user.click(user.window.buttons["difference"])
    user.wait()
    previewer = user.window.previewer
    assert 0.02 < previewer.difference.traces.data.std() / previewer.view.traces.data.std() < 0.3


def test_polar_motion_goes_from_a_table_to_a_csv(user, data_dir, cli, tmp_path):
    table = data_dir / "series" / "eopc04.txt"
    user.picks(table)
    user.menu("series")
    dialog = user.dialog(SeriesDialog)
    for name, row in (("column", 5), ("imaginary_column", 6)):
        user.choose(dialog.lists[name], dialog.lists[name].itemText(row))
    user.wait()
    assert not dialog.open_button.isEnabled()
    user.type(dialog.interval, "1")
    user.choose(dialog.lists["interval_unit"], "days")
    user.click(dialog.conjugate)
    user.click(dialog.difference)
    user.wait()
    user.click(dialog.open_button)
    user.until(lambda: user.window.previewer.view)
    user.set("length_ms", "5")
    user.wait()
    assert user.window.main_view.curves.isVisible()
    user.export(tmp_path / "clicked.csv")
    flags = "--column 5 --imaginary-column 6 --conjugate --difference --interval 1 --interval-unit days --length 5"
    assert cli("apply", "med", table, tmp_path / "typed.csv", *flags.split())[0] == 0
    assert (tmp_path / "clicked.csv").read_text() == (tmp_path / "typed.csv").read_text()


def test_a_surface_consistent_misfit_draws_as_it_is_solved_and_can_be_stopped(user, hold):
    user.demo("land")
    hold(at=3)
    user.set("prewhitening_pct", "0.5")
    user.until(lambda: points(user) in (3, 4))
    assert user.window.previewer.running
    user.click(user.window.buttons["stop"])
    user.wait()
    assert "stopped early" in user.window.method.verdicts.text() and points(user) < 11
