"""A workbook's sheets as tables of text, so that they are read just as a CSV file is."""

import contextlib
import json
import logging
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, TypeVar

from wearfuse.errors import WearfuseError
from wearfuse.tables.workbook_size import xls_ranges, zipped_ranges
from wearfuse.tables.zips import ZIP_DAMAGE, allowed_bytes, unpacked_bytes

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_FILE_BYTES = 256 << 20
_MOST_UNPACKED_BYTES = 1 << 30
_MOST_CELLS = 30_000_000
_MOST_S = 300
_REMEDY = "Save its sheets as CSV, and give those."

_log = logging.getLogger(__name__)
Table = TypeVar("Table")


class WorkbookError(WearfuseError):
    """The workbook is damaged, locked, empty or too large."""


def is_workbook(path: Path) -> bool:
    """Whether a file is a workbook. Some loggers give the name .xls to plain text."""
    return path.suffix.lower() in WORKBOOK_SUFFIXES and _mark(path) in (_ZIP, _COMPOUND_FILE)


@contextlib.contextmanager
def sheets_as_text(path: Path, decimal: str | None = None) -> Iterator[dict[str, Path]]:
    """Give each sheet that has cells, by name, as a passing file of UTF-8 with tabs.

    Numbers are written with the `decimal` mark, so that they agree with any that are kept as text.
    """
    _check_size(path)
    with tempfile.TemporaryDirectory() as folder:
        names = _write_sheets(path, folder, decimal or ".")
        if not names:
            raise WorkbookError(f"{path} has no cells. Check that it is the right file.")
        yield {name: Path(folder, f"{number}.tsv") for number, name in enumerate(names)}


@contextlib.contextmanager
def first_table(
    path: Path, decimal: str | None, read: Callable[[IO[bytes]], Table], no_table: type[Exception]
) -> Iterator[Table]:
    """Give what `read` makes of the first sheet for which it does not raise `no_table`."""
    tables, errors = {}, []
    with sheets_as_text(path, decimal) as sheets, contextlib.ExitStack() as opened:
        for name, text in sheets.items():
            file = opened.enter_context(text.open("rb"))
            try:
                tables[name] = read(file)
            except no_table as error:
                errors.append(error)
            if len(tables) > 1 or name not in tables:
                file.close()
        if not tables:
            raise errors[0]
        first, *others = tables
        if others:
            _log.warning("Of %s, the sheet %r is read, and not %s.", path, first, ", ".join(others))
        yield tables[first]


def _mark(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


def _check_size(path: Path) -> None:
    size = path.stat().st_size
    if size > _MOST_FILE_BYTES:
        raise WorkbookError(
            f"{path} is over the limit of {_MOST_FILE_BYTES >> 20} MB for a workbook. {_REMEDY}"
        )
    try:
        ranges = _zipped_ranges(path) if _mark(path) == _ZIP else xls_ranges(path)
        is_too_wide = any(rows * columns > _MOST_CELLS for rows, columns in ranges)
    except (*ZIP_DAMAGE, OSError) as error:
        raise _unreadable(path, str(error)) from None
    if is_too_wide:
        raise WorkbookError(
            f"{path} has a sheet that spans over the limit of {_MOST_CELLS:,} cells. "
            "Delete any stray cell far from the table, or save the sheet as CSV."
        )


def _zipped_ranges(path: Path) -> Iterator[tuple[int, int]]:
    allowed = min(allowed_bytes(path), _MOST_UNPACKED_BYTES)
    with zipfile.ZipFile(path) as zipped:
        if unpacked_bytes(zipped) > allowed:
            raise WorkbookError(
                f"{path} unpacks to over its limit of {allowed >> 20} MB. {_REMEDY}"
            )
        yield from zipped_ranges(zipped)


def _write_sheets(path: Path, folder: str, decimal: str) -> list[str]:
    program = Path(__file__).with_name("workbook_cells.py")
    # -P keeps the program's neighbours from standing in for the modules that it imports.
    command = [sys.executable, "-P", str(program), str(path), folder, decimal]
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_MOST_S
        )
    except subprocess.TimeoutExpired:
        raise _unreadable(path, f"it takes over {_MOST_S} s") from None
    if b"ModuleNotFoundError" in done.stderr:
        raise WearfuseError(f"{path} is a workbook. To read it, pip install python-calamine")
    if done.returncode:
        raise _unreadable(path, "it is damaged, or too large for the memory")
    answer = json.loads(done.stdout)
    if "problem" in answer:
        raise _unreadable(path, answer["problem"])
    return list(answer["sheets"])


def _unreadable(path: Path, cause: str) -> WorkbookError:
    cause = cause.partition("\n")[0][:100].rstrip(". ")
    return WorkbookError(
        f"{path} cannot be read as a workbook: {cause}. If a spreadsheet opens it, save it anew "
        "as CSV."
    )
