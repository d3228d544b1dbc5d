"""Tables already in memory: a dict of columns, or a DataFrame of any library."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ghostwalk._errors import InputError, show
from ghostwalk._files import limits
from ghostwalk._files.columns import BATCH_ROWS, Block, Columns, pack, titles_at
from ghostwalk._files.header import Header

_NAME = "the table"


def read_memory(table: Any, header: Header) -> Columns:
    """The columns that `header` asks for. Rows are numbered from 1."""
    items = _items(table)
    titles = [title for title, _ in items]
    places = header.locate(titles, _NAME)
    columns = {column: _sequence(items[place][1], column) for column, place in places.items()}
    lengths = {column: len(cells) for column, cells in columns.items()}
    count = max(lengths.values())
    if min(lengths.values()) != count:
        raise InputError(
            f"the columns of the table have the lengths {lengths}, but they must be equal; "
            "give each column a value in every row"
        )
    limits.ROWS.check(count)
    blocks = {
        column: [_block(cells[at : at + BATCH_ROWS]) for at in range(0, count, BATCH_ROWS)]
        for column, cells in columns.items()
    }
    rows = np.arange(1, count + 1, dtype=np.int64)
    return Columns(_NAME, rows, blocks, titles_at(titles, places), point=True)


def _items(table: Any) -> list[tuple[Any, Any]]:
    """Each header with its column: from a dict or pandas, Polars, or an array of records."""
    if callable(getattr(table, "items", None)):
        return list(table.items())
    if hasattr(type(table), "get_columns"):
        return [(column.name, column) for column in table.get_columns()]
    if isinstance(table, np.ndarray) and table.dtype.names:
        return [(name, table[name]) for name in table.dtype.names]
    lazy = ", after its collect()" if hasattr(type(table), "collect") else ""
    raise InputError(
        f"the data are {show(table)}, which is not a table; "
        f"give a path, a dict of columns or a DataFrame{lazy}"
    )


def _sequence(cells: Any, column: str) -> Any:
    # Lists stay lists: NumPy would turn True into 1.0, and round a long integer beside a float.
    if isinstance(cells, Sequence) and not isinstance(cells, str | bytes):
        return cells if isinstance(cells, list | tuple | range) else list(cells)
    if hasattr(cells, "__array__") and np.ndim(cells) == 1:
        return cells.tolist() if isinstance(cells, np.ma.MaskedArray) else np.asarray(cells)
    raise InputError(
        f"the column {column} is {show(cells)}, but it must hold one value for each row; "
        "give a list or a one-dimensional array"
    )


def _block(cells: Any) -> Block:
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf" and cells.itemsize <= 8:
        return cells
    return pack(list(cells))
