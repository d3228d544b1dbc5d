"""From whatever the user brings, a file of any kind or a table in memory, to a `Table`."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ghostwalk._errors import InputError, show
from ghostwalk._files.columns import Columns, unpack
from ghostwalk._files.delimited import read_delimited
from ghostwalk._files.header import Header, Layout
from ghostwalk._files.headings import without_headings
from ghostwalk._files.memory import read_memory
from ghostwalk._files.notation import Notation
from ghostwalk._files.table import Table
from ghostwalk._files.text import decode, file_name, read_bytes
from ghostwalk._files.workbook import is_workbook, read_workbook

_ANY_MARK = re.compile("[.,．，]")


def read_table(
    source: object,
    layouts: Sequence[Layout],
    *,
    columns: Mapping[str, str | None] | None,
    decimal: str | None,
    sheet: str | None,
    encoding: str | None,
) -> Table:
    """The columns of a file or of a table in memory, in the first layout that it has."""
    header = Header(layouts, columns)
    notation = None if decimal is None else Notation.given(decimal)
    found = without_headings(_read_columns(source, header, sheet, encoding))
    if notation is None:
        notation = Notation.detect(_marked_cells(found), found.name, point=found.point)
    return Table(found, notation)


def _read_columns(
    source: object, header: Header, sheet: str | None, encoding: str | None
) -> Columns:
    if not isinstance(source, str | os.PathLike):
        _refuse_sheet(sheet, "the table")
        return read_memory(source, header)
    name, data = file_name(source), read_bytes(source)
    if is_workbook(data):
        return read_workbook(data, name, header, sheet)
    _refuse_sheet(sheet, name)
    text, guessed = decode(data, name, encoding)
    del data  # as large as the text
    return replace(read_delimited(text, name, header), guessed=guessed)


def _refuse_sheet(sheet: str | None, name: str) -> None:
    if sheet is not None:
        raise InputError(f"sheet is {show(sheet)}, but {name} is not a workbook; leave it out")


def _marked_cells(found: Columns) -> Iterator[tuple[int, str]]:
    """The row and text of each number cell that holds a point or a comma."""
    for column in found.numeric:
        for first, block in found.indexed_blocks(column):
            if isinstance(block, list) or (isinstance(block, str) and _ANY_MARK.search(block)):
                for index, cell in enumerate(unpack(block), first):
                    if isinstance(cell, str) and _ANY_MARK.search(cell):
                        yield int(found.row[index]), cell
