"""A table in Wearfuse's own format, whose samples, names and times come in exactly as they are."""

from collections import Counter
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.importing.headers import channel_of
from wearfuse.importing.options import Account, Found, Options
from wearfuse.importing.plausibility import settle_unit
from wearfuse.importing.series import Series
from wearfuse.tables.clipping import clipping_in
from wearfuse.tables.columns import open_source
from wearfuse.tables.impossible import Blanked, in_words, without_impossible
from wearfuse.tables.recording import UNITS
from wearfuse.tables.table_header import has_channel, parse_header
from wearfuse.tables.table_reader import read_table
from wearfuse.tables.units import split_unit


def read_own_table(path: Path, options: Options) -> list[Found]:
    """Read a table in Wearfuse's own format, or return nothing if it is not one.

    It is one if every channel and the time have their units, and no flag says otherwise.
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

    found = []
    for recording in read_table(path, options.spelling):
        if not recording.sensors or len(recording.time_s) < 2:
            continue
        blanked: Blanked = Counter()
        recording = without_impossible(recording, blanked)
        account = Account([path.name], notes=in_words(blanked) + clipping_in(recording))
        account.add_columns(columns[:1], "time", str(split_unit(columns[0])[1]))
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
                if not {"subject", "recording"} <= header.text.keys():
                    raise
                account.notes.append(f"Taken as it is, but check it. {error}")
        labels = recording.label_spans()
        found.append(Found(recording, labels, account, is_named="recording" in header.text))
    return found
