"""Drawing in turns: it must end on the latest state, whatever the user does in between."""

from PySide6.QtCore import QTimer

from deconapp.gui.jobs import Jobs
from deconapp.gui.rounds import Rounds


def test_a_round_gives_way_and_is_finished_before_one_more_follows(qtbot):
    jobs, seen = Jobs(), []

    def steps():
        seen.append("first")
        if len(seen) == 1:
            QTimer.singleShot(0, lambda: (seen.append("click"), rounds.ask(), rounds.ask()))
        yield True
        seen.append("second")

    rounds = Rounds(jobs, "drawing", steps)
    rounds.ask()
    qtbot.waitUntil(lambda: not jobs.busy())
    jobs.shutdown()
    assert seen == ["first", "click", "second", "first", "second"]


def test_the_form_follows_a_change_of_method_that_is_undone_before_it_is_drawn(user):
    user.demo("blind")
    window = user.window
    form = window.method.form
    user.choose(window.method.chooser, "Spiking")
    window.undo()
    user.wait()
    assert window.method.form.method is form.method is type(window.model.dataset.flow.method)
    assert window.method.form.isVisible() and not window.method.form.signalsBlocked()


def test_the_plots_page_is_whole_after_being_left_half_drawn(user):
    user.demo("blind")
    window, grid = user.window, user.window.plots
    window.pages.setCurrentWidget(grid)
    user.until(lambda: grid.views)
    window.pages.setCurrentWidget(window.main_view)
    user.wait()
    window.pages.setCurrentWidget(grid)
    user.wait()
    previewer = window.previewer
    wanted = [*previewer.convergence_plots, *previewer.wavelet_plots, *previewer.measurements.spectra]
    assert {each.title for each in wanted} <= {view.plot.title for view in grid.views if view.isVisible()}
