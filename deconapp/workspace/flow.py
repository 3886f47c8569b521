"""A recipe being edited, with undo."""

from dataclasses import replace
from typing import Any

from deconapp.engine.recipe import MAX_STEPS, Recipe, Step
from deconapp.jobs.horizons import HORIZON_PARAMETERS
from deconapp.methods.base import Method
from deconapp.methods.registry import method_class, method_classes
from deconapp.workspace.history import History

_FOLLOW_THE_USER = (
    *HORIZON_PARAMETERS,
    "window_ms",
    "more_windows_ms",
    "window_velocity",
    "gather_key",
)


class Flow:
    """Always has at least one step, of which one is selected."""

    def __init__(self, recipe: Recipe, selected: int = 0) -> None:
        self.recipe = recipe if recipe.steps else Recipe((Step(method_classes()[0](), enabled=False),))
        self.selected = max(0, min(selected, len(self.recipe.steps) - 1))
        self._history: History[tuple[Recipe, int]] = History()

    @property
    def method(self) -> Method:
        return self.recipe.steps[self.selected].method

    @property
    def step(self) -> int | None:
        """The selected step's place among the enabled ones."""
        steps = self.recipe.steps
        return sum(step.enabled for step in steps[: self.selected]) if steps[self.selected].enabled else None

    @property
    def can_undo(self) -> bool:
        return self._history.can_undo

    @property
    def can_redo(self) -> bool:
        return self._history.can_redo

    def adopt(self, recipe: Recipe, selected: int | None = None, gesture: object = None) -> None:
        """Quick edits with the same `gesture`, such as a slider's, undo as one."""
        if not recipe.steps:
            recipe = Recipe(tuple(replace(step, enabled=False) for step in self.recipe.steps))
        if recipe != self.recipe:
            self._history.record((self.recipe, self.selected), gesture)
        if selected is None:
            selected = next((n for n, step in enumerate(recipe.steps) if hasattr(step.method, "design")), 0)
        self.recipe, self.selected = recipe, selected

    def _put(self, index: int, step: Step, gesture: object = None) -> None:
        steps = self.recipe.steps
        self.adopt(Recipe((*steps[:index], step, *steps[index + 1 :])), self.selected, gesture)

    def change(self, **values: Any) -> None:
        """Sets parameters of the selected step. A bad value raises, and changes nothing."""
        if "window_ms" not in values:
            values = self._without_stale_times(values)
        step = replace(self.recipe.steps[self.selected], method=self.method.changed(**values))
        self._put(self.selected, step, gesture=(self.selected, *values))

    def _without_stale_times(self, values: dict[str, Any]) -> dict[str, Any]:
        """A window's times mean something else once it gains or loses a horizon."""
        old = dict(self.method)
        if all(
            (values[key] is None) == (old.get(key) is None) for key in HORIZON_PARAMETERS if key in values
        ):
            return values
        fresh: dict[str, Any] = {"window_ms": "auto", "more_windows_ms": ()}
        fresh |= {"base_horizon": None} if values.get("horizon", "") is None else {}
        return {key: value for key, value in fresh.items() if key in old} | values

    def _fresh(self, name: str, values: dict[str, Any]) -> Step:
        method = method_class(name)
        old, new = self.method.parameters(), method.parameters()
        # One name may mean different things: a design window is not the times to filter.
        alike = (
            key for key in _FOLLOW_THE_USER if key in old and key in new and old[key].hint == new[key].hint
        )
        kept = {key: getattr(self.method, key) for key in alike}
        return Step(method.create(kept | values))

    def choose(self, name: str, **values: Any) -> None:
        """Gives the selected step another method, with the same design window."""
        self._put(self.selected, self._fresh(name, values))

    def add(self, name: str, **values: Any) -> None:
        steps, at = self.recipe.steps, self.selected + 1
        if len(steps) < MAX_STEPS:
            self.adopt(Recipe((*steps[:at], self._fresh(name, values), *steps[at:])), at)

    def remove(self) -> None:
        steps, at = self.recipe.steps, self.selected
        if len(steps) > 1:
            self.adopt(Recipe(steps[:at] + steps[at + 1 :]), max(at - 1, 0))

    def move(self, by: int) -> None:
        steps, to = list(self.recipe.steps), self.selected + by
        if 0 <= to < len(steps):
            steps.insert(to, steps.pop(self.selected))
            self.adopt(Recipe(tuple(steps)), to)

    def enable(self, index: int, enabled: bool) -> None:
        self._put(index, replace(self.recipe.steps[index], enabled=enabled))

    def undo(self) -> None:
        self.recipe, self.selected = self._history.undo((self.recipe, self.selected))

    def redo(self) -> None:
        self.recipe, self.selected = self._history.redo((self.recipe, self.selected))
