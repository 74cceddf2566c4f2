"""A program that writes each sheet of a workbook as a table of text: `0.tsv`, `1.tsv` and so on.

It runs in a process of its own, because a damaged workbook can make calamine ask for more memory
than there is, which ends the process with no exception. It imports nothing of Wearfuse's, so that
it starts quickly. It prints JSON: the `sheets` by name, or a `problem`.
"""

import contextlib
import csv
import datetime
import json
import sys
from pathlib import Path
from typing import Any

import python_calamine

_MOST_MEMORY_BYTES = 3_000_000_000
_MOST_SHEETS = 1000
_MOST_TEXT_BYTES = 1 << 30
_HEAD_ROWS = 500
_EXACT_INTEGERS = 1e19


def write_sheets(workbook: Path, folder: Path, decimal: str) -> list[str]:
    """Write the sheets that have cells, and return their names."""
    names: list[str] = []
    room = _MOST_TEXT_BYTES
    book = _open(workbook)
    if len(book.sheet_names) > _MOST_SHEETS:
        raise ValueError(f"it is over the limit of {_MOST_SHEETS} sheets")
    for about in book.sheets_metadata:
        if about.typ != python_calamine.SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        if sheet.start is not None:
            room -= _write_sheet(sheet, folder / f"{len(names)}.tsv", decimal, room)
            names.append(about.name)
    return names


def _open(workbook: Path) -> python_calamine.CalamineWorkbook:
    """Go by the content, whatever the suffix says. Only by the suffix is a fault's cause told."""
    with contextlib.suppress(python_calamine.CalamineError), workbook.open("rb") as file:
        return python_calamine.CalamineWorkbook.from_filelike(file)
    return python_calamine.CalamineWorkbook.from_path(workbook)


def _write_sheet(sheet: python_calamine.CalamineSheet, path: Path, decimal: str, room: int) -> int:
    # Midnight comes as a bare date, which in a column of moments must keep its time.
    moments = {
        column
        for row in sheet.to_python(nrows=_HEAD_ROWS)
        for column, cell in enumerate(row)
        if isinstance(cell, datetime.datetime)
    }
    size = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t")
        for row in sheet.iter_rows():
            cells = [_text(cell, decimal, column in moments) for column, cell in enumerate(row)]
            if any(cells):
                size += writer.writerow(cells)
            if size > room:
                raise ValueError(f"it is over the limit of {_MOST_TEXT_BYTES >> 20} MB of text")
    return size


def _text(cell: Any, decimal: str, is_moment: bool) -> str:
    if isinstance(cell, float):
        is_whole = cell.is_integer() and abs(cell) < _EXACT_INTEGERS
        return str(int(cell)) if is_whole else repr(cell).replace(".", decimal)
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ", "milliseconds")
    if isinstance(cell, datetime.date):
        return f"{cell} 00:00:00.000" if is_moment else str(cell)
    if isinstance(cell, datetime.time):
        return cell.isoformat("milliseconds")
    if isinstance(cell, datetime.timedelta):
        minutes, millis = divmod(round(abs(cell.total_seconds()) * 1000), 60_000)
        sign = "-" if cell.days < 0 else ""
        return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{millis / 1000:06.3f}"
    return str(cell).replace("\0", "").replace("\r", "").replace("\n", " ")


def main() -> None:
    workbook, folder, decimal = sys.argv[1:]
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY_BYTES, _MOST_MEMORY_BYTES))
    try:
        print(json.dumps({"sheets": write_sheets(Path(workbook), Path(folder), decimal)}))
    except python_calamine.PasswordError:
        print(json.dumps({"problem": "it has a password"}))
    except (python_calamine.CalamineError, OSError, ValueError) as error:
        print(json.dumps({"problem": str(error)}))


if __name__ == "__main__":
    main()
