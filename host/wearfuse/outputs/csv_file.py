"""Append predictions or samples to a CSV file, which holds its header once."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.files.held import delete
from wearfuse.outputs.messages import messages_of, rows_of
from wearfuse.outputs.output import Output, Run, Samples
from wearfuse.predicting.predictions import Prediction
from wearfuse.tables.table_header import TIME_COLUMN, channel_columns, protect

_PREDICTION_COLUMNS = {
    "type": "type",
    "time": "time",
    "start (s)": "start_s",
    "end (s)": "end_s",
    "activity": "activity",
    "confidence": "confidence",
    "novelty": "novelty",
    "label": "label",
}
"""Each column, and the field of a message that fills it."""
_SAMPLE_COLUMNS = ["subject", "recording", TIME_COLUMN, "activity"]
_MOST_HEADER_BYTES = 1 << 16


class CsvFile(Output):
    """A file that has other columns is refused, and left as it was."""

    def __init__(self, path: Path, of_samples: bool) -> None:
        self._path, self._recording = path, ""
        if path.exists() and not path.is_file():
            raise WearfuseError(f"{path} is not an ordinary file. Name another.")
        self._is_new = not path.exists()
        # With no buffer, each row reaches the file as it is written.
        self._file = path.open("a+b", buffering=0)
        try:
            header = self._read_header()
            # Which channels follow is not known until the kit answers.
            if of_samples:
                self._check(header[: len(_SAMPLE_COLUMNS)], _SAMPLE_COLUMNS)
            else:
                self._check(header, list(_PREDICTION_COLUMNS))
        except BaseException:
            self.close()
            raise

    def begin(self, run: Run) -> None:
        super().begin(run)
        self._recording = run.clock.time_of_day(0)
        columns = list(_PREDICTION_COLUMNS)
        if run.sensors:
            columns = [*_SAMPLE_COLUMNS, *map(protect, channel_columns(run.sensors))]
        header = self._read_header()
        self._check(header, columns)
        if not header:
            self._append([columns])
            return
        # A power cut can leave half a row, which must not swallow the next one.
        self._file.seek(-1, os.SEEK_END)
        if self._file.read(1) != b"\n":
            self._append([[]])

    def send_prediction(self, prediction: Prediction) -> None:
        self._append(
            [_cell(message.get(field)) for field in _PREDICTION_COLUMNS.values()]
            for message in messages_of(prediction, self.run.clock)
        )

    def send_samples(self, samples: Samples) -> None:
        subject = protect(self.run.subject)
        self._append(
            [subject, self._recording, time_s, None, *row]
            for time_s, row in zip(samples.time_s.tolist(), rows_of(samples.values), strict=True)
        )

    def close(self) -> None:
        is_empty = self._file.seek(0, os.SEEK_END) == 0
        self._file.close()
        if self._is_new and is_empty:
            delete(self._path)

    def _read_header(self) -> list[str]:
        """The names of the columns, which only an empty file lacks."""
        self._file.seek(0)
        lines = self._file.read(_MOST_HEADER_BYTES).splitlines()
        if not lines:
            return []
        return next(csv.reader([lines[0].decode("utf-8-sig", "replace")])) or [""]

    def _check(self, header: list[str], columns: list[str]) -> None:
        if header and header != columns:
            raise WearfuseError(
                f"{self._path} has other columns than this would write, so nothing was added. "
                "Name a new file."
            )

    def _append(self, rows: Iterable[Sequence[object]]) -> None:
        text = io.StringIO()
        csv.writer(text).writerows(rows)
        left = text.getvalue().encode(errors="replace")
        try:
            while left:
                left = left[self._file.write(left) :]
        except OSError as error:
            raise WearfuseError(f"{self._path} cannot be added to: {error.strerror}.") from error


def _cell(value: object) -> object:
    return protect(value) if isinstance(value, str) else value
