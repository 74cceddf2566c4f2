"""Any IMU logger's table, read by what its header says."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing import times
from wearfuse.importing.column_roles import by_sensor, no_header, text_columns
from wearfuse.importing.headers import channel_of
from wearfuse.importing.options import Account, NoSignalError, Options
from wearfuse.importing.sensor_columns import (
    Sensors,
    find_sensors,
    series_of,
)
from wearfuse.importing.series import Part
from wearfuse.tables.columns import Columns, groups_of, open_source, read_columns
from wearfuse.tables.recording import spans_of
from wearfuse.tables.sheet import NoHeaderError
from wearfuse.tables.text_file import NotTextError
from wearfuse_models.layout import AXES

# More bad rows than this share mean that the table is not what it seems.
_MOST_SKIPPED = 0.1


def read_logger_table(path: Path, options: Options) -> list[Part]:
    """Read a logger's table into the parts of recordings that it holds."""

    def is_header(names: list[str]) -> bool:
        return sum(channel_of(name, path.stem) is not None for name in names) >= len(AXES)

    account = Account([path.name])
    try:
        with open_source(path, is_header, options.spelling, options.columns) as source:
            names, time, text = source.names, times.time_column(source), text_columns(source)
            sensors = find_sensors(names, path, rows_say="sensor" in text)
            channels = [place for places in sensors.values() for place in places]
            table = read_columns(source, time, channels, text, options.spelling)
    except NotTextError as error:
        raise NoSignalError(str(error)) from None
    except NoHeaderError as error:
        raise no_header(path, error.is_numbers, options) from None
    for role, place in text.items():
        account.add_columns([names[place]], role, "")
    usable = _usable_rows(table, time is not None, account, path)
    parts: list[Part] = []
    for own, kept in by_sensor(table, usable, sensors, account, path):
        times.to_seconds(table, kept, time, source, options, account)
        parts += _parts(table, kept, own, names, path, account.skipped)
    if not parts:
        raise NoSignalError(f"{path} has fewer than two rows of any IMU's samples.")
    for part in parts:
        part.account.absorb(account)
        account.skipped.clear()  # they are counted once
    return parts


def _usable_rows(table: Columns, is_timed: bool, account: Account, path: Path) -> np.ndarray:
    rows, skipped = len(table.time), account.skipped
    skipped += table.skipped
    kept = ~np.isnan(table.values).all(1) | (np.isfinite(table.time) & is_timed)
    unreadable = np.zeros(rows, bool)
    unreadable[table.unreadable] = True
    for reason, bad in (
        (f"has text such as {table.example!r} among its numbers", unreadable),
        ("has an infinite value", np.isinf(table.values).any(1)),
        ("has no time", ~np.isfinite(table.time) & is_timed),
    ):
        skipped[reason] += int((bad & kept).sum())
        if is_timed:
            kept &= ~bad
        else:
            table.values[bad] = np.nan  # it still takes up its instant
    if skipped.total() > max(_MOST_SKIPPED * rows, 2):
        reason, count = skipped.most_common(1)[0]
        raise WearfuseError(
            f"{path} has {count} rows, each of which {reason}. Correct them; or if its numbers "
            "have a decimal comma, give --decimal ,"
        )
    return kept


def _parts(
    table: Columns,
    kept: np.ndarray,
    sensors: Sensors,
    names: list[str],
    path: Path,
    skipped: Counter[str],
) -> Iterator[Part]:
    activities, codes = table.words.get("activity", ([], None))
    for known, group in groups_of(table.words, kept):
        for number, rows in enumerate(times.stretches(table.time[group], skipped)):
            time_s, values = table.time[group][rows], table.values[group][rows]
            all_series = list(series_of(sensors, path.name, names, time_s, values))
            if len(time_s) > 1:
                labels = [] if codes is None else spans_of(time_s, codes[group][rows], activities)
                yield Part(all_series, Account(), known, labels, number)
