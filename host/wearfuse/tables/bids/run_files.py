"""Write one run of a Motion-BIDS data set: its samples, channels, sidecar and events."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from wearfuse.tables.bids.text_files import MISSING, cell, write_json, write_tsv
from wearfuse.tables.grid import even_stretches
from wearfuse.tables.long_recording import pieces_of
from wearfuse.tables.recording import UNITS, ModelLabel, Recording
from wearfuse_models.layout import AXES, channels_of, positions_of

TASK = "activities"

_TYPES = {"acc": "ACCEL", "gyro": "GYRO", "mag": "MAGN"}
_BLOCK_ROWS = 100_000


def write_run(folder: Path, stem: str, run: Recording) -> int:
    """Write the files whose names begin with `stem`, and return the number of rows."""
    rows = _write_samples(folder / f"{stem}_motion.tsv", run)
    write_json(folder / f"{stem}_motion.json", _sidecar(run, rows))
    _write_channels(folder / f"{stem}_channels.tsv", run)
    _write_events(folder / f"{stem}_events.tsv", run)
    return rows


def _write_samples(path: Path, run: Recording) -> int:
    """Write a column for each channel, and a last one of latencies. BIDS allows no header."""
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    rows = 0
    with path.open("xb") as file:
        for time_s, values in _blocks(run):
            columns = [pa.array(channel, mask=np.isnan(channel)) for channel in values.T.copy()]
            # As decimals, since a latency may not be written with an exponent.
            columns.append(pa.array(time_s - run.time_s[0]).cast(pa.decimal128(18, 6)))
            texts = [column.cast(pa.string()).fill_null(MISSING) for column in columns]
            pyarrow.csv.write_csv(pa.table(texts, [""] * len(texts)), file, options)
            rows += len(time_s)
    return rows


def _blocks(run: Recording) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Times and values at an even rate. The rows that a table skipped come back as NaN."""
    last_s = None
    for stretch in even_stretches(run, run.rate_hz):
        if last_s is not None:
            steps = round((stretch.time_s[0] - last_s) * run.rate_hz)
            gap_s = np.linspace(last_s, stretch.time_s[0], steps + 1)[1:-1]
            yield gap_s, np.full((len(gap_s), run.values.shape[1]), np.nan, np.float32)
        for block in pieces_of(stretch, _BLOCK_ROWS):
            yield block.time_s, block.values
        last_s = stretch.time_s[-1]


def _sidecar(run: Recording, rows: int) -> dict[str, object]:
    modalities = [sensor.modality for sensor in run.sensors]
    counts = {
        f"{kind}ChannelCount": len(AXES) * modalities.count(modality)
        for modality, kind in _TYPES.items()
    }
    return {
        "TaskName": TASK,
        "TaskDescription": "The activities that the events file lists.",
        "TrackingSystemName": "Inertial sensors worn on the body",
        "SamplingFrequency": run.rate_hz,
        "RecordingDuration": rows / run.rate_hz,
        "MissingValues": MISSING,
        "TrackedPointsCount": len(positions_of(run.sensors)),
        "MotionChannelCount": len(channels_of(run.sensors)) + 1,
        "LATENCYChannelCount": 1,
        **counts,
        "Simulated": run.is_simulated,
    }


def _write_channels(path: Path, run: Recording) -> None:
    rows = [
        (cell(name), axis, _TYPES[sensor.modality], cell(sensor.position), UNITS[sensor.modality])
        for sensor in run.sensors
        for name, axis in zip(sensor.channels, AXES, strict=True)
    ]
    rows.append(("latency", MISSING, "LATENCY", MISSING, "s"))
    write_tsv(path, ("name", "component", "type", "tracked_point", "units"), rows)


def _write_events(path: Path, run: Recording) -> None:
    rows = [
        (
            f"{span.start_s - run.time_s[0]:.6f}",
            f"{span.end_s - span.start_s:.6f}",
            cell(span.activity),
            int(isinstance(span, ModelLabel)),
        )
        for span in run.label_spans()
    ]
    if rows:
        write_tsv(path, ("onset", "duration", "trial_type", "from_model"), rows)
