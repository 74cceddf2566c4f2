"""Two ways to go through one recording of a study, a piece at a time."""

import contextlib
from collections.abc import Generator

import numpy as np
import pyarrow as pa

from wearfuse.errors import WearfuseError
from wearfuse.study.folders import RecordingFolder
from wearfuse.study.load import load_in_pieces
from wearfuse.tables.recording import NO_LABEL, Recording
from wearfuse.web.editor.sample_blocks import ParquetBlocks

Pieces = Generator[Recording, None, None]


def whole_pieces(folder: RecordingFolder) -> Pieces:
    """Every sensor, as `predict` reads them."""
    with contextlib.closing(load_in_pieces(folder.path)) as pieces:
        yield from (piece for _, piece in pieces)


def acceleration_pieces(folder: RecordingFolder) -> Pieces:
    """Only the accelerometers, which is quicker. Where the table will not do, `whole_pieces`."""
    reached_s = -np.inf
    with contextlib.suppress(pa.ArrowException, OSError, ValueError, WearfuseError):
        if folder.read().is_finished:
            for piece in _stored_accelerations(folder):
                reached_s = piece.time_s[-1]
                yield piece
            return
    for piece in whole_pieces(folder):
        yield piece.rows(slice(np.searchsorted(piece.time_s, reached_s, "right"), None))


def _stored_accelerations(folder: RecordingFolder) -> Pieces:
    details, blocks = folder.read(), ParquetBlocks(folder.samples)
    sensors = tuple(sensor for sensor in blocks.sensors if sensor.modality == "acc")
    with blocks.reading() as read:
        for block in range(len(blocks.spans_s)) if sensors else ():
            (time_s,) = read(block, None)
            yield Recording(
                subject=details.subject,
                name=folder.path.name,
                rate_hz=details.rate_hz,
                sensors=sensors,
                time_s=time_s,
                values=np.vstack([read(block, sensor) for sensor in sensors]).T,
                activities=(),
                labels=np.full(len(time_s), NO_LABEL, np.int32),
            )
