"""A saved tie: one JSON object."""

import json
from collections.abc import Iterable
from pathlib import Path

from pydantic import ValidationError

from deconapp.io.atomic import write_text
from deconapp.io.text.plain import read_text
from deconapp.model.errors import InputError
from deconapp.model.tie import TIE_VERSION, Tie

MAX_TIE_BYTES = 16 * 2**20


def write_tie(path: Path | str, tie: Tie, *, overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Writes one key to a line, so that the figures can be read above the long series."""
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in tie.model_dump().items()]
    write_text(Path(path), "{\n" + ",\n".join(lines) + "\n}\n", overwrite=overwrite, inputs=inputs)


def read_tie(path: Path | str) -> Tie:
    name, remedy = Path(path).name, "Make it again with deconapp tie --save-tie."
    try:
        table = json.loads(read_text(path, MAX_TIE_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a saved tie: it is not valid JSON ({error}). {remedy}") from None
    version = table.get("format_version") if isinstance(table, dict) else None
    if not isinstance(version, int | float):
        raise InputError(f"{name} is not a saved tie: it has no format_version. {remedy}")
    if version > TIE_VERSION:
        raise InputError(
            f"{name} is a tie of format version {version}, and this deconapp reads up to {TIE_VERSION}. "
            "Upgrade deconapp."
        )
    try:
        return Tie.model_validate(table)
    except ValidationError as error:
        first = error.errors()[0]
        cause = ": ".join([*map(str, first["loc"][:1]), first["msg"].removeprefix("Value error, ").lower()])
        raise InputError(f"The tie in {name} is damaged ({cause}). {remedy}") from None
