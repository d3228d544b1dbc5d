"""Rows below the header that belong to it: units, other names for the columns, and repeats."""

import re
from typing import Any

from ghostwalk._errors import InputError, show
from ghostwalk._files.columns import Columns, is_blank, is_missing, unpack
from ghostwalk._files.header import length_unit

_MOST_HEADINGS = 4
# A word, a unit, or a dash for none. What begins like a number or an error is damaged data.
_HEADING = re.compile(
    r"[(\[]?(?:1/[^\W\d]|%|(?!inf|err:)[^\W\d]).*|[(\[]?[-–—]?[)\]]?$", re.IGNORECASE
)


def without_headings(found: Columns) -> Columns:
    """The rows of data alone."""
    top = [unpack(found.blocks[column][0])[:_MOST_HEADINGS] for column in found.blocks]
    headings = [found.titles]
    for cells in zip(*top):
        row = dict(zip(found.blocks, cells))
        if not _is_heading([row[column] for column in found.numeric]):
            break
        headings.append({column: _text(cell) for column, cell in row.items()})
    if "start" in found.titles:
        _refuse_mixed_units(headings, found.name)
    below = len(headings) - 1
    repeats = sorted({at for heading in headings for at in _copies(found, heading) if at >= below})
    if repeats and "run" not in found.blocks:
        raise InputError(
            f"{found.name}, row {found.row[repeats[0]]} repeats the header, so several tables may "
            "have been joined; delete that row, and add a run column if they are different runs"
        )
    return found.without([*range(below), *repeats])


def _text(cell: Any) -> str:
    return "" if is_missing(cell) else str(cell).strip()


def _is_heading(cells: list[Any]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell) and not is_missing(cell)]
    return bool(filled) and all(isinstance(c, str) and _HEADING.match(c.strip()) for c in filled)


def _copies(found: Columns, heading: dict[str, str]) -> list[int]:
    """The indices of the rows that say what this heading says."""
    columns = [column for column in found.numeric if heading[column]]
    indices: set[int] | None = None
    for column in columns:
        title = heading[column].replace("\n", "\r")
        here = {
            index
            for first, block in found.indexed_blocks(column)
            if isinstance(block, list) or (isinstance(block, str) and title in block)
            for index, cell in enumerate(unpack(block), first)
            if isinstance(cell, str) and cell.strip() == title
        }
        if not (indices := here if indices is None else indices & here):
            break
    return list(indices or ())


def _refuse_mixed_units(headings: list[dict[str, str]], name: str) -> None:
    for heading in headings:
        start, end = heading["start"], heading["end"]
        if len({length_unit(start), length_unit(end)} - {None}) > 1:
            raise InputError(
                f"{name} heads its columns {show(start)} and {show(end)}, but starts and ends "
                "must be in one unit; convert one of them"
            )
