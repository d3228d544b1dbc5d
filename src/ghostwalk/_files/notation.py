"""Numbers as people write them: decimal commas, grouped thousands, typographic signs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ghostwalk._errors import InputError, show
from ghostwalk._files.text import option

_MARKS = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}

# Not NFKC, which would turn 10² into 102.
_TYPOGRAPHY = str.maketrans(
    dict(zip("０１２３４５６７８９．，＋／’", "0123456789.,+/'"))
    | dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\uff0d", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f", "")
    | {"∞": "inf"}
)
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]++(?:[{mark}][0-9]*+)?|[{mark}][0-9]++)(?:e[+-]?[0-9]++)?"
        rf"|[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(?:\1[0-9]{{3}})*+(?:[{mark}][0-9]*+)?"
        r"|inf|infinity)",
        re.IGNORECASE | re.ASCII,
    )
    for mark, other in _OTHER.items()
}


def plain(text: str, mark: str) -> str | None:
    """`text` as Python would spell it, or None if it is no number with this decimal mark.

    Examples:
        >>> plain("−1.234,5", ","), plain("1,5", ".")
        ('-1234.5', None)
    """
    parts = []
    for part in (text if text.isascii() else text.translate(_TYPOGRAPHY)).split("/", 1):
        match = _NUMBER[mark].fullmatch(part.strip())
        if match is None:
            return None
        parts.append((match[0].replace(match[1], "") if match[1] else match[0]).replace(",", "."))
    return "/".join(parts)


@dataclass(frozen=True)
class Notation:
    """The decimal mark of one table, and how we know it."""

    mark: str
    reason: str

    @classmethod
    def given(cls, decimal: object) -> "Notation":
        """The notation that the user asked for."""
        for mark, word in _MARKS.items():
            if isinstance(decimal, str) and decimal in (mark, word):
                return cls(mark, f"decimal is {show(decimal)}")
        raise InputError(f"decimal is {show(decimal)}, which is no decimal mark; give '.' or ','")

    @classmethod
    def detect(cls, cells: Iterable[tuple[int, str]], name: str, *, point: bool) -> "Notation":
        """The notation of the first of these (row, text) cells that has only one reading.

        With `point`, a table that says nothing else has 1.234 between 1 and 2.
        """
        doubt = None
        for row, text in cells:
            readings = {mark: read for mark in _MARKS if (read := plain(text, mark))}
            if len(readings) == 1:
                (mark,) = readings
                return cls(mark, f"row {row} has {show(text)}, with a decimal {_MARKS[mark]}")
            if doubt is None and len(set(readings.values())) > 1 and not (point and "." in text):
                doubt = InputError(
                    f"{name}, row {row}: {show(text)} could be {readings['.']} or "
                    f"{readings[',']}, and no other number shows the decimal mark; give "
                    f"--decimal . for the first or {option('decimal', ',')} for the second"
                )
        if doubt is not None:
            raise doubt
        return cls(".", "the other numbers have a decimal point")

    def fault(self, text: str, otherwise: str) -> str:
        """Why `text` is not a number, and the remedy: the end of a message that quotes it."""
        other = _OTHER[self.mark]
        if plain(text, other):
            return (
                f"which needs a decimal {_MARKS[other]}, but {self.reason}; use one mark "
                f"throughout, and name it with {option('decimal', other)}"
            )
        fault = f"which is not a number; write it like 3, -0.25, 1e-3 or 1/3, or {otherwise}"
        if text.translate(_TYPOGRAPHY).isascii():
            return fault
        return f"{fault}; if the text looks garbled, give {option('encoding', 'NAME')}"
