"""Replace a file in one step, so that a crash or a full disk leaves the old one whole."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from wearfuse.errors import WearfuseError
from wearfuse.files.stand_ins import publish


def check_writable(path: Path) -> None:
    """Refuse before the long work what would be refused after it."""
    if path.is_dir():
        raise WearfuseError(f"{path} is a folder. Give a file's name.")
    if not path.parent.is_dir():
        raise WearfuseError(f"There is no folder {path.parent} to write {path.name} in. Make it.")


@contextlib.contextmanager
def replacing(path: Path, mode: int = 0o666) -> Iterator[BinaryIO]:
    check_writable(path)
    draft = path.with_name(f".{secrets.token_hex(4)}.part")
    try:
        with open(str(draft), "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        publish(draft, path)
        sync_folder(path.parent)
    except OSError as error:
        # The user knows nothing of the draft, and a full disk names no file at all.
        if error.errno and error.filename in (None, str(draft)):
            error.filename, error.filename2 = str(path), None
        raise
    finally:
        with contextlib.suppress(OSError):
            draft.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Make the names in a folder survive a power cut, where the system has a way."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
