"""The three errors, and how messages quote what the user gave."""

import inspect
import reprlib
import warnings
from fractions import Fraction
from pathlib import Path

from ghostwalk._pickles import public


@public
class InputError(ValueError):
    """The input is outside the model. The message gives the rule and the remedy."""


@public
class LimitError(InputError):
    """The input is valid, but the work it asks for is past a stated limit."""


@public
class AccuracyError(ArithmeticError):
    """The answer cannot be given to the promised accuracy."""


class _Quoter(reprlib.Repr):
    def repr_int(self, x: int, level: int) -> str:
        # Python refuses to print very long integers.
        if x.bit_length() > 200:
            return f"about {'-' if x < 0 else ''}1e{int(x.bit_length() * 0.30103)}"
        return str(x)

    def repr_Fraction(self, x: Fraction, level: int) -> str:
        top = self.repr_int(x.numerator, level)
        return top if x.denominator == 1 else f"{top}/{self.repr_int(x.denominator, level)}"

    def repr_instance(self, x: object, level: int) -> str:
        if type(x).__module__ == "numpy" and hasattr(x, "tolist"):
            plain = x.tolist()
            if type(plain) is not type(x):
                return self.repr1(plain, level)
        return super().repr_instance(x, level)


_QUOTER = _Quoter()
_QUOTER.maxstring = _QUOTER.maxother = 70
_QUOTER.maxlist = _QUOTER.maxtuple = 8


def show(value: object) -> str:
    """A short, printable quotation of any value, for a message."""
    return printable(_QUOTER.repr(value))


def printable(text: str) -> str:
    """`text` with control characters escaped, so that a terminal shows it and never obeys it."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def warn(message: str) -> None:
    """Issue a `RuntimeWarning` that points at the caller's line, outside this package."""
    package = str(Path(__file__).parent)
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)
