"""Keep a file's new contents beside it, for as long as another program holds the file itself.

The stand-ins of `labels.json` are named `labels.waiting-NUMBER.json`. While there are any, the one
with the highest number is the file: it is read, and may be written. It takes the file's own name
only once the older ones are gone, so this holds wherever the work is refused or cut short.
"""

import contextlib
import contextvars
import os
import re
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from wearfuse.files.held import delete, hurried, replace

_NAME = re.compile(r"(\w+)\.waiting-([0-9]{1,18})(\.\w+)")
_allowed_in = contextvars.ContextVar[Path | None]("allowed_in", default=None)
_spent_drafts: set[Path] = set()
"""Those that were copied because they were held, and are still to be deleted."""


@contextlib.contextmanager
def stand_ins_in(folder: Path) -> Iterator[None]:
    """Let this thread write the folder's files without waiting for one that is held.

    Everyone who reads those files must find them by `current`.
    """
    before = _allowed_in.set(folder)
    try:
        yield
    finally:
        _allowed_in.reset(before)


def current(path: Path) -> Path:
    """Where a file's newest contents are: in a stand-in, or else under its own name."""
    own = _own_path(path)
    return _stand_ins(own.parent).get(own, [own])[-1]


def has_stand_ins(folder: Path) -> bool:
    return bool(_stand_ins(folder))


def publish(draft: Path, path: Path) -> None:
    """Make a finished draft the file's contents, through a stand-in if need be and allowed."""
    if path.parent != _allowed_in.get():
        replace(draft, path)
        return
    with hurried():
        try:
            replace(draft, current(path))
        except PermissionError:
            _add_stand_in(draft, _own_path(path))


def put_in_place(folder: Path) -> list[Path]:
    """Give each stand-in its file's own name. Return the files that are still held.

    Only the folder's one writer may call this, or a file could move while that writer reads it.
    """
    for draft in _spent_drafts.copy():
        with contextlib.suppress(OSError), hurried():
            delete(draft)
            _spent_drafts.discard(draft)
    held = []
    for own, (*older, newest) in _stand_ins(folder).items():
        try:
            for stand_in in older:
                delete(stand_in)
            replace(newest, own)
        except OSError:
            held.append(own)
    return held


def _add_stand_in(draft: Path, own: Path) -> None:
    # The time keeps a number from coming round again, while another thread deletes old ones.
    number = max(_number(current(own)) + 1, time.time_ns() // 1_000_000)
    stand_in = own.with_name(f"{own.stem}.waiting-{number}{own.suffix}")
    try:
        replace(draft, stand_in)
    except PermissionError:
        _copy(draft, stand_in)  # It is the draft that is held, and that can still be read.
        _spent_drafts.add(draft)


def _copy(source: Path, target: Path) -> None:
    try:
        with source.open("rb") as old, target.open("wb") as new:
            shutil.copyfileobj(old, new)
            new.flush()
            os.fsync(new.fileno())
    except BaseException:
        with contextlib.suppress(OSError):
            delete(target)
        raise


def _stand_ins(folder: Path) -> dict[Path, list[Path]]:
    """By file, its stand-ins from the oldest. An empty one is a copy that was cut short."""
    try:
        paths = [folder / name for name in os.listdir(folder) if _NAME.fullmatch(name)]
    except OSError:
        return {}
    found: dict[Path, list[Path]] = {}
    for path in sorted(paths, key=_number):
        with contextlib.suppress(OSError):
            if path.stat().st_size:
                found.setdefault(_own_path(path), []).append(path)
    return found


def _own_path(path: Path) -> Path:
    name = _NAME.fullmatch(path.name)
    return path.with_name(name[1] + name[3]) if name else path


def _number(path: Path) -> int:
    name = _NAME.fullmatch(path.name)
    return int(name[2]) if name else 0
