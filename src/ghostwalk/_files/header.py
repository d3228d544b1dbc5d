"""Which row of a table is its header, and which column is which."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ghostwalk._errors import InputError, show
from ghostwalk._files.limits import HEADER_ROWS

_LENGTHS = {name: name for name in ("nm", "um", "mm", "cm", "m", "km", "px")}
_LENGTHS |= {"μm": "um", "micron": "um", "microns": "um", "pixel": "px", "pixels": "px"}
_DURATIONS = ("ms", "s", "sec", "seconds", "min", "minutes", "h", "hr", "hours", "days")

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_SUFFIX = re.compile(rf"[\s_/,.]+(?:in[\s_])?({'|'.join([*_LENGTHS, *_DURATIONS])})\.?$")
_RUN_NUMBER = re.compile(r"(?<=^run)(?:#|id|n[or]\.?|number)$")
_SPACING = re.compile(r"[\s_\u200b]+")

_AXES = ("x", "y", "z")


def column_option(column: str) -> str:
    """The option that names the header of `column`, for the remedy in a message."""
    return f"--column {column}=NAME (columns= in Python)"


class Layout(NamedTuple):
    """The columns of one kind of table."""

    required: tuple[tuple[str, ...], ...]
    """The table needs one column of each of these groups."""
    optional: tuple[str, ...] = ()
    spellings: Mapping[str, tuple[str, ...]] = {}
    """Other headers that a column goes by, best first."""
    others: bool = False
    """Whether every other column is read as well, under its place."""

    @property
    def names(self) -> list[str]:
        """The columns that a user can name."""
        required = (name for group in self.required for name in group if name not in _AXES)
        return [*required, *self.optional]


class Header:
    """The columns that a reader wants, in the first of several layouts that a table has."""

    def __init__(self, layouts: Sequence[Layout], given: Mapping[str, object] | None) -> None:
        given = {} if given is None else given
        self._forms = [
            _Form(layout, given)
            for layout in layouts
            if isinstance(given, Mapping) and set(given) <= set(layout.names)
        ]
        if not self._forms:
            known = "; or ".join(", ".join(layout.names) for layout in layouts)
            raise InputError(
                f"columns is {show(given)}, but the columns that can be named are {known}; "
                f"map these to your headers, as in {layouts[0].names[0]}=NAME"
            )
        self._forms = [form for form in self._forms if not form.lost] or self._forms
        for column in self._forms[0].lost:
            raise InputError(
                f"columns is {show(given)}, which leaves no header for {column}; "
                f"name one with {column_option(column)}"
            )

    def fits(self, cells: Sequence[object]) -> bool:
        """Whether this row names every column that must be there."""
        return len(cells) > 1 and any(not form.missing(cells) for form in self._forms)

    def locate(self, cells: Sequence[object], name: str) -> dict[str, int]:
        """The place of each column that this header row names."""
        form = next((form for form in self._forms if not form.missing(cells)), None)
        if form is None:
            raise self.absent([cells], name)
        places: dict[str, int] = {}
        for column, found in form.matches(cells).items():
            wanted = "position" if column in _AXES else column
            if len(found) > 1:
                raise InputError(
                    f"{name} has several columns that could be {wanted}: "
                    f"{show([cells[place] for place in found])}; give them different headers "
                    f"and choose one with {column_option(wanted)}"
                )
            if found[0] in places.values():
                raise InputError(
                    f"{name}: the header {show(cells[found[0]])} is named for two columns; "
                    f"name another with {column_option(wanted)}"
                )
            places[column] = found[0]
        if form.layout.others:
            places |= {str(at): at for at in range(len(cells)) if at not in places.values()}
        return places

    def absent(self, rows: Iterable[Sequence[object]], name: str) -> InputError:
        """The error for a table in which none of `rows` is the header."""
        filled = [cells for row in rows if (cells := [c for c in row if c not in (None, "")])]
        kinds = ", or ".join(" and ".join(g[0] for g in f.layout.required) for f in self._forms)
        if not filled:
            return InputError(
                f"{name} is empty in its first {HEADER_ROWS} rows; "
                f"give a table with the columns {kinds}"
            )
        form, nearest = min(
            ((form, row) for form in self._forms for row in filled),
            key=lambda pair: (len(pair[0].missing(pair[1])), -len(pair[1])),
        )
        columns = form.missing(nearest) or form.layout.names
        titles = " or ".join(show(form.titles.get(column, [column])[0]) for column in columns)
        return InputError(
            f"{name} has no column {titles}: the likeliest header is {show(nearest)}, and the "
            f"table needs {kinds}; name each such column by its header, as in "
            f"{column_option(columns[0])}, or add a header row"
        )


class _Form:
    """A layout, under the headers that the user gave."""

    def __init__(self, layout: Layout, given: Mapping[str, object]) -> None:
        self.layout = layout
        self._given = {key: str(title) for key, title in given.items() if title not in (None, "")}
        # A header that the user gave to one column is not also another's by default.
        taken = {_fold(title) for title in self._given.values()}
        names = layout.names if "position" in given else [*layout.names, *layout.spellings]
        self.titles = {
            key: [title for title in (key, *layout.spellings.get(key, ())) if title not in taken]
            for key in names
            if key not in given and key not in taken
        }
        for key, title in self._given.items():
            self.titles[key] = [title, *layout.spellings.get(_fold(title), ())]
        self.lost = [group[0] for group in layout.required if self.titles.keys().isdisjoint(group)]

    def missing(self, cells: Sequence[object]) -> list[str]:
        found = self.matches(cells).keys()
        groups = [*self.layout.required, *zip(self._given)]
        return list(dict.fromkeys(group[0] for group in groups if found.isdisjoint(group)))

    def matches(self, cells: Sequence[object]) -> dict[str, list[int]]:
        exact = ["" if cell is None else str(cell).strip() for cell in cells]
        folded = [_fold(text) for text in exact]
        bare = [_RUN_NUMBER.sub("", _BRACKETED.sub("", text)) for text in folded]
        stems = [_fold(_SUFFIX.sub("", _lower(text))) for text in exact]
        matches = {}
        for column, titles in self.titles.items():
            # The closest spelling settles a name that the user gave. Otherwise "start" beside
            # "start (px)" is a real choice, and not ours to make.
            tries = [(_fold(title), texts) for title in titles for texts in (bare, stems)]
            if column in self._given:
                tries = [(titles[0].strip(), exact), (_fold(titles[0]), folded), *tries]
            for wanted, texts in tries:
                if wanted in texts:
                    matches[column] = [place for place, text in enumerate(texts) if text == wanted]
                    break
        return matches


def _lower(title: str) -> str:
    return unicodedata.normalize("NFKC", title).casefold()


def _fold(title: str) -> str:
    """A header without its case, its spacing, or the `#` that `numpy.savetxt` puts first."""
    return _SPACING.sub("", _lower(title)).lstrip("#")


def length_unit(title: str) -> str | None:
    """The unit of length that a header ends in, or that a cell in a row of units holds.

    Examples:
        >>> length_unit("Start (µm)"), length_unit("end_pixels"), length_unit("mm")
        ('um', 'px', 'mm')
    """
    match = _BRACKETED.search(_fold(title)) or _SUFFIX.search(" " + _lower(title).strip())
    return _LENGTHS.get(match[1]) if match else None
