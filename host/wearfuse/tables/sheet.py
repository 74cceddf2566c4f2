"""A table of text as people save it: find its separator and its header, and give its cells."""

import contextlib
import csv
import io
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
import pyarrow.csv

from wearfuse.errors import WearfuseError
from wearfuse.tables.cells import is_number
from wearfuse.tables.serial_log import as_plain_table
from wearfuse.tables.table_header import unprotect
from wearfuse.tables.text_file import as_utf8
from wearfuse.tables.units import quantity_of
from wearfuse.tables.workbook import first_table, is_workbook

MAX_COLUMNS = 2000

_SEPARATORS = ",;\t| "
_HEAD_BYTES = 1 << 18
_HEAD_LINES = 400
_BATCH_ROWS = 20_000
# Past this size, a few rows of the wrong length are skipped rather than repaired, which is slow.
_LARGE_BYTES = 64 << 20
_FEW_ROWS = 100
_LOOKALIKES = str.maketrans("\xa0\uff08\uff09", " ()", "\u200b\ufeff")


@dataclass(frozen=True)
class Spelling:
    """What settles a file that could be read in two ways."""

    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None


class NoHeaderError(WearfuseError):
    """The file has no row that could be its header."""


class RaggedError(Exception):
    """The quick reader met rows of other lengths, which only the slow one can repair."""


@contextlib.contextmanager
def open_sheet(
    path: Path,
    is_header: Callable[[list[str]], bool],
    spelling: Spelling,
    names: Sequence[str] = (),
) -> Iterator["Sheet"]:
    """Open a table of text.

    With `names`, they stand for the header, and the table begins at its first row of numbers.
    """
    broken: Counter[str] = Counter()
    try:
        if is_workbook(path):
            with first_table(
                path,
                spelling.decimal,
                lambda tab: Sheet(path, tab, is_header, names),
                NoHeaderError,
            ) as sheet:
                yield sheet
            return
        with (
            as_utf8(path, spelling.encoding, broken) as text,
            as_plain_table(text, names, broken) as (file, all_names),
        ):
            sheet = Sheet(path, file, is_header, all_names)
            sheet.broken = +broken
            yield sheet
    except (csv.Error, pa.ArrowException) as error:
        reason = str(error).partition("\n")[0][:200].rstrip(". ")
        raise WearfuseError(
            f"{path} cannot be read as a table: {reason}. Check its quotes."
        ) from error


class Sheet:
    """An open table of text, whose separator and header have been found."""

    is_text = True

    def __init__(
        self,
        path: Path,
        file: IO[bytes],
        is_header: Callable[[list[str]], bool],
        names: Sequence[str],
    ) -> None:
        self.path, self._file = path, file
        self.skipped: Counter[str] = Counter()
        self.broken: Counter[str] = Counter()
        """Rows that were taken out of the text before it was opened."""
        head = file.read(_HEAD_BYTES)
        lines = head.splitlines(keepends=True)
        lines = lines[: -1 if len(head) == _HEAD_BYTES and len(lines) > 1 else None][:_HEAD_LINES]
        text = [line.decode(errors="ignore").replace("\ufeff", "") for line in lines]
        declared = re.match(r'\s*"?sep=(.)', "".join(text[:1]), re.IGNORECASE)
        splits = {s: _head_rows(text, s) for s in (declared[1] if declared else _SEPARATORS)}
        if max(len(row) for row, _ in splits.get(",") or [([], 0)]) > 4 * MAX_COLUMNS:
            raise WearfuseError(f"{path} is over the limit of {MAX_COLUMNS} columns.")

        def begins(row: list[str]) -> bool:
            if names:
                return len(row) >= len(names) and _is_numbers(row)
            return is_header(_cleaned(row))

        for separator in sorted(splits, key=lambda mark: -_fit(splits[mark], mark)):
            rows = splits[separator]
            first = next((number for number, (row, _) in enumerate(rows) if begins(row)), None)
            if first is not None:
                self._separator = separator
                break
        else:
            raise NoHeaderError(f"{path} has no header.")
        self.names = list(names) or _cleaned(rows[first][0])
        self.title = "".join(text[: rows[first - 1][1] if first else 0])
        """Whatever stands above the table."""
        self.above = [_cleaned(row) for row, _ in rows[:first]]
        """The title's rows, in cells."""
        if not names:
            first += 1 + self._add_units([row for row, _ in rows[first + 1 : first + 4]])
        if len(self.names) > MAX_COLUMNS:
            raise WearfuseError(f"{path} is over the limit of {MAX_COLUMNS} columns.")
        self.head = [row for row, _ in rows[first:]]
        """The first rows under the header."""
        self._lines, self._ends = lines, [end for _, end in rows[first:]]
        self._line = rows[first - 1][1] if first else 0
        self._offset = sum(map(len, lines[: self._line]))
        self._offset = self._offset or 3 * head.startswith(b"\xef\xbb\xbf")
        self.is_plain = separator != " " and not any(f'{separator} "' in line for line in text)

    @property
    def width(self) -> int:
        """How many cells most of the first rows have, not counting empty ones after every row."""
        rows = self.head[:50]
        usual = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        rows = [row for row in rows if len(row) == usual]
        while usual and not any(row[usual - 1].strip() for row in rows):
            usual -= 1
        return usual

    def skip(self, count: int) -> None:
        """Make the first rows under the header a part of the title."""
        if not count:
            return
        end = self._ends[count - 1]
        self.title += b"".join(self._lines[self._line : end]).decode(errors="ignore")
        self._line, self._offset = end, sum(map(len, self._lines[:end]))
        del self.head[:count], self._ends[:count]

    def batches(self, columns: Sequence[int]) -> Iterator[list[pa.Array]]:
        """Yield these columns as text. After a `RaggedError`, a second call reads the slow way."""
        self.skipped.clear()
        self.skipped.update(self.broken)
        self._file.seek(self._offset)
        if self.is_plain and self.head:
            yield from self._quick(columns)
            return
        rows = self.rows()
        while batch := list(itertools.islice(rows, _BATCH_ROWS)):
            yield [pa.array([row[column] for row in batch], pa.string()) for column in columns]

    def rows(self) -> Iterator[list[str]]:
        """Yield the rows that are not empty, each as long as the header."""
        self._file.seek(self._offset)
        text, width = io.TextIOWrapper(self._file, "utf-8", newline=""), len(self.names)
        try:
            for row in _reader(text, self._separator):
                if any(cell.strip() for cell in row[width:]):
                    self.skipped["has more cells than the header"] += 1
                elif any(cell.strip(" \t\x1a") for cell in row):
                    yield row[:width] + [""] * (width - len(row))
        finally:
            text.detach()

    def _quick(self, columns: Sequence[int]) -> Iterator[list[pa.Array]]:
        width, odd = len(self.head[0]), [0]
        allowed = _FEW_ROWS if self.path.stat().st_size > _LARGE_BYTES else 0

        def pass_over(_row: Any) -> str:
            odd[0] += 1
            return "skip" if odd[0] <= allowed else "error"

        names = [str(number) for number in range(width)]
        spare = names[len(self.names) :]
        try:
            if max(columns) >= width:
                raise RaggedError
            for batch in pyarrow.csv.open_csv(
                self._file,
                pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 20, use_threads=False),
                pyarrow.csv.ParseOptions(
                    delimiter=self._separator,
                    newlines_in_values=True,
                    invalid_row_handler=pass_over,
                ),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False,
                    column_types=dict.fromkeys(names, pa.string()),
                    include_columns=[*dict.fromkeys(names[column] for column in columns), *spare],
                ),
            ):
                if any(batch[name].unique().to_pylist() != [""] for name in spare):
                    raise RaggedError
                yield [batch[names[column]] for column in columns]
        except (pa.ArrowInvalid, RaggedError):
            self.is_plain = False
            raise RaggedError from None
        if odd[0]:
            self.skipped["has another number of cells than the rest"] = odd[0]

    def _add_units(self, rows: list[list[str]]) -> int:
        """Put a row of units into the names, and return how many rows that takes up."""
        wordy = itertools.takewhile(lambda row: not any(map(is_number, row)), rows)
        for number, row in enumerate(wordy):
            units = [cell.strip().removeprefix("[").removesuffix("]") for cell in row]
            units = [unit[1:-1] if unit.startswith("(") else unit for unit in units]
            if any(map(quantity_of, units)):
                for at, unit in enumerate(units[: len(self.names)]):
                    if quantity_of(unit) and not self.names[at].endswith((")", "]")):
                        self.names[at] += f" ({unit})"
                return number + 1
        return 0


def word_in(cell: str) -> str:
    """A cell as a name: without what looks like nothing, or what `protect` put before it."""
    return unprotect(unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip())


def _reader(lines: Any, separator: str) -> Any:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _head_rows(lines: list[str], separator: str) -> list[tuple[list[str], int]]:
    """Each row that is not empty, and the number of lines up to its end."""
    reader, rows = _reader(lines, separator), []
    with contextlib.suppress(csv.Error):
        for row in reader:
            if any(cell.strip() for cell in row):
                rows.append((row, reader.line_num))
    return rows


def _fit(rows: list[tuple[list[str], int]], separator: str) -> float:
    """Score how well a separator fits.

    The right separator leaves whole numbers in cells. A comma may be a decimal one.
    """
    doubt = {",": 0.3, " ": 0.2}.get(separator, 1)
    per_cell = 0.0 if separator == " " else 0.01
    return doubt * sum(sum(map(is_number, r)) + per_cell * (len(r) - 1) for r, _ in rows[-20:])


def _is_numbers(row: list[str]) -> bool:
    return sum(map(is_number, row)) >= max(3, len(row) / 2)


def _cleaned(row: list[str]) -> list[str]:
    names = [cell.translate(_LOOKALIKES).strip() for cell in row]
    return [names[0].lstrip("#% "), *names[1:]]
