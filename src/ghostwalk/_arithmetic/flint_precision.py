"""python-flint keeps one precision for all threads, so threads take turns with it."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_lock = threading.RLock()


def _renew_lock() -> None:
    # A thread that held the lock does not exist in the child, and would never release it.
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def holding(precision: int) -> Iterator[None]:
    """Work at `precision` bits, and put the caller's own precision back afterwards."""
    with _lock:
        before = ctx.prec
        ctx.prec = precision
        try:
            yield
        finally:
            ctx.prec = before


def holds_the_balls() -> bool:
    """Whether this thread is inside `holding`, and so must not wait for one that needs balls."""
    return _lock._is_owned()  # type: ignore[attr-defined]
