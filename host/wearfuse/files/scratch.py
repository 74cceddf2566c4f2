"""A hidden folder for work in progress, which does not outlast the program that made it."""

import contextlib
import secrets
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import filelock

from wearfuse.files.held import discard_folder

KEEP = "keep.json"
"""While an abandoned folder has this file, it holds work for the next program to finish."""

_PREFIX = ".wearfuse-"
# Windows ignores `start_new_session`, and ends every program of a console that is closed.
_OWN_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)
# A killed program cannot tidy up, so a second one does. Its input ends when the first is gone.
_TIDIER = """
import os, shutil, sys
folder, keep, *parents = sys.argv[1:]
sys.stdin.read()
if not os.path.exists(os.path.join(folder, keep)):
    shutil.rmtree(folder, ignore_errors=True)
    for parent in parents:
        if os.listdir(parent) in ([], [".lock"]):
            shutil.rmtree(parent)
"""


@contextlib.contextmanager
def scratch_in(home: Path) -> Iterator[Path]:
    """Make a scratch folder for the block. If `home` is new, and ends up empty, it goes too."""
    made = [folder for folder in (home.absolute(), *home.absolute().parents) if not folder.exists()]
    scratch = home / f"{_PREFIX}{secrets.token_hex(4)}"
    with _tidied(scratch, made):
        try:
            scratch.mkdir(parents=True)
            with _claim(scratch):
                yield scratch
        except OSError as error:
            # The user knows nothing of the scratch folder.
            if scratch.name in str(error.filename):
                error.filename = str(home)
            raise


def abandoned_in(home: Path) -> Iterator[Path]:
    """Yield the scratch folders that no running program owns, as after a power cut."""
    for scratch in sorted(home.glob(f"{_PREFIX}*")):
        # An empty one is still being made, and holds nothing anyway.
        with contextlib.suppress(filelock.Timeout, OSError):
            if not scratch.is_symlink() and any(scratch.iterdir()):
                with _claim(scratch, patience_s=0):
                    pass
                yield scratch


def _claim(scratch: Path, patience_s: float = 5) -> filelock.BaseFileLock:
    return filelock.FileLock(scratch / ".lock", timeout=patience_s)


@contextlib.contextmanager
def _tidied(scratch: Path, parents: list[Path]) -> Iterator[None]:
    command = [sys.executable, "-I", "-S", "-c", _TIDIER, str(scratch), KEEP, *map(str, parents)]
    nowhere = subprocess.DEVNULL
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            tidier = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=nowhere,
                stderr=nowhere,
                start_new_session=True,
                creationflags=_OWN_CONSOLE,
            )
            stack.enter_context(tidier)
            stack.callback(tidier.kill)
        try:
            yield
        finally:
            if not (scratch / KEEP).exists():
                discard_folder(scratch)
                with contextlib.suppress(OSError):
                    for parent in parents:
                        parent.rmdir()
