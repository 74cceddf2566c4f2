"""Open a logger's table, and read the columns that hold its sensors and its names."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.importing.columns.column_names import (
    LEFT_OUT,
    as_given,
    flag_for,
    likely_names,
    likely_renames,
    names_shown,
    places_of,
    renames_in,
    with_one_time,
)
from wearfuse.importing.columns.column_roles import decode_sensors, text_columns
from wearfuse.importing.columns.legends import with_stated_units
from wearfuse.importing.columns.odd_columns import blank_odd_sensors
from wearfuse.importing.columns.sensor_columns import Sensors, find_sensors, no_signal
from wearfuse.importing.columns.stacked_header import join_header
from wearfuse.importing.columns.unnamed_axes import name_unnamed
from wearfuse.importing.headers import channel_of, is_time
from wearfuse.importing.options import Account, NoSignalError, Options
from wearfuse.importing.titles import read_title
from wearfuse.tables.columns import Columns, Source, open_source
from wearfuse.tables.sheet import NoHeaderError, Sheet
from wearfuse.tables.text_file import NotTextError
from wearfuse_models.layout import AXES

Read = Callable[[list[int], dict[str, int]], Columns]
"""Reads the channels at some places, and the columns of text by role."""

_MOST_LISTED = 16


@contextlib.contextmanager
def open_logger_table(path: Path, options: Options, account: Account) -> Iterator[Source]:
    """Open a logger's table, with a name for each of its columns."""
    renames = renames_in(options.columns)
    listed = () if renames else options.columns

    def is_header(names: list[str]) -> bool:
        return sum(channel_of(name, path.stem) is not None for name in names) >= len(AXES)

    with contextlib.ExitStack() as stack:
        try:
            source = stack.enter_context(open_source(path, is_header, options.spelling, listed))
        except NotTextError as error:
            raise NoSignalError(str(error)) from None
        except NoHeaderError:
            source = stack.enter_context(_open_unnamed(path, options))
            _name_headerless(source, options)
        else:
            if isinstance(source, Sheet) and listed:
                _check_count(source, options)
            elif isinstance(source, Sheet):
                join_header(source)
                source.names = with_stated_units(source.names, source.title)
        if not source.head:
            raise NoSignalError(f"{path} has a header, but no rows under it.")
        if renames:
            unknown = [old for old in renames if not places_of(old, source.names)]
            account.notes += [f"{path.name} has no column {old!r} to rename." for old in unknown]
            source.names = as_given(source.names, options.columns)
        source.names = with_one_time(source.names, source.head, account.notes)
        yield source


def read_sensors(
    source: Source, options: Options, account: Account, read: Read
) -> tuple[Columns, Sensors]:
    """Choose the columns to read, and read them. The values are in the order of the sensors."""
    text = text_columns(source, options, account.notes)
    sensors = find_sensors(source.names, source.path, keeps_unnamed=True, notes=account.notes)
    for role, place in text.items():
        account.add_columns([source.names[place]], role, "")
    table = read([place for places in sensors.values() for place in places], text)
    decode_sensors(table, source, text, options)
    blank_odd_sensors(table, sensors, source, account.notes)
    return table, name_unnamed(table, sensors, source, text, options, account.notes)


@contextlib.contextmanager
def _open_unnamed(path: Path, options: Options) -> Iterator[Source]:
    """Open a table whose header says nothing, at its first row of numbers."""
    is_parquet = path.suffix.lower() == ".parquet"
    names = () if is_parquet else [LEFT_OUT]
    try:
        with open_source(path, lambda _: True, options.spelling, names) as source:
            yield source
    except NoHeaderError:
        if not path.stat().st_size:
            raise NoSignalError(f"{path} is empty, so it has no raw IMU signal.") from None
        raise no_signal(path) from None


def _name_headerless(source: Source, options: Options) -> None:
    """Name the columns by what the file shows, or say which flag would."""
    path, renames = source.path, renames_in(options.columns)
    if not isinstance(source, Sheet):
        return
    source.names = [LEFT_OUT] * source.width
    if options.columns and not renames:
        raise _wrong_count(source, len(options.columns))
    above = [cell.strip() for row in source.above[-1:] for cell in row]
    has_header = len(above) >= source.width and all(above[1 : source.width])
    title = read_title(source.title, source.head, path, options.spelling.dates)
    if has_header:
        source.names = above[: source.width]
    elif shown := names_shown(source, title):
        source.names = shown
        return
    if renames:
        return
    names = likely_names(source)
    is_timed = has_header and any(map(is_time, above))
    has_rate = title.rate_hz or options.rate_hz
    rate = "" if is_timed or has_rate or "time" in names else ", and give its --rate"
    unneeded = (LEFT_OUT, "time") if is_timed else (LEFT_OUT,)
    flag = flag_for({p: name for p, name in enumerate(names) if name not in unneeded}, source.names)
    if has_header and (by_name := likely_renames(source.names)):
        flag = flag_for(by_name, source.names)
    if has_header:
        raise no_signal(path, flag + rate)
    if len(names) <= _MOST_LISTED:
        flag = f"--columns {','.join(names)}"
    raise NoSignalError(
        f"{path} has no header. Name its {source.width} columns, with gyro_x and the like for "
        f"other sensors and - for any to leave out, as in {flag}{rate}."
    )


def _check_count(sheet: Sheet, options: Options) -> None:
    if sheet.width > len(sheet.names):
        raise _wrong_count(sheet, len(options.columns), sheet.width - len(sheet.names))


def _wrong_count(sheet: Sheet, named: int, lacking: int = 0) -> WearfuseError:
    cause = f"{sheet.path} has {sheet.width} columns, and --columns names {named}."
    if not lacking:
        return NoSignalError(f"{cause} Name each of its columns once.")
    flag = ",".join([*sheet.names, *[LEFT_OUT] * lacking])
    return WearfuseError(f"{cause} Give - for each to leave out, as in --columns {flag}.")
