"""Open a logger's table, and read the columns that hold its sensors and its names."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from wearfuse.importing.column_roles import no_header, text_columns
from wearfuse.importing.headers import channel_of
from wearfuse.importing.options import Account, NoSignalError, Options
from wearfuse.importing.sensor_columns import Sensors, find_sensors
from wearfuse.tables.columns import Columns, Source, open_source
from wearfuse.tables.sheet import NoHeaderError
from wearfuse.tables.text_file import NotTextError
from wearfuse_models.layout import AXES

Read = Callable[[list[int], dict[str, int]], Columns]
"""Reads the channels at some places, and the columns of text by role."""


@contextlib.contextmanager
def open_logger_table(path: Path, options: Options, account: Account) -> Iterator[Source]:
    """Open a logger's table, with a name for each of its columns."""

    def is_header(names: list[str]) -> bool:
        return sum(channel_of(name, path.stem) is not None for name in names) >= len(AXES)

    try:
        with open_source(path, is_header, options.spelling, options.columns) as source:
            yield source
    except NotTextError as error:
        raise NoSignalError(str(error)) from None
    except NoHeaderError as error:
        raise no_header(path, error.is_numbers, options) from None


def read_sensors(
    source: Source, options: Options, account: Account, read: Read
) -> tuple[Columns, Sensors]:
    """Choose the columns to read, and read them. The values are in the order of the sensors."""
    text = text_columns(source)
    sensors = find_sensors(source.names, source.path, rows_say="sensor" in text)
    for role, place in text.items():
        account.add_columns([source.names[place]], role, "")
    return read([place for places in sensors.values() for place in places], text), sensors
