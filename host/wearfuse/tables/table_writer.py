"""Write recordings as one CSV or Parquet table."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from wearfuse.errors import WearfuseError
from wearfuse.files.atomic import replacing
from wearfuse.tables.recording import NO_LABEL, Recording
from wearfuse.tables.table_header import (
    SIMULATED,
    TEXT_COLUMNS,
    TIME_COLUMN,
    channel_columns,
    protect,
)
from wearfuse_models.layout import Sensor


def check_table_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise WearfuseError(f"{path} is not a table's name. End it in .csv or .parquet.")


def write_table(
    path: Path, sensors: tuple[Sensor, ...], pieces: Iterable[Recording], marks: Sequence[str] = ()
) -> int:
    """Write whole recordings, or consecutive pieces of them, and return the number of rows.

    `marks` are the `MARK_COLUMNS` to add.
    """
    check_table_path(path)
    is_csv = path.suffix.lower() == ".csv"
    text: Callable[[str], str] = protect if is_csv else str
    schema = _schema(sensors, marks, text)
    rows = 0
    with replacing(path) as file:
        if is_csv:
            writer = pyarrow.csv.CSVWriter(file, schema)
        else:
            writer = pyarrow.parquet.ParquetWriter(
                file, schema, compression="zstd", use_dictionary=list(TEXT_COLUMNS)
            )
        with writer:
            for piece in pieces:
                writer.write_table(arrow_table(piece, sensors, marks, text))
                rows += len(piece.time_s)
    return rows


def arrow_table(
    piece: Recording,
    sensors: tuple[Sensor, ...],
    marks: Sequence[str] = (),
    text: Callable[[str], str] = str,
) -> pa.Table:
    """Make the table of a recording, or of a piece of one. Users' words go through `text`."""
    count = len(piece.time_s)
    activities = pa.array([text(name) for name in piece.activities], pa.string())
    columns = [
        pa.repeat(text(piece.subject), count),
        pa.repeat(text(piece.name), count),
        pa.array(piece.time_s),
        activities.take(pa.array(piece.labels, mask=piece.labels == NO_LABEL)),
        *(pa.array(c, mask=np.isnan(c)) for c in piece.values_for(sensors).T.copy()),
    ]
    for mark in marks:
        marked = np.full(count, piece.is_simulated) if mark == SIMULATED else piece.model_rows
        columns.append(pa.array(marked.astype(np.int8)))
    return pa.table(columns, schema=_schema(sensors, marks, text))


def _schema(
    sensors: tuple[Sensor, ...], marks: Sequence[str], text: Callable[[str], str]
) -> pa.Schema:
    return pa.schema(
        [
            ("subject", pa.string()),
            ("recording", pa.string()),
            (TIME_COLUMN, pa.float64()),
            ("activity", pa.string()),
            *((text(name), pa.float32()) for name in channel_columns(sensors)),
            *((mark, pa.int8()) for mark in marks),
        ]
    )
