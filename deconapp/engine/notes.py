"""Warnings from many operators, gathered so that a million traces give a few lines."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

_NUMBER = re.compile(r"[-+−]?\d[\d,.]*")


@dataclass
class _Note:
    message: str
    noun: str
    first: int
    count: int
    latest: int


@dataclass
class Notes:
    """Messages that differ only in their numbers count as one. Add them in the order of the traces."""

    _notes: dict[tuple[str, str], _Note] = field(default_factory=dict)

    def add(self, messages: Iterable[str], noun: str = "", number: int = 0, count: int = 1) -> None:
        """Records messages about the whole run, or about `count` traces or gathers from `number` on."""
        for message in messages:
            self._merge(_Note(message, noun, number, count, number))

    def update(self, other: "Notes") -> None:
        for note in other._notes.values():
            self._merge(_Note(**vars(note)))

    def _merge(self, note: _Note) -> None:
        key = (note.noun, _NUMBER.sub("#", note.message) if note.noun else note.message)
        known = self._notes.setdefault(key, note)
        if known is not note:
            # A gather that straddles two blocks is reported by both.
            known.count += note.count - (known.latest == note.first)
            known.latest = note.latest

    def lines(self) -> list[str]:
        return [_line(note) for note in self._notes.values()]


def _line(note: _Note) -> str:
    if not note.noun:
        return note.message
    more = f" and {note.count - 1:,} more" if note.count > 1 else ""
    return f"{note.noun} {note.first}{more}: {note.message}"
