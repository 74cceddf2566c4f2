"""Read chosen columns of a CSV or Parquet file into arrays, a batch at a time."""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from wearfuse.errors import WearfuseError
from wearfuse.tables.cells import decimal_mark, numbers
from wearfuse.tables.clock_times import ClockTimes, is_clock
from wearfuse.tables.recording import NO_LABEL
from wearfuse.tables.sheet import NoHeaderError, RaggedError, Sheet, Spelling, open_sheet, word_in

MAX_NAME_CHARACTERS = 200


class _Parquet:
    title = ""
    is_text = False

    def __init__(self, path: Path, file: pyarrow.parquet.ParquetFile, names: Sequence[str]) -> None:
        self.path, self._file = path, file
        self.names = list(names or file.schema_arrow.names)[: len(file.schema_arrow.names)]
        self.skipped: Counter[str] = Counter()
        first = next(file.iter_batches(50), None)
        columns = [column.to_pylist() for column in first.columns] if first else []
        self.head = [
            ["" if cell is None else str(cell) for cell in row]
            for row in zip(*columns, strict=True)
        ]

    def batches(self, columns: Sequence[int]) -> Iterator[list[pa.Array]]:
        for batch in self._file.iter_batches(1 << 17, use_threads=False):
            yield [batch[column] for column in columns]


Source = Sheet | _Parquet


class Rows(Protocol):
    """What reading columns needs of a source, or of a part of one."""

    path: Path
    head: list[list[str]]
    skipped: Counter[str]
    is_text: bool

    def batches(self, columns: Sequence[int]) -> Iterator[list[pa.Array]]: ...


@contextlib.contextmanager
def open_source(
    path: Path,
    is_header: Callable[[list[str]], bool],
    spelling: Spelling,
    names: Sequence[str] = (),
) -> Iterator[Source]:
    """Open a CSV or Parquet file, so that its columns can be read."""
    if path.suffix.lower() != ".parquet":
        with open_sheet(path, is_header, spelling, names) as sheet:
            yield sheet
        return
    try:
        with pyarrow.parquet.ParquetFile(path, pre_buffer=False) as file:
            if not is_header(list(names) or file.schema_arrow.names):
                raise NoHeaderError(f"{path} has no header.")
            yield _Parquet(path, file, names)
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        reason = str(error).partition("\n")[0][:200].rstrip(". ")
        raise WearfuseError(f"{path} cannot be read as a table: {reason}.") from error


@dataclass
class Columns:
    """The chosen columns of a file as arrays, with what could not be read."""

    time: np.ndarray
    """As it is written, or in seconds if `is_clock`. NaN where there is none."""
    is_clock: bool
    values: np.ndarray
    """float32 `[rows, channels]`."""
    words: dict[str, tuple[list[str], np.ndarray]]
    """For each column of text: its distinct words, and each row's among them or `NO_LABEL`."""
    unreadable: np.ndarray
    """The rows that have some numbers, and a cell that is none."""
    example: str
    """The first such cell."""
    skipped: Counter[str]
    beside: dict[str, np.ndarray] = field(default_factory=dict)
    """The columns of numbers that were read beside the time, by their roles."""
    utc_offset_s: float | None = None
    """As `ClockTimes` has it, like `guessed_date`."""
    guessed_date: str | None = None


def read_columns(
    source: Rows,
    time: int | None,
    channels: Sequence[int],
    text: Mapping[str, int],
    spelling: Spelling,
    beside: Mapping[str, int] | None = None,
) -> Columns:
    """Read the columns at these places.

    `beside` has any that go with the time: a `date` for a time of day, and the rest are numbers.
    """
    with contextlib.suppress(RaggedError):
        return _read(source, time, channels, text, spelling, beside or {})
    return _read(source, time, channels, text, spelling, beside or {})  # now the slow way


def cells_of(source: Rows, columns: Iterable[int]) -> list[str]:
    """These columns' cells in the first rows of the file."""
    return [row[column] for column in columns for row in source.head if column < len(row)]


def _read(
    source: Rows,
    time: int | None,
    channels: Sequence[int],
    text: Mapping[str, int],
    spelling: Spelling,
    beside: Mapping[str, int],
) -> Columns:
    timed = [] if time is None else [time]
    has_clock = any(map(is_clock, cells_of(source, timed)))
    clock = ClockTimes(source.path, spelling.dates) if has_clock else None
    decimal = decimal_mark(cells_of(source, [*channels, *timed]), spelling.decimal, source.path)
    words = {role: _Words(source) for role in text}
    times, blocks, unreadable, example, rows = [np.zeros(0)], [], [np.zeros(0, int)], "", 0
    wordy, others = 0, {role: [np.zeros(0)] for role in beside if role != "date"}
    places = [*channels, *text.values(), *beside.values(), *timed]
    for batch in source.batches(places):
        read = [numbers(cells, decimal, np.float32) for cells in batch[: len(channels)]]
        blocks.append(np.stack([values for values, _ in read], axis=1))
        has_numbers = ~np.isnan(blocks[-1]).all(1)
        wordy += int((~has_numbers[read[0][1]]).sum())
        for cells, (_, bad) in zip(batch, read, strict=False):
            spoilt = bad[has_numbers[bad]]
            if len(spoilt):
                unreadable.append(rows + spoilt)
                example = example or cells[int(spoilt[0])].as_py()
        for own, cells in zip(words.values(), batch[len(channels) :], strict=False):
            own.add(cells)
        for role, so_far in others.items():
            so_far.append(numbers(batch[places.index(beside[role])], decimal, np.float64)[0])
        if clock and "date" in beside:
            days = batch[places.index(beside["date"])].cast(pa.string())
            clock.add(pc.binary_join_element_wise(days, batch[-1].cast(pa.string()), " "))
        elif clock:
            clock.add(batch[-1].cast(pa.string()))
        elif timed:
            times.append(numbers(batch[-1], decimal, np.float64)[0])
        else:
            times.append(np.full(len(has_numbers), np.nan))
        rows += len(has_numbers)
    return Columns(
        time=clock.seconds() if clock and rows else np.concatenate(times),
        is_clock=bool(clock),
        values=_joined(blocks, rows, len(channels)),
        words={role: own.result() for role, own in words.items()},
        unreadable=np.unique(np.concatenate(unreadable)),
        example=example[:40],
        skipped=source.skipped + Counter({"has text and no samples": wordy}),
        beside={role: np.concatenate(so_far) for role, so_far in others.items()},
        utc_offset_s=clock.utc_offset_s if clock else None,
        guessed_date=clock.guessed_date if clock else None,
    )


def _joined(blocks: list[np.ndarray], rows: int, width: int) -> np.ndarray:
    """Join blocks into one array.

    Each block is let go as it is copied, so that a large file is never held twice.
    """
    values = np.empty((rows, width), np.float32)
    while blocks:
        values[rows - len(blocks[-1]) : rows] = blocks[-1]
        rows -= len(blocks.pop())
    return values


class _Words:
    def __init__(self, source: Rows) -> None:
        self._source = source
        self._places: dict[str, int] = {}
        self._codes = [np.zeros(0, np.int32)]

    def add(self, cells: pa.Array) -> None:
        if pa.types.is_floating(cells.type):
            cells = pc.if_else(pc.is_nan(cells), None, cells)
        encoded = cells.cast(pa.string()).fill_null("").dictionary_encode()
        places = [self._place(word.strip()) for word in encoded.dictionary.to_pylist()]
        self._codes.append(np.array(places, np.int32)[encoded.indices.to_numpy()])

    def result(self) -> tuple[list[str], np.ndarray]:
        return list(self._places), np.concatenate(self._codes)

    def _place(self, word: str) -> int:
        word = word_in(word) if self._source.is_text else word
        if len(word) > MAX_NAME_CHARACTERS:
            raise WearfuseError(
                f"{self._source.path} has a name past the limit of {MAX_NAME_CHARACTERS} letters."
            )
        return self._places.setdefault(word, len(self._places)) if word else NO_LABEL


def groups_of(
    words: Mapping[str, tuple[list[str], np.ndarray]], kept: np.ndarray
) -> Iterator[tuple[dict[str, str], slice | np.ndarray]]:
    """The `kept` rows by subject and recording, with whichever of those names they have."""
    named = {role: words[role] for role in ("subject", "recording") if role in words}
    group = np.zeros(len(kept), np.int64)
    for names, codes in named.values():
        group = group * (len(names) + 1) + codes + 1
    order = np.flatnonzero(kept)
    order = order[np.argsort(group[order], kind="stable")]
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(order) else []:
        known = {
            role: names[codes[rows[0]]]
            for role, (names, codes) in named.items()
            if codes[rows[0]] >= 0
        }
        is_unbroken = rows[-1] - rows[0] == len(rows) - 1
        yield known, slice(int(rows[0]), int(rows[-1]) + 1) if is_unbroken else rows
