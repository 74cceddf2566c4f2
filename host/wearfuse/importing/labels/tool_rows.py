"""Rows and times as annotation tools write them: rows of any length, and times into a video."""

import csv
import re
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.importing.labels.annotations import number_in
from wearfuse.tables.sheet import MAX_COLUMNS

Rows = list[list[str]]

HEAD_ROWS = 400
"""How far down a header may stand."""
PAL_HZ = 25

_TIME_CODE = re.compile(r"(-?)(?:(\d{1,4}):)?(\d\d?):(\d\d(?:[.,]\d{1,9})?)(?:[:;](\d\d))?")


def split_rows(text: str, path: Path) -> tuple[Rows, str]:
    """Split text into the rows that are not empty, and give the separator too."""
    lines = [line for line in re.split(r"\r\n?|\n", text) if line.strip()]
    head = [line for line in lines[:HEAD_ROWS] if not line.startswith(("#", '"#'))]
    usual = [mark for mark in "\t;" if 2 * sum(mark in line for line in head) >= len(head)]
    separator = usual[0] if usual else ","
    try:
        if separator == "\t":
            # ELAN and Audacity never escape a quote, so one must not join a line to the next.
            rows = [list(map(_unquoted, line.split("\t"))) for line in lines]
        else:
            rows = [
                [cell.strip() for cell in row] for row in csv.reader(lines, delimiter=separator)
            ]
    except csv.Error as error:
        raise WearfuseError(
            f"{path} cannot be read as a table: {error}. Check its quotes."
        ) from None
    if max(map(len, rows), default=0) > MAX_COLUMNS:
        raise WearfuseError(f"{path} is over the limit of {MAX_COLUMNS} columns.")
    return [row for row in rows if any(row)], separator


def cell_at(row: list[str], place: int | None) -> str:
    return row[place] if place is not None and place < len(row) else ""


def seconds_in(cell: str, frame_rate_hz: float = PAL_HZ) -> float:
    """Read seconds, mm:ss, hh:mm:ss.ms or hh:mm:ss:frames. Anything else gives NaN."""
    code = _TIME_CODE.fullmatch(cell)
    if not code:
        return number_in(cell)
    sign, hours, minutes, seconds, frames = code.groups()
    total_s = 3600 * int(hours or 0) + 60 * int(minutes) + number_in(seconds)
    total_s += int(frames or 0) / frame_rate_hz
    return -total_s if sign else total_s


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        return cell[1:-1].replace('""', '"')
    return cell
