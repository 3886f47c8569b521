"""Turns a progress stream into plots."""

from dataclasses import dataclass, field

import numpy as np

from deconapp.model.plots import Axis, Curve, Plot
from deconapp.model.progress import Progress
from deconapp.model.wavelet import Wavelet


@dataclass
class ConvergenceLog:
    """Each reported quantity against iteration, and the latest wavelet, operator and plots."""

    wavelet: Wavelet | None = None
    operator: Wavelet | None = None
    _series: dict[tuple[str, str], list[tuple[int, float]]] = field(default_factory=dict)
    _plots: dict[str, Plot] = field(default_factory=dict)
    latest_title: str = ""
    """The plot that changed last."""

    @staticmethod
    def concerns(progress: Progress) -> bool:
        return bool(progress.values or progress.plots or progress.wavelet or progress.operator)

    def add(self, progress: Progress) -> None:
        self.wavelet, self.operator = progress.wavelet or self.wavelet, progress.operator or self.operator
        self._plots.update({plot.title: plot for plot in progress.plots})
        if progress.plots:
            # A scan draws its own criterion, against something better than the step number.
            self.latest_title = progress.plots[0].title
            return
        for name, value in reversed(list(progress.values.items())):
            points = self._series.setdefault((progress.stage, name), [])
            if points and progress.iteration <= points[-1][0]:
                points.clear()
            points.append((progress.iteration, value))
            self.latest_title = self._title(progress.stage, name)

    def _title(self, stage: str, name: str) -> str:
        return name if sum(key[1] == name for key in self._series) == 1 else f"{name}: {stage}"

    def plots(self) -> list[Plot]:
        curves = []
        for (stage, name), points in reversed(self._series.items()):
            iterations, values = np.array(points, float).T
            log = bool(values.min() > 0 and values.max() > 300 * values.min())
            drawn = Curve(iterations, values, stage), Curve(iterations[-1:], values[-1:], style="points")
            curves.append(Plot(self._title(stage, name), Axis("Iteration"), Axis(name, log=log), drawn))
        return [*curves, *self._plots.values()]
