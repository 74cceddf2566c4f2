"""Try again when a file is held by another program.

Windows will not replace, rename or delete a file that anything has open, nor a folder with such a
file, and may not open a file that is being replaced. Virus scanners, search indexers and sync
clients open every new file for a moment. Python reports all of these as `PermissionError`.
A Windows share refuses Linux and macOS in the same way, so every system tries again.
"""

import contextlib
import contextvars
import shutil
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

PATIENCE_S = 2.0
HELD_ADVICE = "If another program has it open, close that and try again"

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.005, 0.1
_is_hurried = contextvars.ContextVar("is_hurried", default=False)

Result = TypeVar("Result")


def patiently(action: Callable[[], Result]) -> Result:
    """Do something to a file, again and again for a moment if it is refused."""
    deadline_s = time.monotonic() + (0 if _is_hurried.get() else PATIENCE_S)
    pause_s = _FIRST_PAUSE_S
    while True:
        try:
            return action()
        except PermissionError as error:
            if time.monotonic() >= deadline_s:
                if HELD_ADVICE not in str(error.strerror):
                    error.strerror = f"{(error.strerror or 'Refused').rstrip('.')}. {HELD_ADVICE}"
                raise
        time.sleep(pause_s)
        pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)


@contextlib.contextmanager
def hurried() -> Iterator[None]:
    """Let this thread try only once while the block runs, because it must not be kept waiting."""
    before = _is_hurried.set(True)
    try:
        yield
    finally:
        _is_hurried.reset(before)


def move(source: Path, target: Path) -> None:
    """Rename a file or a folder to a name that is free."""
    patiently(lambda: source.rename(target))


def replace(source: Path, target: Path) -> None:
    patiently(lambda: source.replace(target))


def delete(path: Path) -> None:
    patiently(lambda: path.unlink(missing_ok=True))


def discard_folder(folder: Path) -> None:
    """Delete as much of a folder as can be deleted."""
    with contextlib.suppress(OSError):
        patiently(lambda: shutil.rmtree(folder))
    shutil.rmtree(folder, ignore_errors=True)
