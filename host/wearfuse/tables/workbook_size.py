"""Measure a workbook without building its sheets.

Calamine makes room for every cell of the rectangle around a sheet's cells, so two cells in far
corners of a tiny file would take gigabytes.
"""

import itertools
import re
import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

_CHUNK_BYTES = 1 << 20
_HEAD_BYTES, _LONGEST_TAG_BYTES = 4096, 200
_SHEET = re.compile(rb"[<:]worksheet[\s>]")
# Narrow and short sheets, which are most, are not worth measuring exactly.
_FEW_COLUMNS, _FEW_ROWS = 26, 10_000
_FAR_COLUMN = re.compile(rb"""\sr=["']([A-Za-z]{2,7})\d""")
_FAR_ROW = re.compile(rb"""\sr=["'][A-Za-z]{0,7}(\d{5,12})["']""")

_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*|/?)>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d{1,12})""")

# The records of an .xls, from [MS-XLS].
_FIRST_RECORD = re.compile(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x05\x00")
_BEGIN, _PASSWORD, _DIMENSIONS = 0x0809, 0x002F, 0x0200
_LONGEST_RECORD_BYTES = 8224
_CELLS = {0x0006, 0x00BD, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E}


def zipped_ranges(zipped: zipfile.ZipFile) -> Iterator[tuple[int, int]]:
    """Yield at least the rows and the columns that each sheet of an .xlsx or .ods reaches."""
    for entry in zipped.infolist():
        with zipped.open(entry) as content:
            if entry.filename == "content.xml":
                yield from _ods_ranges(content.read())
            elif _SHEET.search(head := content.read(_HEAD_BYTES)):
                yield _xlsx_range(head, content)


def _ods_ranges(content: bytes) -> Iterator[tuple[int, int]]:
    """A row or a cell may say that it repeats. Empty ones do so up to the sheet's edge."""
    row = column = rows = columns = 0
    for tag in _ODS_TAG.finditer(content):
        repeats = _ODS_REPEATS.search(tag[2])
        count = int(repeats[1]) if repeats else 1
        if tag[1] == b"table":
            yield rows, columns
            row = rows = columns = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in tag[2] or b"formula" in tag[2]:
                rows, columns = row, max(columns, column)
    yield rows, columns


def _xlsx_range(head: bytes, rest: IO[bytes]) -> tuple[int, int]:
    rows, columns, text = _FEW_ROWS, _FEW_COLUMNS, b""
    for chunk in itertools.chain([head], iter(lambda: rest.read(_CHUNK_BYTES), b"")):
        text = text[-_LONGEST_TAG_BYTES:] + chunk
        rows = max([rows, *map(int, set(_FAR_ROW.findall(text)))])
        columns = max([columns, *map(_column_number, set(_FAR_COLUMN.findall(text)))])
    return rows, columns


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def xls_ranges(path: Path) -> Iterator[tuple[int, int]]:
    """Yield the rows and the columns that each sheet of an .xls reaches, or says that it does."""
    data = _records(path.read_bytes())
    place = rows = columns = 0
    while place + 18 <= len(data):
        kind, size, row, column = struct.unpack_from("<4H", data, place)
        if kind in (0, _PASSWORD) or size > _LONGEST_RECORD_BYTES:
            break
        if kind == _BEGIN:
            yield rows, columns
            rows, columns = 0, 0
        elif kind == _DIMENSIONS and size == 14:
            yield struct.unpack_from("<4xI2xH", data, place + 4)
        elif kind in _CELLS:
            rows, columns = max(rows, row + 1), max(columns, column + 1)
        place += 4 + size
    yield rows, columns


def _records(file: bytes) -> bytes:
    """Put an .xls's records together from its sectors, as [MS-CFB] has them.

    A table gives the next for each sector. Only the part of it that the header lists is used,
    which covers 7 MB, so a sheet past that is left to calamine's own limit.
    """
    first = _FIRST_RECORD.search(file, 512)
    if not first:
        return b""
    size = 4096 if file[30] == 12 else 512

    def sector(number: int) -> bytes:
        return file[size * (number + 1) : size * (number + 2)]

    listed = struct.unpack_from("<109I", file, 76)
    table = b"".join(sector(number).ljust(size, b"\xff") for number in listed)
    following = dict(enumerate(number for (number,) in struct.iter_unpack("<I", table)))
    number, sectors = first.start() // size - 1, []
    while number in following:
        sectors.append(sector(number))
        number = following.pop(number)
    return b"".join(sectors)[first.start() % size :]
