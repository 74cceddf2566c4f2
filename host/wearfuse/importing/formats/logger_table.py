"""Any IMU logger's table, read by what its header and its title rows say."""

import dataclasses
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.clocks import times
from wearfuse.importing.clocks.sample_times import sample_times
from wearfuse.importing.clocks.starts import put_on_calendar
from wearfuse.importing.clocks.time_columns import time_columns
from wearfuse.importing.clocks.time_units import TimeReader, Timing
from wearfuse.importing.columns.column_roles import by_sensor
from wearfuse.importing.columns.logger_columns import open_logger_table, read_sensors
from wearfuse.importing.columns.sensor_columns import Sensors, series_of
from wearfuse.importing.options import Account, NoSignalError, Options
from wearfuse.importing.series import Part
from wearfuse.importing.titles import Title, read_title
from wearfuse.tables.columns import Columns, Source, groups_of, read_columns
from wearfuse.tables.recording import spans_of

# More bad rows than this share mean that the table is not what it seems.
_MOST_SKIPPED = 0.1
# No clock counts past 64 bits.
_LARGEST_TIME = 2.0**64


def read_logger_table(path: Path, options: Options) -> list[Part]:
    """Read a logger's table into the parts of recordings that it holds."""
    account = Account([path.name])
    with open_logger_table(path, options, account) as source:
        title = read_title(source.title, source.head, path, options.spelling.dates)
        spelling = dataclasses.replace(options.spelling, dates=title.dates)
        places = time_columns(source)

        def read(channels: list[int], text: dict[str, int]) -> Columns:
            return read_columns(source, places.time, channels, text, spelling, places.beside)

        table, sensors = read_sensors(source, options, account, read)
    usable = _usable_rows(table, places.time is not None, account, path)
    usable[: title.rows] = False
    parts: list[Part] = []
    for own, kept in by_sensor(table, usable, sensors, account, path):
        timing = TimeReader(source, places, title, options, account).timing_of(table, kept)
        own_parts = list(_parts(table, kept, timing, own, source, title, account))
        put_on_calendar(own_parts, table, account)
        parts += own_parts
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
        ("has no time", ~(np.abs(table.time) < _LARGEST_TIME) & is_timed),
    ):
        skipped[reason] += int((bad & kept).sum())
        if is_timed:
            kept &= ~bad
        else:
            table.values[bad] = np.nan  # it still takes up its instant
    if skipped.total() > max(_MOST_SKIPPED * rows, 2):
        reason, count = skipped.most_common(1)[0]
        remedy = "Correct them."
        if re.search(r"\d,\d", table.example):
            remedy = "Correct them; or if its numbers have a decimal comma, give --decimal ,"
        elif reason == "has no time":
            remedy = "Correct them; or give --rate, and leave the time out with a - in --columns."
        raise WearfuseError(f"{path} has {count} rows, each of which {reason}. {remedy}")
    return kept


def _parts(
    table: Columns,
    kept: np.ndarray,
    timing: Timing,
    sensors: Sensors,
    source: Source,
    title: Title,
    account: Account,
) -> Iterator[Part]:
    """Yield a part for each recording among the `kept` rows, and for each run of its clock."""
    activities, codes = table.words.get("activity", ([], None))
    is_local = table.is_clock and table.utc_offset_s is None
    for known, group in groups_of(table.words, kept):
        ended_s = 0.0
        runs = times.runs(timing.time_s[group], account.skipped, hour_jumps=is_local)
        for number, run in enumerate(runs):
            rows, own = times.within(group, run), Account()
            once = times.without_copies(timing.time_s[rows], table.values[rows], account.skipped)
            rows = times.within(rows, once)
            stamps = timing.of_rows(rows)
            if number:
                own.notes.append(times.why_cut(ended_s, stamps.time_s[0]))
            ended_s = stamps.time_s[-1]
            time_s, arrival = sample_times(stamps, table.values[rows], title.rate_hz, own)
            order = times.in_order(time_s, account.skipped)
            rows, time_s = times.within(rows, order), time_s[order]
            if len(time_s) < 2:
                continue
            values = table.values[rows]
            all_series = list(series_of(sensors, source.path.name, source.names, time_s, values))
            for series in all_series:
                series.step_s = stamps.counted_step_s() or (title.rate_hz and 1 / title.rate_hz)
            yield Part(
                series=all_series,
                account=own,
                names=known,
                labels=[] if codes is None else spans_of(time_s, codes[rows], activities),
                number=number,
                title=title,
                kind=timing.kind,
                is_counted=timing.numbers is not None,
                arrival=arrival,
            )
