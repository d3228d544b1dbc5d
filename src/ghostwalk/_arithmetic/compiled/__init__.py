"""Numba kernels. Importing this package loads Numba, so only large batches ever do."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba

from ghostwalk._arithmetic.compiled.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile an entry point, and keep the machine code on disk if there is anywhere to keep it."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError, OSError):
        compiled._cache = KernelCache(function)
    return compiled


def inlined(function: F) -> F:
    """Compile a function that allocates nothing into each kernel that calls it.

    It counts no references, which threads that share an array would fight over. `_nrt` is the
    option by which Numba's own sources ask for that; its manual does not promise it.
    """
    return numba.njit(
        error_model="numpy",
        forceinline=True,
        _nrt=False,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
    )(function)
