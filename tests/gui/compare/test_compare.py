import numpy as np
import pytest
from PySide6.QtCore import Qt

from deconapp.demo.registry import make_demo
from deconapp.report.comparison import COLUMNS


@pytest.fixture
def page(user, window, tmp_path, cli):
    np.save(tmp_path / "small.npy", make_demo("faulted").source.read(np.arange(14)).data[:, :300])
    assert cli("convert", tmp_path / "small.npy", tmp_path / "small.sgy", "--dt-ms", 4)[0] == 0
    user.open(tmp_path / "small.sgy", "Spiking")
    return window.comparison


def click_section(user, page, index):
    centre = page.gallery.panes[index].box.sceneBoundingRect().center()
    user.click(page.gallery.viewport(), page.gallery.mapFromScene(centre))
    user.wait()


def turn_to(user, page):
    bar = user.window.pages.tabBar()
    user.click(bar, bar.tabRect(user.window.pages.indexOf(page)).center())


def test_one_click_compares_and_another_adopts_what_was_shown(user, window, page):
    flow = window.model.dataset.flow
    user.set("window_ms", "100 1100")
    user.wait()
    before = flow.recipe
    user.click(window.buttons["compare"])
    user.wait()
    best = page.comparison.best
    assert page.comparison.excerpt.window_ms == (100, 1100)
    assert best.candidate.title in page.advice.text()
    assert page.scores.rowCount() == len(page.gallery.panes) == len(page.trials) >= 10
    assert page.scores.columnWidth(0) >= page.scores.sizeHintForColumn(0)

    page.gallery.panes[3].box.setRange(yRange=(200, 400), padding=0)
    assert all(pane.box.viewRange()[1] == [200, 400] for pane in page.gallery.panes)

    click_section(user, page, page.trials.index(best))
    assert window.pages.currentWidget() is window.main_view
    np.testing.assert_array_equal(user.output, best.output.data)
    user.menu("undo")
    assert flow.recipe == before

    turn_to(user, page)
    user.click(page.scores.cellWidget(0, len(COLUMNS)))
    assert not flow.recipe.methods
    turn_to(user, page)
    user.click(page.use_button)
    assert flow.recipe == best.candidate.recipe

    window.model.close()
    assert not page.trials and not page.gallery.panes and not page.scores.rowCount()


def test_adopting_a_result_shows_no_warning_that_compare_did_not(user, window, page):
    user.click(window.buttons["compare"])
    user.wait()
    assert all(line in page.advice.text() for line in page.comparison.best.warnings)
    harmful = next(n for n, trial in enumerate(page.trials) if trial.check.harms)
    for index in (page.trials.index(page.comparison.best), harmful):
        turn_to(user, page)
        user.click_item(page.scores, page.scores.item(index, 0))
        told = page.notes.toPlainText()
        user.click(page.scores.cellWidget(index, len(COLUMNS)))
        user.wait()
        shown = (*window.previewer.preview.warnings, *window.previewer.check.warnings)
        assert set(shown) == set(page.trials[index].warnings) and all(line in told for line in shown)


def test_panels_vary_one_parameter_and_list_a_refusal(user, window, page):
    turn_to(user, page)
    user.choose(page.picker.parameter, "Prewhitening (%)")
    user.wait()
    assert [each.candidate.title for each in page.trials] == ["Input", "0.1 %", "0.3 %", "1 %", "3 %", "10 %"]
    assert "highest for" in page.advice.text()

    user.choose(page.picker.parameter, "Operator length (ms)")
    user.type(page.picker.values, "-4")
    user.click(page.picker.button)
    assert "must be" in page.advice.text() and not page.trials

    user.type(page.picker.values, "40 4000")
    user.click(page.picker.button)
    user.wait()
    assert "Shorten the operator" in page.trials[2].refusal
    click_section(user, page, 2)
    assert window.pages.currentWidget() is page
    shown = page.trials[1].output.data
    click_section(user, page, 1)
    assert window.model.dataset.flow.method.length_ms == 40
    np.testing.assert_array_equal(user.output, shown)


def test_the_zoom_chooses_the_traces_and_times_and_agc_follows(user, window, page):
    window.main_view.sections.set_zoom(((1.5, 9.5), (200, 1000)))
    turn_to(user, page)
    user.click(page.picker.button)
    user.wait()
    assert "8 traces (3 to 10), from 200 to 1000 ms" in page.caption.text()
    plain = page.gallery.panes[1].picture.values
    user.click(window.buttons["agc"])
    user.wait()
    assert not np.allclose(page.gallery.panes[1].picture.values, plain)


def test_escape_cancels(user, window, page):
    user.click(window.buttons["compare"])
    user.qtbot.keyClick(page, Qt.Key.Key_Escape)
    assert not window.model.jobs.busy("compare")
    assert page.advice.text().startswith("Cancelled") and page.comparison is None


def test_one_trace_gets_a_message(user, window):
    window.opener.open_demo("chandler")
    user.wait()
    user.click(window.buttons["compare"])
    user.wait()
    assert "med" in window.comparison.advice.text() and not window.comparison.trials
