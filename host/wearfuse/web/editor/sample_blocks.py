"""Read a recording's samples a block at a time, so that a long one need not be in memory."""

import contextlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Protocol

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from wearfuse.tables.long_recording import pieces_of
from wearfuse.tables.recording import Recording
from wearfuse.tables.table_header import Column, parse_header
from wearfuse_models.layout import Sensor

Read = Callable[[int, Sensor | None], np.ndarray]
"""Gives a block's `[3, rows]` of a sensor, or with no sensor its `[1, rows]` of times."""

_ROWS_IN_A_BLOCK = 100_000


class Blocks(Protocol):
    """Consecutive blocks of rows."""

    sensors: tuple[Sensor, ...]
    spans_s: np.ndarray
    """`[blocks, 2]`: the time of each block's first and last row."""

    def bounds(self, sensor: Sensor) -> np.ndarray:
        """`[blocks, 2, 3]`: the least and the most of each axis, or NaN. This must be quick."""

    def reading(self) -> AbstractContextManager[Read]: ...


class ParquetBlocks:
    """A table's row groups. Their bounds come from the file's footer, with no sample read.

    The file is open only while it is being read, so that it can be replaced or deleted on Windows.
    Raises ValueError if the footer cannot say where each time is.
    """

    def __init__(self, path: Path) -> None:
        with pq.ParquetFile(path) as file:
            self._path, self._footer, self._names = path, file.metadata, file.schema_arrow.names
            types = file.schema_arrow.types
        self._header = header = parse_header(self._names, str(path), protected=False)
        columns = (header.time, *header.channels)
        is_flat = self._footer.num_columns == len(types)
        if not (is_flat and all(pa.types.is_floating(types[column.place]) for column in columns)):
            raise ValueError("The table has other types than Wearfuse writes.")
        self._groups = [self._footer.row_group(n) for n in range(self._footer.num_row_groups)]
        self.spans_s = self._statistics(header.time)
        if not (len(self.spans_s) and (np.diff(self.spans_s.ravel()) >= 0).all()):
            raise ValueError("The row groups have no times, or are out of order.")
        self.sensors = tuple(sensor for sensor in header.sensors if self._has_samples(sensor))

    def bounds(self, sensor: Sensor) -> np.ndarray:
        return np.stack([self._statistics(axis) for axis in self._header.sensors[sensor]], axis=-1)

    @contextlib.contextmanager
    def reading(self) -> Iterator[Read]:
        def read(block: int, sensor: Sensor | None) -> np.ndarray:
            columns = self._header.sensors[sensor] if sensor else [self._header.time]
            names = [self._names[column.place] for column in columns]
            table = file.read_row_group(block, names, use_threads=False)
            values = np.stack([table[name].to_numpy() for name in names])
            values *= np.array([[column.scale] for column in columns], values.dtype)
            return values

        with pq.ParquetFile(self._path, metadata=self._footer, pre_buffer=False) as file:
            yield read

    def _statistics(self, column: Column) -> np.ndarray:
        found = (group.column(column.place).statistics for group in self._groups)
        pairs = [(s.min_raw, s.max_raw) if s and s.has_min_max else (np.nan, np.nan) for s in found]
        return np.array(pairs, float).reshape(-1, 2) * column.scale

    def _has_samples(self, sensor: Sensor) -> bool:
        for group in self._groups:
            for axis in self._header.sensors[sensor]:
                found = group.column(axis.place).statistics
                if not found or found.null_count < group.num_rows:
                    return True
        return False


class MemoryBlocks:
    """A recording that had to be loaded whole, such as one that was rebuilt from its journal."""

    def __init__(self, recording: Recording) -> None:
        self.sensors = recording.sensors
        self._pieces = list(pieces_of(recording, _ROWS_IN_A_BLOCK))
        self.spans_s = np.array([piece.time_s[[0, -1]] for piece in self._pieces])

    def bounds(self, sensor: Sensor) -> np.ndarray:
        blocks = (self._read(block, sensor) for block in range(len(self._pieces)))
        return np.array([(np.fmin.reduce(axes, 1), np.fmax.reduce(axes, 1)) for axes in blocks])

    def reading(self) -> AbstractContextManager[Read]:
        return contextlib.nullcontext(self._read)

    def _read(self, block: int, sensor: Sensor | None) -> np.ndarray:
        piece = self._pieces[block]
        return piece.values_for([sensor]).T if sensor else piece.time_s[np.newaxis]
