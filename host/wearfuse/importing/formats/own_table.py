"""A table in Wearfuse's own format, whose samples, names and times come in exactly as they are."""

from collections import Counter
from pathlib import Path

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.adding import renamed
from wearfuse.importing.headers import channel_of, role_of
from wearfuse.importing.options import Account, Found, Options
from wearfuse.importing.plausibility import settle_unit
from wearfuse.importing.series import Series
from wearfuse.tables.clipping import clipping_in
from wearfuse.tables.columns import open_source
from wearfuse.tables.impossible import Blanked, in_words, without_impossible
from wearfuse.tables.recording import UNITS, Recording
from wearfuse.tables.table_header import Header, has_channel, parse_header
from wearfuse.tables.table_reader import read_table
from wearfuse.tables.units import split_unit

_MOST_GAPS = 0.02


def read_own_table(path: Path, options: Options) -> list[Found]:
    """Read a table in Wearfuse's own format, or return nothing if it is not one.

    It is one if every channel and the time have their units, and no flag says otherwise. One
    that `export` did not write is left to the loggers' reader if it has any of their quirks.
    """
    if options.columns or options.units or options.rate_hz:
        return []
    try:
        with open_source(path, has_channel, options.spelling) as source:
            names, header = source.names, parse_header(source.names, str(path), protected=False)
    except WearfuseError:
        return []
    columns = [names[column.place] for column in (header.time, *header.channels)]
    channels = (channel_of(name, "") for name in columns)
    derived = any(channel and channel.kind in ("linear", "gravity") for channel in channels)
    has_units = all(split_unit(name)[1] for name in columns)
    if not has_units or (derived and "recording" not in header.text):
        return []

    is_export = _is_export(header)
    if not is_export and any(_may_be_labels(name) for name in names):
        return []
    try:
        recordings = [r for r in read_table(path, options.spelling) if len(r.time_s) > 1]
        if not is_export and any(map(_is_uneven, recordings)):
            return []
        return [_found(r, path, names, header, options) for r in recordings if r.sensors]
    except WearfuseError:
        if is_export:
            raise
        return []


def _may_be_labels(name: str) -> bool:
    return name.lower() != "activity" and role_of(name, []) == "activity"


def _is_uneven(recording: Recording) -> bool:
    """Whether its rows came in bursts, or many were lost."""
    steps = np.diff(recording.time_s) * recording.rate_hz
    return bool((steps > 1.5).mean() > _MOST_GAPS)


def _found(
    recording: Recording, path: Path, names: list[str], header: Header, options: Options
) -> Found:
    blanked: Blanked = Counter()
    recording = without_impossible(renamed(recording, None, options.position), blanked)
    account = Account([path.name], notes=in_words(blanked) + clipping_in(recording))
    time = names[header.time.place]
    account.add_columns([time], "time", str(split_unit(time)[1]))
    for sensor, axes in header.sensors.items():
        own = [names[column.place] for column in axes]
        account.add_columns(own, sensor.modality, str(split_unit(own[0])[1]))
    for at, sensor in enumerate(recording.sensors):
        values, unit = recording.values[:, 3 * at : 3 * at + 3], UNITS[sensor.modality]
        series = Series("", "", path.name, sensor.channels, unit, recording.time_s, values)
        try:
            settle_unit(series, sensor.modality, options, None)
        except WearfuseError as error:
            # Whatever a study held must be able to come back from its export.
            if not _is_export(header):
                raise
            account.notes.append(f"Taken as it is, but check it. {error}")
    return Found(recording, recording.label_spans(), account, is_named="recording" in header.text)


def _is_export(header: Header) -> bool:
    return {"subject", "recording"} <= header.text.keys()
