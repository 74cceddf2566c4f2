"""Write a recording's files again under other names of subjects, activities and positions."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet

from wearfuse.errors import WearfuseError
from wearfuse.files.atomic import replacing
from wearfuse.files.versioned import read_versioned, write_versioned
from wearfuse.study.folders import Details, RecordingFolder
from wearfuse.study.journal import read_journal
from wearfuse.study.labels import read_labels, write_labels
from wearfuse.study.taps import PRESSES_FORMAT, read_taps, write_taps
from wearfuse.tables.table_header import TEXT_COLUMNS, channel_columns, parse_header
from wearfuse.timing.timeline import position_of
from wearfuse_device.protocol import Status
from wearfuse_models.layout import Sensor, positions_of

DraftOf = Callable[[Path], Path]
"""Takes a file of the recording, and returns where to write its new contents."""


@dataclass(frozen=True)
class NewNames:
    """By old name, the new one. Names that stay are left out."""

    subjects: Mapping[str, str] = field(default_factory=dict)
    activities: Mapping[str, str] = field(default_factory=dict)
    positions: Mapping[str, str] = field(default_factory=dict)


def respell(folder: RecordingFolder, new: NewNames, draft_of: DraftOf, name: str) -> None:
    """Draft each file that has one of the old names. The recording's folder is to be `name`."""
    if new.activities:
        _respell_activities(folder, new.activities, draft_of)
    if not (new.subjects or new.positions):
        return
    details = folder.read()
    renamed = _respelt(folder, details, new)
    if folder.samples.exists():
        own = details.source.get("name", name)
        _respell_table(folder, renamed.subject, own, new.positions, draft_of(folder.samples))
    RecordingFolder(draft_of(folder.details).parent).write(renamed)


def activities_in(folder: RecordingFolder) -> list[str]:
    names = [label.activity for label in read_labels(folder.labels)]
    names += [tap.activity for tap in read_taps(folder.taps)]
    if folder.presses.exists():
        names.append(str(read_versioned(folder.presses, PRESSES_FORMAT).get("event")))
    return list(dict.fromkeys(names))


def positions_in(folder: RecordingFolder) -> list[str]:
    """The positions that a recording has samples of, or has ever waited for."""
    return list(dict.fromkeys(listed_positions(folder) + _heard(folder, folder.read())))


def listed_positions(folder: RecordingFolder) -> list[str]:
    """What `positions_in` gives without reading a journal, which can take long."""
    details = folder.read()
    names = [*details.positions, *details.absent]
    if not details.nodes and folder.samples.exists():
        try:
            columns = pyarrow.parquet.read_schema(folder.samples).names
        except (pa.ArrowException, OSError, ValueError) as error:
            raise _damaged(folder) from error
        names += positions_of(tuple(parse_header(columns, str(folder.samples), False).sensors))
    return list(dict.fromkeys(names))


def _heard(folder: RecordingFolder, details: Details) -> list[str]:
    """The positions of a recording's nodes. Until it is finished, only its journal has them all."""
    names = details.positions
    if not details.is_finished and folder.journal.exists():
        messages = (heard.message for heard in read_journal(folder.journal))
        flashed = {position_of(message) for message in messages if isinstance(message, Status)}
        names += details.as_renamed(sorted(flashed))
    return list(dict.fromkeys(names))


def _respell_activities(folder: RecordingFolder, new: Mapping[str, str], draft_of: DraftOf) -> None:
    labels, taps = read_labels(folder.labels), read_taps(folder.taps)
    if any(label.activity in new for label in labels):
        labels = [each._replace(activity=new.get(each.activity, each.activity)) for each in labels]
        write_labels(draft_of(folder.labels), labels)
    if any(tap.activity in new for tap in taps):
        taps = [tap._replace(activity=new.get(tap.activity, tap.activity)) for tap in taps]
        write_taps(draft_of(folder.taps), taps)
    if folder.presses.exists():
        fields = read_versioned(folder.presses, PRESSES_FORMAT)
        if event := new.get(str(fields.get("event"))):
            write_versioned(draft_of(folder.presses), PRESSES_FORMAT, fields | {"event": event})


def _respelt(folder: RecordingFolder, details: Details, new: NewNames) -> Details:
    def position(name: str) -> str:
        return new.positions.get(name, name)

    heard = _heard(folder, details) if new.positions else []
    now_called = [position(name) for name in heard]
    for name in now_called:
        if now_called.count(name) > 1:
            raise _two_sensors(folder, name)
    # The journal keeps the names that the boards gave, so the way from those is stored.
    renamed = details.renamed | dict(zip(details.as_flashed(heard), now_called, strict=True))
    return dataclasses.replace(
        details,
        subject=new.subjects.get(details.subject, details.subject),
        nodes=[node | {"position": position(node["position"])} for node in details.nodes],
        uncollected=[position(name) for name in details.uncollected],
        absent=sorted(set(map(position, details.absent)) - set(now_called)),
        renamed={given: now for given, now in renamed.items() if given != now},
    )


def _respell_table(
    folder: RecordingFolder, subject: str, name: str, positions: Mapping[str, str], draft: Path
) -> None:
    """Copy the table a row group at a time. Its numbers are not touched."""
    try:
        with pyarrow.parquet.ParquetFile(folder.samples) as old, replacing(draft) as file:
            names = _respelt_columns(folder, old.schema_arrow.names, positions)
            schema = pa.schema(zip(names, old.schema_arrow.types, strict=True))
            with pyarrow.parquet.ParquetWriter(
                file, schema, compression="zstd", use_dictionary=list(TEXT_COLUMNS)
            ) as writer:
                for number in range(old.num_row_groups):
                    rows = old.read_row_group(number)
                    columns = dict(zip(names, rows.columns, strict=True))
                    columns["subject"] = pa.repeat(subject, len(rows))
                    columns["recording"] = pa.repeat(name, len(rows))
                    writer.write_table(pa.table(columns, schema=schema))
    except (pa.ArrowException, OSError, ValueError) as error:
        if getattr(error, "errno", None):
            raise
        raise _damaged(folder) from error


def _respelt_columns(
    folder: RecordingFolder, names: list[str], positions: Mapping[str, str]
) -> list[str]:
    names, seen = list(names), set()
    for sensor, columns in parse_header(names, str(folder.samples), False).sensors.items():
        renamed = Sensor(positions.get(sensor.position, sensor.position), sensor.modality)
        if renamed in seen:
            raise _two_sensors(folder, renamed.position)
        seen.add(renamed)
        for column, name in zip(columns, channel_columns((renamed,)), strict=True):
            names[column.place] = name
    return names


def _two_sensors(folder: RecordingFolder, position: str) -> WearfuseError:
    return WearfuseError(
        f"{folder.path} would have two sensors at {position}, and one would be lost. "
        "Choose another name."
    )


def _damaged(folder: RecordingFolder) -> WearfuseError:
    remedy = "Run `wearfuse repair` first" if folder.journal.exists() else "Restore or remove it"
    return WearfuseError(f"{folder.samples} is damaged. {remedy}.")
