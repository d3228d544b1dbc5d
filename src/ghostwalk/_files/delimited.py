"""Tables in text: separated by commas, semicolons, tabs or spaces."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import accumulate, islice
from typing import Any

from ghostwalk._errors import InputError, show
from ghostwalk._files.columns import BATCH_ROWS, Batch, Columns, gather
from ghostwalk._files.header import Header
from ghostwalk._files.limits import HEADER_ROWS
from ghostwalk._files.notation import plain

_DECLARED = re.compile(r'"?sep=([,;\t|:])', re.IGNORECASE)
_SEPARATORS = ",;\t|"
_PIECE = 1 << 20
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # but not a spreadsheet's error


@contextmanager
def _long_cells() -> Iterator[None]:
    """A note may be of any length. The limit belongs to the whole program, so it is put back."""
    before = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(before)


@_long_cells()
def read_delimited(text: str, name: str, header: Header) -> Columns:
    """The columns that `header` asks for. Rows are numbered as an editor numbers lines."""
    above, separator, titles = _find_header(text, name, header)
    places = header.locate(titles, name)
    below = above + _height(titles)
    batches = (
        _regular(batch, titles, separator, name)
        for batch in _batches(islice(_lines(text), below, None), below, separator, name)
    )
    # Where the comma is the decimal mark, programs separate with something else.
    return gather(batches, titles, places, name, point=separator in ", ")


def _lines(text: str) -> Iterator[str]:
    # In pieces, because a StringIO takes four bytes for each character.
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _PIECE) + 1 or len(text)
        yield from io.StringIO(text[start:stop])
        start = stop


def _reader(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def _first_record(lines: Iterable[str], separator: str) -> list[str]:
    with suppress(csv.Error):
        return next(_reader(lines, separator), [])
    return []


def _height(record: list[str]) -> int:
    return 1 + sum(cell.count("\n") for cell in record)


def _find_header(text: str, name: str, header: Header) -> tuple[int, str, list[str]]:
    """The number of lines above the header, the separator, and the header's cells."""
    lines = list(islice(_lines(text[:_PIECE]), HEADER_ROWS))
    declared = _DECLARED.match(text)
    seen = []
    for above in range(bool(declared), len(lines)):
        for separator in declared[1] if declared else _SEPARATORS:
            seen.append(_first_record(lines[above:], separator))
            if header.fits(seen[-1]):
                return above, separator, seen[-1]
    # Spaces come last and must fit the next row too: a title can hold "start" and "end".
    for above, line in enumerate(lines):
        titles = _first_record([line.lstrip("# ")], " ")
        following = _first_record(filter(str.strip, lines[above + 1 :]), " ")
        if header.fits(titles) and len(following) in (0, len(titles)):
            return above, " ", titles
    raise header.absent(seen, name)


def _batches(lines: Iterable[str], above: int, separator: str, name: str) -> Iterator[Batch]:
    """Records, each with the line on which it begins."""
    reader = _reader(lines, separator)
    while True:
        first = above + reader.line_num + 1
        records: list[list[str]] = []
        try:
            records.extend(islice(reader, BATCH_ROWS))
        except csv.Error as error:
            raise InputError(
                f"{name}, row {first + sum(map(_height, records))} cannot be split into cells "
                f"({error}); close its quotation marks, and double any inside a cell"
            ) from None
        if not records:
            return
        row: Sequence[int] = range(first, above + reader.line_num + 1)
        if len(row) != len(records):
            row = list(accumulate(map(_height, records[:-1]), initial=first))
            for number, record in zip(row, records):
                _refuse_swallowed_rows(record, separator, f"{name}, row {number}")
        yield row, records


def _refuse_swallowed_rows(record: list[str], separator: str, where: str) -> None:
    """Two stray quotation marks, such as ditto marks, make one cell of the rows between them."""
    for cell in record:
        for line in cell.split("\n") if "\n" in cell else ():
            parts = line.split(separator)
            if (
                len(parts) >= len(record)
                and sum(bool(plain(p, ".") or plain(p, ",")) for p in parts) > 1
            ):
                raise InputError(
                    f"{where} opens a quotation that takes in {show(line)}, which looks like "
                    "a row of data; remove the quotation mark, or close it on its own line"
                )


def _is_comment(record: Sequence[str]) -> bool:
    """Whether a row begins with `#` and is not data, as a row with the label `#1` is."""
    if not _COMMENT.match(record[0].strip()):
        return False
    numbers = sum(bool(plain(cell, ".") or plain(cell, ",")) for cell in record[1:])
    return record[0] == "#" or not numbers


def _regular(batch: Batch, titles: list[str], separator: str, name: str) -> Batch:
    """The batch without blank rows and comments, and with short rows filled out."""
    row, records = batch
    width = len(titles)
    texts = list(map(str.strip, map("".join, records)))
    if set(map(len, records)) == {width} and all(texts) and "#" not in "".join(texts):
        return batch
    named = max(place for place, title in enumerate(titles, 1) if title.strip())
    kept_row, kept = [], []
    for number, record, text in zip(row, records, texts):
        # Three backticks are the fence of a table pasted from Markdown.
        if text in ("", "```") or _is_comment(record):
            continue
        # A separator inside a cell, or a gap between spaces, shifts every later cell.
        if (len(record) > width and "".join(record[named:]).strip()) or (
            len(record) < width and separator == " "
        ):
            raise InputError(
                f"{name}, row {number} has {len(record)} cells, {show(record)}, but the header "
                f"has {width}; give each column a header and a value, and put quotation marks "
                f"round any cell that holds {show(separator)}"
            )
        kept_row.append(number)
        kept.append([*record, *[""] * (width - len(record))])
    return kept_row, kept
