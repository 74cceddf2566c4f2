"""Make a plain table of what a serial terminal has saved.

A terminal may put its own time before each line, and a board may name each value that it prints.
Either way, the board's messages stand among its samples.
"""

import contextlib
import io
import itertools
import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

from wearfuse.tables.cells import is_number
from wearfuse.tables.named_values import named_rows, usual_names

RECEIVED = "received time"
CUT_OR_JOINED = "is cut short, or runs into another"

_HEAD_BYTES = 1 << 16
_STAMP = re.compile(
    r"\s*(?P<bracket>\[)?(?P<time>(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.:]\d+)?)"
    r"(?(bracket)\]|(?:\s*(?P<arrow>-?>)|(?P<space>[ \t])))\s*"
)

Line = tuple[str, str]
"""The terminal's time, if any, and what the board printed."""


@contextlib.contextmanager
def as_plain_table(
    file: IO[bytes], names: Sequence[str], skipped: Counter[str]
) -> Iterator[tuple[IO[bytes], Sequence[str]]]:
    """Give a terminal's log as a table, and any other file as it is.

    `names` come back with one for the terminal's time, if that is all they lack.
    """
    head = file.read(_HEAD_BYTES).decode(errors="ignore").lstrip("\ufeff").splitlines()
    file.seek(0)
    printed = [rest for _, rest in _lines(head)]
    value_names = usual_names(printed)
    separator, width = _layout(printed)
    if not value_names and not _is_stamped(head, separator, width):
        yield file, names
        return
    text = io.TextIOWrapper(file, "utf-8-sig")
    if value_names:
        rows, width = named_rows(_lines(text), value_names), len(value_names)
        if any(stamp for stamp, _ in _lines(head)):
            rows = itertools.chain([[RECEIVED, *value_names]], rows)
        else:
            rows = itertools.chain([value_names], (row[1:] for row in rows))
    else:
        rows = _stamped_rows(_lines(text), separator, width, skipped)
    if len(names) == width and _STAMP.match(head[len(head) // 2]):
        names = [RECEIVED, *names]
    with tempfile.TemporaryFile() as copy:
        copy.writelines("\t".join(row).replace('"', "").encode() + b"\n" for row in rows)
        text.detach()
        copy.seek(0)
        yield copy, names


def _lines(text: Iterable[str]) -> Iterator[Line]:
    for line in text:
        stamp = _STAMP.match(line)
        yield (stamp["time"], line[stamp.end() :].strip()) if stamp else ("", line.strip())


def _cells(line: str, separator: str) -> list[str]:
    cells = line.rstrip(separator).split(None if separator == " " else separator) or [""]
    return [cell.replace("\t", " ").strip() for cell in cells]


def _is_samples(cells: list[str]) -> bool:
    return sum(map(is_number, cells)) >= 3


def _layout(printed: list[str]) -> tuple[str, int]:
    """The separator that gives the most numbers, and the usual width of a row of samples."""
    last = [line[:2000] for line in printed[-20:]]
    splits = {mark: [_cells(line, mark) for line in last] for mark in "\t;,| "}
    separator = max(splits, key=lambda m: sum(is_number(c) for row in splits[m] for c in row))
    widths = Counter(len(row) for row in splits[separator] if _is_samples(row))
    return separator, widths.most_common(1)[0][0] if widths else 0


def _is_stamped(head: list[str], separator: str, width: int) -> bool:
    """Whether the lines begin with a terminal's time, rather than with the table's first cell."""
    stamps = [stamp for stamp in map(_STAMP.match, head[-20:]) if stamp]
    if not width or len(stamps) <= len(head[-20:]) / 2:
        return False
    gap = stamps[0]["space"]
    if not gap:
        return True
    if separator in (" ", gap):
        return False
    # What follows a time after a space may be its zone, or AM.
    firsts = [stamp.string[stamp.end() :].partition(separator)[0].strip() for stamp in stamps]
    are_zones = all(re.fullmatch(r"[+-]\d\d(\d\d)?", first) for first in firsts)
    return sum(map(is_number, firsts)) > len(firsts) / 2 and not (are_zones and len({*firsts}) < 3)


def _stamped_rows(
    lines: Iterable[Line], separator: str, width: int, skipped: Counter[str]
) -> Iterator[list[str]]:
    has_begun = False
    for stamp, printed in lines:
        cells = _cells(printed, separator)
        if len(cells) == width and _is_samples(cells):
            has_begun = True
            yield [stamp, *cells]
        elif has_begun or _is_samples(cells):
            skipped[CUT_OR_JOINED] += is_number(cells[0])  # else it is a message
        else:
            yield [RECEIVED, *cells] if len(cells) == width else cells
