"""Drawing that would stall the window if it were all done at once."""

from collections.abc import Callable, Iterator

from deconapp.gui.jobs import Jobs


class Rounds:
    """Runs `steps` in pieces. Wherever they yield True, the window paints and answers the user before they go on."""

    def __init__(
        self,
        jobs: Jobs,
        job_name: str,
        steps: Callable[[], Iterator[bool]],
        finished: Callable[[], object] = lambda: None,
    ) -> None:
        self._jobs, self._job_name, self._steps, self._finished = jobs, job_name, steps, finished
        self._is_behind = False

    def ask(self) -> None:
        """A round that has begun is finished first, or a fast stream of progress would starve its last step."""
        self._is_behind = self._jobs.busy(self._job_name)
        if not self._is_behind:
            self._jobs.later(self._job_name, lambda: self._go_on(self._steps()))

    def cancel(self) -> None:
        self._jobs.cancel(self._job_name)

    def _go_on(self, steps: Iterator[bool]) -> None:
        if any(steps):
            self._jobs.later(self._job_name, lambda: self._go_on(steps))
            return
        if self._is_behind:
            self.ask()
        self._finished()
