"""A recording that may be too long for the memory, and whose rows wait in a passing file."""

import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearfuse.tables.recording import NO_LABEL, Recording

PIECE_ROWS = 200_000


class RowFile:
    """Rows of a time and some values, kept on disk for as long as this object lives."""

    def __init__(self, channels: int) -> None:
        self._row = np.dtype([("time_s", np.float64), ("values", np.float32, (channels,))])
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self.count = 0

    def append(self, time_s: np.ndarray, values: np.ndarray) -> None:
        rows = np.empty(len(time_s), self._row)
        rows["time_s"], rows["values"] = time_s, values
        self._file.seek(self.count * self._row.itemsize)
        self._file.write(rows.data)
        self.count += len(rows)

    def read(self, first: int, end: int) -> tuple[np.ndarray, np.ndarray]:
        """The times and the values of those rows from `first` up to `end` that there are."""
        first, end = max(first, 0), min(end, self.count)
        self._file.seek(first * self._row.itemsize)
        rows = np.frombuffer(self._file.read((end - first) * self._row.itemsize), self._row)
        return rows["time_s"].copy(), rows["values"].copy()


@dataclass(frozen=True, kw_only=True)
class LongRecording(Recording):
    """An unlabelled recording whose arrays hold only its first row and its last.

    That is enough to name it and to fit labels to it. `pieces_of` gives all of its rows.
    """

    row_file: RowFile

    @property
    def seconds(self) -> float:
        return self.row_file.count / self.rate_hz


def pieces_of(recording: Recording, rows: int | None = None) -> Iterator[Recording]:
    """Any recording's samples, in pieces of so many `rows`, or else of `PIECE_ROWS`."""
    rows = rows or PIECE_ROWS
    if not isinstance(recording, LongRecording):
        for start in range(0, len(recording.time_s), rows):
            yield recording.rows(slice(start, start + rows))
        return
    subject, name, rate_hz = recording.subject, recording.name, recording.rate_hz
    for start in range(0, recording.row_file.count, rows):
        time_s, values = recording.row_file.read(start, start + rows)
        labels = np.full(len(time_s), NO_LABEL, np.int32)
        yield Recording(subject, name, rate_hz, recording.sensors, time_s, values, (), labels)
