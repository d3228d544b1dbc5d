"""The `Array` of the compiled arithmetics: NumPy's habits, over numbers made of several doubles."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from ghostwalk._arithmetic.base import Array
from ghostwalk._arithmetic.scaled import Floats

ADD, SUBTRACT, MULTIPLY, DIVIDE, TIDY, ALIGN = range(6)

_BASIC = frozenset([int, slice, type(None), type(Ellipsis)])


class Owner(Protocol):
    """What an array asks of its arithmetic."""

    signs: Floats
    """The factor of each part under negation."""

    def parts_of(self, value: Any) -> Floats:
        """The parts of one of its arrays, or of exact values."""

    def operate(self, operation: int, left: Floats, right: Floats) -> Floats:
        """The parts of a sum, difference, product or quotient, with broadcasting."""

    def zeros(self, shape: tuple[int, ...]) -> Array:
        """Exact zeros."""


def _operator(operation: int, reflected: bool = False) -> Callable[..., "FloatArray"]:
    def method(self: "FloatArray", other: Any) -> "FloatArray":
        owner = self.owner
        mine, theirs = self.parts, owner.parts_of(other)
        left, right = (theirs, mine) if reflected else (mine, theirs)
        return FloatArray(owner, owner.operate(operation, left, right))

    return method


def with_axes(parts: Floats, ndim: int) -> Floats:
    """Parts whose numbers have `ndim` axes, the new ones in front as broadcasting puts them."""
    return parts[(slice(None), *[None] * (ndim + 1 - parts.ndim))]


class FloatArray:
    """Numbers with error bounds. The first axis of `parts` runs over the doubles of one number."""

    __slots__ = ("owner", "parts")
    __array_ufunc__ = None

    def __init__(self, owner: Owner, parts: Floats) -> None:
        self.owner, self.parts = owner, parts

    def _with(self, parts: Floats) -> "FloatArray":
        return FloatArray(self.owner, parts)

    def _axis(self, axis: int, extra: int = 0) -> int:
        return normalize_axis_index(axis, self.ndim + extra) + 1

    @property
    def shape(self) -> tuple[int, ...]:
        return self.parts.shape[1:]

    @property
    def ndim(self) -> int:
        return self.parts.ndim - 1

    @property
    def size(self) -> int:
        return self.parts.size // len(self.parts)

    @property
    def T(self) -> "FloatArray":
        return self._with(self.parts.transpose(0, *range(self.ndim, 0, -1)))

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator["FloatArray"]:
        return map(self.__getitem__, range(len(self)))

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise TypeError("NumPy would drop the error bounds; use the arithmetic's `doubles`")

    def __getitem__(self, key: Any) -> "FloatArray":
        keys = key if isinstance(key, tuple) else (key,)
        if _BASIC.issuperset(map(type, keys)):
            return self._with(self.parts[(slice(None), *keys)])
        if isinstance(key, np.ndarray) and key.dtype.kind == "i":
            return self._with(self.parts.take(key, axis=1))
        # NumPy may move the axes of an index array to the very front, so each part goes alone.
        return self._with(np.array([part[key] for part in self.parts]))

    def __setitem__(self, key: Any, value: Any) -> None:
        for index, part in enumerate(self.owner.parts_of(value)):
            self.parts[index, ...][key] = part

    __add__ = __radd__ = _operator(ADD)
    __mul__ = __rmul__ = _operator(MULTIPLY)
    __sub__, __rsub__ = _operator(SUBTRACT), _operator(SUBTRACT, reflected=True)
    __truediv__, __rtruediv__ = _operator(DIVIDE), _operator(DIVIDE, reflected=True)

    def __neg__(self) -> "FloatArray":
        return self._with(self.parts * with_axes(self.owner.signs, self.ndim))

    def __abs__(self) -> "FloatArray":
        return self._where(self.parts[0] < 0, -self, self)

    def __pow__(self, power: int) -> "FloatArray":
        if power < 2:
            return self if power == 1 else 1 / self**-power if power else self * 0 + 1
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half

    def copy(self) -> "FloatArray":
        return self._with(self.parts.copy())

    def reshape(self, *shape: Any) -> "FloatArray":
        lengths = shape[0] if len(shape) == 1 and isinstance(shape[0], Sequence) else shape
        return self._with(self.parts.reshape(len(self.parts), *lengths))

    def ravel(self) -> "FloatArray":
        return self.reshape(self.size)

    def swapaxes(self, first: int, second: int) -> "FloatArray":
        return self._with(self.parts.swapaxes(self._axis(first), self._axis(second)))

    def sum(self, axis: int | None = None) -> "FloatArray":
        """Sums by halves, so that the roundings grow with the logarithm of the length."""
        terms = self.ravel() if axis is None else self._moveaxis(self, axis, 0)
        if not len(terms):
            return self.owner.zeros(terms.shape[1:])
        while (half := len(terms) // 2) > 0:
            pairs = terms[:half] + terms[half : 2 * half]
            if len(terms) % 2:
                pairs[-1] += terms[-1]
            terms = pairs
        return terms[0].copy()

    def cumsum(self, axis: int) -> "FloatArray":
        """Every other running sum is one of the sums of pairs."""
        terms = self._moveaxis(self, axis, 0)
        sums = terms.copy()
        if len(terms) > 1:
            sums[1::2] = (terms[:-1:2] + terms[1::2]).cumsum(0)
            sums[2::2] = sums[1:-1:2] + terms[2::2]
        return self._moveaxis(sums, 0, axis)

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
        name = function.__name__
        if name in ("where", "stack", "concatenate", "moveaxis", "broadcast_to", "take_along_axis"):
            return getattr(self, "_" + name)(*arguments, **keywords)
        if name in ("copy", "reshape", "ravel", "swapaxes", "sum", "cumsum"):
            return getattr(self, name)(*arguments[1:], **keywords)
        return getattr(self, name) if name in ("shape", "ndim") else NotImplemented

    def _where(self, condition: Any, chosen: Any, other: Any) -> "FloatArray":
        first, second = self.owner.parts_of(chosen), self.owner.parts_of(other)
        ndim = max(np.ndim(condition), first.ndim - 1, second.ndim - 1)
        return self._with(np.where(condition, with_axes(first, ndim), with_axes(second, ndim)))

    def _stack(self, arrays: Sequence[Any], axis: int = 0) -> "FloatArray":
        return self._with(np.stack(list(map(self.owner.parts_of, arrays)), self._axis(axis, 1)))

    def _concatenate(self, arrays: Sequence[Any], axis: int = 0) -> "FloatArray":
        return self._with(np.concatenate(list(map(self.owner.parts_of, arrays)), self._axis(axis)))

    def _moveaxis(self, x: "FloatArray", source: int, destination: int) -> "FloatArray":
        order = list(range(x.parts.ndim))
        order.insert(x._axis(destination), order.pop(x._axis(source)))
        return self._with(x.parts.transpose(order))

    def _broadcast_to(self, x: "FloatArray", shape: Any) -> "FloatArray":
        shape = shape if isinstance(shape, Sequence) else (shape,)
        return self._with(np.broadcast_to(with_axes(x.parts, len(shape)), (len(x.parts), *shape)))

    def _take_along_axis(self, x: "FloatArray", indices: Any, axis: int) -> "FloatArray":
        return self._with(np.take_along_axis(x.parts, indices[None], x._axis(axis)))
