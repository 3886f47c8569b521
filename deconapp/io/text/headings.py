"""Finding the column headings of a text table."""

import re

import numpy as np

from deconapp.io.text.cells import SPACES, split

_UNIT = re.compile(
    r"|[(\[].*[)\]]|[mµun]?s(?:ec)?s?|(?:milli)?seconds?|k?m|ft|feet|met(?:re|er)s|(?:m|ft)/s|-"
)


def find_headings(above: list[str], separator: str, rows: list[list[str]], first_line: str) -> list[str]:
    """A heading for each column, or "", from the lines `above` the rows."""
    width = len(rows[0])
    upper = [line.strip(' \t,;"').upper() for line in above]
    if "BEGIN HEADER" in upper and "END HEADER" in upper:  # Petrel lists one heading on each line.
        listed = above[upper.index("BEGIN HEADER") + 1 : upper.index("END HEADER")]
        if len(listed) == width:
            return [line.strip(" \t,;").split(",")[-1].strip() for line in listed]
    used = [i for i in range(width) if any(row[i] for row in rows)]
    nearest = [line for line in above if re.search(r"\w", line)][:-6:-1]
    fitting = [names for line in nearest if (names := _split_heading(line, separator, width, used))]
    if len(fitting) > 1 and all(_UNIT.fullmatch(cell.lower()) for cell in fitting[0]):
        units = [unit.strip("()[]-") for unit in fitting[0]]
        return [f"{name} ({unit})" if unit else name for name, unit in zip(fitting[1], units, strict=True)]
    if fitting:
        return fitting[0]
    if separator == SPACES:
        for line in nearest[::-1]:
            if names := _aligned_heading(line, first_line, width):
                return names
    return [""] * width


def _split_heading(line: str, separator: str, width: int, used: list[int]) -> list[str]:
    if separator != SPACES:
        cells = split(line, separator)
        if len(cells) >= width and not any(cells[width:]) and 2 * sum(map(bool, cells)) >= len(used):
            return cells[:width]
    # A heading may be spaced otherwise than its rows, as when it was typed in later.
    with_units = re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]{0,40}[)\]])?|[(\[][^)\]]{0,40}[)\]]', line)
    ways = [re.split(r"\s{2,}|\t", line.strip()), *(split(line, mark) for mark in ";,"), with_units]
    for cells in ways:
        names = [cell.strip('"') for cell in cells if cell]
        if len(names) == len(used):
            placed = dict(zip(used, names, strict=True))
            return [placed.get(column, "") for column in range(width)]
    return []


def _aligned_heading(line: str, first_line: str, width: int) -> list[str]:
    """Headings of a fixed-width table that names only some columns, each placed by what lies under it."""
    ends = [word.end() for word in re.finditer(r"\S+", first_line)]
    words = list(re.finditer(r"\S+(?: \S+)*", line))
    columns = np.searchsorted(ends, [(word.start() + word.end()) / 2 for word in words]).tolist()
    if len(ends) != width or 3 * len(words) < 2 * width or len(set(columns) - {width}) < len(words):
        return []
    placed = dict(zip(columns, (word.group() for word in words), strict=True))
    return [placed.get(column, "") for column in range(width)]
