"""Any IMU logger's table, read by what its header says."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wearfuse.data.columns import Columns, Source, groups_of, open_source, read_columns
from wearfuse.data.recording import spans_of
from wearfuse.data.sheet import NoHeaderError
from wearfuse.data.text_file import NotTextError
from wearfuse.data.units import scale_of
from wearfuse.errors import WearfuseError
from wearfuse.importing import times
from wearfuse.importing.headers import Channel, channel_of, role_of
from wearfuse.importing.options import Account, NoSignalError, Options
from wearfuse.importing.stream import Part, Stream
from wearfuse_models.layout import AXES

# More bad rows than this share mean that the table is not what it seems.
_MOST_SKIPPED = 0.1
_COLUMNS_HINT = "--columns time,acc_x,acc_y,acc_z"

Sensors = dict[Channel, list[int]]
"""Each sensor, as its channel without an axis, and the places of its x, y and z."""


def read_logger_table(path: Path, options: Options) -> list[Part]:
    def is_header(names: list[str]) -> bool:
        return sum(channel_of(name, path.stem) is not None for name in names) >= len(AXES)

    account = Account([path.name])
    try:
        with open_source(path, is_header, options.spelling, options.columns) as source:
            names, time = source.names, times.time_column(source)
            sensors = find_sensors(names, path)
            text = _text_columns(source, account)
            channels = [place for places in sensors.values() for place in places]
            table = read_columns(source, time, channels, text, options.spelling)
    except NotTextError as error:
        raise NoSignalError(str(error)) from None
    except NoHeaderError as error:
        raise NoSignalError(_no_header(path, error.is_numbers, options)) from None
    kept = _usable_rows(table, time is not None, account, path)
    _to_seconds(table, kept, None if time is None else names[time], options, account, path)
    parts = list(_parts(table, kept, sensors, names, account))
    if not parts:
        raise NoSignalError(f"{path} has fewer than two rows of samples.")
    return parts


def find_sensors(names: list[str], path: Path) -> Sensors:
    found: dict[Channel, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for place, name in enumerate(names):
        if channel := channel_of(name, path.stem):
            found[channel._replace(axis="")][channel.axis].append(place)
    sensors = {}
    for sensor, axes in found.items():
        name = names[next(iter(axes.values()))[0]]
        if sensor.kind and (len(axes) < len(AXES) or any(len(p) > 1 for p in axes.values())):
            raise WearfuseError(
                f"{path}: {name!r} needs one x, one y and one z, in one unit. Correct the header, "
                f"or name every column, as in {_COLUMNS_HINT}, with - for any to leave out."
            )
        if sensor.kind:
            sensors[sensor] = [axes[axis][0] for axis in AXES]
    if found and not sensors:
        raise NoSignalError(
            f"{path} does not say what its x, y and z are. Name them, as in {_COLUMNS_HINT}."
        )
    if not sensors:
        raise NoSignalError(_no_header(path, False, Options()))
    return {_with_known_unit(sensor, names): places for sensor, places in sensors.items()}


def streams_of(
    sensors: Sensors, file: str, names: list[str], time_s: np.ndarray, values: np.ndarray
) -> Iterator[Stream]:
    """`values` has the sensors' columns alone, in their order."""
    for (s, places), own in zip(sensors.items(), np.hsplit(values, len(sensors)), strict=True):
        columns = [names[place] for place in places]
        yield Stream(s.kind, s.owner, file, columns, s.unit, time_s, own, s.is_second_best)


def _with_known_unit(sensor: Channel, names: list[str]) -> Channel:
    """Sensor Logger and Physics Toolbox name no units, but their headers give them away."""
    if sensor.unit is None and {"seconds_elapsed", "gfx"} & {name.lower() for name in names}:
        return sensor._replace(unit={"gyro": "rad/s", "mag": "uT"}.get(sensor.kind))
    return sensor


def _text_columns(source: Source, account: Account) -> dict[str, int]:
    """Of an activity's number and its name, the name."""
    text: dict[str, int] = {}
    for place, name in sorted(enumerate(source.names), key=lambda c: "id" in c[1].lower()):
        if (role := role_of(name)) and role not in text:
            text[role] = place
            account.add_columns([name], role, "")
    return text


def _no_header(path: Path, is_numbers: bool, options: Options) -> str:
    if options.columns:
        return f"{path} has no row of numbers as long as --columns. Name each of its columns once."
    if is_numbers:
        return (
            f"{path} has no header. Name its columns, as in {_COLUMNS_HINT}, with --rate if it has "
            "no time and --units for raw counts."
        )
    return (
        f"{path} has no raw IMU signal: no x, y and z of an accelerometer, a gyroscope or a "
        f"magnetometer. If they go by other names, give {_COLUMNS_HINT}."
    )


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


def _to_seconds(
    table: Columns,
    kept: np.ndarray,
    column: str | None,
    options: Options,
    account: Account,
    path: Path,
) -> None:
    steps = np.diff(table.time[kept][:10_000])
    is_coarse = column is not None and (steps == 0).sum() > 0.75 * len(steps)
    is_count = bool(options.rate_hz and (steps == 1).all() and "time" not in options.units)
    if column is None or is_coarse or is_count:
        if options.rate_hz is None:
            cause = f"{column!r} is too coarse a time" if column else "no column gives the time"
            raise WearfuseError(
                f"{path}: {cause}. If the rows are evenly spaced, give their --rate."
            )
        table.time = (kept.cumsum() - 1) / options.rate_hz
        account.notes.append(f"The rows are taken to be evenly spaced at {options.rate_hz:g} Hz.")
    elif table.is_clock:
        account.add_columns([column], "time", "clock time")
    elif kept.sum() > 1:
        unit = times.time_unit(column, table.time[kept], options.units.get("time"), path)
        table.time *= scale_of("time", unit)
        account.add_columns([column], "time", unit)


def _parts(
    table: Columns, kept: np.ndarray, sensors: Sensors, names: list[str], account: Account
) -> Iterator[Part]:
    activities, codes = table.words.get("activity", ([], None))
    for known, group in groups_of(table.words, kept):
        for number, rows in enumerate(times.stretches(table.time[group], account.skipped)):
            time_s, values = table.time[group][rows], table.values[group][rows]
            streams = list(streams_of(sensors, account.files[0], names, time_s, values))
            if len(time_s) > 1:
                labels = [] if codes is None else spans_of(time_s, codes[group][rows], activities)
                # Skipped rows are counted once, with the file's first part.
                own = dataclasses.replace(account, skipped=account.skipped.copy())
                account.skipped.clear()
                yield Part(streams, own, known, labels, number)
