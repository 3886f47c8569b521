"""Setting Qt properties by keyword, which PySide's constructors can do but its type stubs deny."""

from typing import TypeVar

from PySide6.QtCore import QObject

T = TypeVar("T", bound=QObject)


def configured(target: T, **properties: object) -> T:
    for name, value in properties.items():
        getattr(target, f"set{name[0].upper()}{name[1:]}")(value)
    return target
