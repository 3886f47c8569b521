"""Undo and redo of anything whose state is an immutable value."""

import time
from typing import Generic, TypeVar

State = TypeVar("State")
_ONE_GESTURE_S = 0.8


class History(Generic[State]):
    """The states before and after the present one, which its owner keeps."""

    def __init__(self) -> None:
        self._undo: list[State] = []
        self._redo: list[State] = []
        self._last_edit: tuple[object, float] = None, 0.0

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    def record(self, before: State, gesture: object = None) -> None:
        """Quick edits with the same `gesture`, such as a slider's, undo as one."""
        now = time.monotonic()
        if gesture is None or gesture != self._last_edit[0] or now - self._last_edit[1] > _ONE_GESTURE_S:
            self._undo.append(before)
        self._last_edit = gesture, now
        self._redo.clear()

    def undo(self, present: State) -> State:
        return self._travel(present, self._undo, self._redo)

    def redo(self, present: State) -> State:
        return self._travel(present, self._redo, self._undo)

    def _travel(self, present: State, origin: list[State], destination: list[State]) -> State:
        if not origin:
            return present
        destination.append(present)
        self._last_edit = None, 0.0
        return origin.pop()
