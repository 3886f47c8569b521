"""Recipes: a flow of steps, as a value and as TOML text."""

from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path
from typing import Any

from deconapp.methods.base import Method
from deconapp.methods.parameters import HorizonAs

RECIPE_VERSION = 2
MAX_STEPS = 32


@dataclass(frozen=True)
class Step:
    method: Method
    enabled: bool = True


@dataclass(frozen=True)
class Recipe:
    """Steps that run in order. With none enabled, traces pass through."""

    steps: tuple[Step, ...] = ()
    name: str = ""
    files: tuple[Path, ...] = field(default=(), compare=False)
    """Its own file and those that it names, which no output may replace."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """What its result was warned of, on the data that it was saved from."""

    @classmethod
    def of(cls, *methods: Method) -> "Recipe":
        return cls(tuple(Step(method) for method in methods))

    @property
    def methods(self) -> tuple[Method, ...]:
        return tuple(step.method for step in self.steps if step.enabled)

    @property
    def title(self) -> str:
        return " → ".join(method.title for method in self.methods)

    def to_table(self, horizon_as: HorizonAs = attrgetter("table")) -> dict[str, Any]:
        steps = [
            {
                "method": step.method.name,
                **({} if step.enabled else {"enabled": False}),
                **step.method.to_table(horizon_as),
            }
            for step in self.steps
        ]
        return {
            "format_version": RECIPE_VERSION,
            **({"name": self.name} if self.name else {}),
            "steps": steps,
        }

    def to_toml(self, horizon_as: HorizonAs = attrgetter("table")) -> str:
        import tomli_w

        table = self.to_table(horizon_as)
        steps = table.pop("steps")
        # One table at a time, or short steps would be written inline, where they are hard to edit.
        blocks = [tomli_w.dumps({"steps": step}).replace("[steps]", "[[steps]]", 1) for step in steps]
        comments = "".join(f"# Warning: {' '.join(line.split())}\n" for line in self.warnings)
        return "\n".join([tomli_w.dumps(table) + comments, *blocks])
