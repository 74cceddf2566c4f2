"""Take the NUL bytes out of a text: a title's padding, or the hole that a power cut leaves."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

CUT_SHORT = "was cut short by a run of NUL bytes, as after a power cut"

# A shorter run ends a string or comes from a serial line. A longer one may stand for lost text.
_HOLE = b"\0" * 8
_LONG_RUN = re.compile(rb"\0{9,}")
_LONGEST_LINE = 1 << 20
_MARKS = b",;\t| "
_NUMBER = re.compile(rb"\d+(?:\.\d+)?")


def without_nuls(chunks: Iterable[bytes], skipped: Counter[str]) -> Iterator[bytes]:
    """Yield a text without its NULs, and without the rows that a hole has broken."""
    waiting = whole_row = b""
    for chunk in chunks:
        text = _LONG_RUN.sub(_HOLE, waiting + chunk)
        end = max(text.rfind(b"\n"), text.rfind(b"\r")) + 1
        if len(text) - end > _LONGEST_LINE:
            end = len(text)
        lines, waiting = text[:end].splitlines(keepends=True), text[end:]
        for number, line in enumerate(lines):
            if _HOLE in line:
                lines[number] = _mended(line, whole_row, skipped)
            elif len(line) > 2:
                whole_row = line
        yield b"".join(lines).replace(b"\0", b"")
    yield _mended(waiting, whole_row, skipped).replace(b"\0", b"")


def _mended(line: bytes, whole_row: bytes, skipped: Counter[str]) -> bytes:
    """What can be trusted of a line with holes. `whole_row` is the last line that had none."""
    *before, after = line.split(_HOLE)
    is_padded = after in (b"\n", b"\r\n", b"\r") and sum(map(bool, before)) < 2
    if is_padded or not before or not _is_samples(whole_row):
        return line
    # A row that ends at a hole may have lost digits. One that starts there shows if it is whole.
    skipped[CUT_SHORT] += sum(bool(piece.strip()) for piece in before)
    is_whole = all(after.count(mark) == whole_row.count(mark) for mark in _MARKS[:-1])
    if is_whole and len(after.split()) == len(whole_row.split()):
        return after
    skipped[CUT_SHORT] += bool(after.strip())
    return b""


def _is_samples(line: bytes) -> bool:
    numbers = _NUMBER.findall(line)
    return len(numbers) >= 3 and sum(map(len, numbers)) > len(line) / 4
