"""Write any data as one aligned table, or as a Motion-BIDS data set."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from wearfuse.arguments import PathLike
from wearfuse.errors import WearfuseError, explained
from wearfuse.files.atomic import check_writable
from wearfuse.progress import progress
from wearfuse.study.folders import RECORDING_FILE
from wearfuse.study.load import load
from wearfuse.tables.bids.data_set import check_new_folder, write_data_set
from wearfuse.tables.long_recording import pieces_of
from wearfuse.tables.marks import marks_of
from wearfuse.tables.recording import Recording, sensors_of
from wearfuse.tables.table_writer import check_table_path, write_table
from wearfuse_models.layout import channels_of
from wearfuse_models.progress import Report

_PIECE_ROWS = 100_000


@dataclass(frozen=True)
class Table:
    """The result of `export`: the file or folder that was written, and what it holds."""

    path: str
    rows: int
    channels: list[str]


def export(data: PathLike, to: PathLike, *, format: str = "table") -> Table:  # noqa: A002
    """Write `data` to a `.csv` or `.parquet` file, in m/s², rad/s and µT.

    With `format="bids"`, `to` is a new folder, which gets a Motion-BIDS data set.
    """
    path = Path(to)
    with explained(), progress() as report:
        _check_destination(path, Path(data), format)
        recordings = load(data, report)
        sensors = sensors_of(recordings)
        if format == "bids":
            rows = write_data_set(path, recordings, Path(data).resolve().name, report)
        else:
            rows = write_table(path, sensors, _pieces(recordings, report), marks_of(recordings))
    return Table(str(path), rows, channels_of(sensors))


def _check_destination(path: Path, data: Path, kind: str) -> None:
    if kind == "bids":
        check_new_folder(path)
        return
    if kind != "table":
        raise WearfuseError(f"There is no format {kind!r}. Choose table or bids.")
    if not path.suffix:
        raise WearfuseError(
            f"{path} is not a table's name. End it in .csv or .parquet, or give --format bids."
        )
    check_table_path(path)
    check_writable(path)
    if (path.parent / RECORDING_FILE).exists():
        raise WearfuseError(f"{path} is among a recording's own files. Export to another folder.")
    if path.exists() and data.exists() and path.samefile(data):
        raise WearfuseError(f"{path} is the table being read. Export to another file.")


def _pieces(recordings: Sequence[Recording], report: Report) -> Iterator[Recording]:
    done, total = 0, sum(len(recording.time_s) for recording in recordings)
    for recording in recordings:
        for piece in pieces_of(recording, _PIECE_ROWS):
            yield piece
            done += len(piece.time_s)
            report("Writing", done, total)
