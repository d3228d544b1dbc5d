"""Output files, written whole or not at all."""

import errno
import os
import signal
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any, Literal

from ghostwalk._errors import InputError
from ghostwalk._files.text import FilePath, file_name

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def written_whole(path: FilePath, mode: Literal["w", "wb"] = "w") -> Iterator[IO[Any]]:
    """An open file that takes the place of `path` only if the block ends without an exception.

    Text is UTF-8, with line endings as written. A file that is replaced keeps its permissions,
    and a symbolic link is followed. A device, a pipe and this program's own standard output
    cannot be replaced, so they are written directly.

    Raises:
        InputError: The place cannot be written, which is found before the block starts, or
            it runs out of room.
    """
    name = file_name(path)
    temporary = file = None
    working, guards = False, ExitStack()
    try:
        existing = _status(path)
        if existing and (stream := _standard_stream(existing)):
            # Opened again by name, a file behind `>>` would be emptied.
            sys.stdout.flush()
            file = _open(os.dup(stream), mode)
        elif existing and not stat.S_ISREG(existing.st_mode):
            file = _open(path, mode)
        else:
            target = os.path.realpath(path)
            if existing and not os.access(target, os.W_OK):
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))
            temporary = os.path.join(os.path.dirname(target), f".{os.urandom(8).hex()}.part")
            guards.enter_context(_removed_if_stopped(temporary))
            # Not `tempfile`, whose files only their owner can read.
            file = _open(temporary, mode.replace("w", "x"))
            if existing:
                os.chmod(temporary, stat.S_IMODE(existing.st_mode))
        working = True
        yield file
        working = False
        if temporary and not file.closed:
            file.flush()
            os.fsync(file.fileno())
        file.close()
        if temporary:
            os.replace(temporary, target)
    except OSError as error:
        if isinstance(error, BrokenPipeError) or (working and error.errno not in _NO_ROOM):
            raise
        raise InputError(
            f"{name} cannot be written: {error.strerror}; give a file in a folder that exists, "
            "has room and may be written to"
        ) from None
    finally:
        with suppress(OSError):
            if file is not None:
                file.close()
        with suppress(OSError):
            if temporary:
                os.unlink(temporary)
        guards.close()


@contextmanager
def _removed_if_stopped(path: str) -> Iterator[None]:
    """Let a signal that ends the program without any cleanup remove this file first."""
    owner = os.getpid()
    before: dict[int, Any] = {}

    def stop(number: int, frame: Any) -> None:
        if os.getpid() == owner:
            with suppress(OSError):
                os.unlink(path)
        signal.signal(number, before[number])
        signal.raise_signal(number)

    # Only the main thread may set handlers, and those that the program has set are its own.
    with suppress(ValueError):
        for number in _STOPS:
            handler = signal.getsignal(number)
            if handler == signal.SIG_DFL or getattr(handler, "__code__", None) is stop.__code__:
                before[number] = handler
                signal.signal(number, stop)
    try:
        yield
    finally:
        with suppress(ValueError):
            for number, handler in before.items():
                signal.signal(number, handler)


def _status(path: FilePath) -> os.stat_result | None:
    """What is at `path`, or None if a file could be made there."""
    try:
        return os.stat(path)
    except FileNotFoundError:
        if not os.path.basename(path):
            raise
        return None
    except ValueError as error:  # a character that no path can hold
        raise OSError(errno.EINVAL, str(error)) from None


def _standard_stream(status: os.stat_result) -> int | None:
    for descriptor in 1, 2:
        with suppress(OSError):
            if os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


def _open(place: FilePath | int, mode: str) -> IO[Any]:
    return open(place, mode) if "b" in mode else open(place, mode, encoding="utf-8", newline="")
