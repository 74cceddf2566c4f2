"""Which three columns make each sensor of another tool's table."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.columns.column_names import LEFT_OUT, flag_for
from wearfuse.importing.headers import (
    Channel,
    channel_of,
    is_time,
    kind_named,
    name_and_unit,
    words_in,
)
from wearfuse.importing.options import NoSignalError
from wearfuse.importing.series import Series
from wearfuse.tables.units import is_same_unit
from wearfuse_models.layout import AXES

COLUMNS_HINT = "--columns time,acc_x,acc_y,acc_z"
_MOST_TOLD = 20

# Sensor Logger, Physics Toolbox, Xsens and OpenLog Artemis name no units, and their values may not
# show them, but a column of each gives it away.
_UNITS_BY_COLUMN = {
    "seconds_elapsed": {"acc": "m/s2", "gravity": "m/s2", "gyro": "rad/s", "mag": "uT"},
    "gfx": {"gyro": "rad/s", "mag": "uT"},
    "sampletimefine": {"mag": "a.u."},
    "imu_degc": {"gyro": "deg/s", "mag": "uT"},
}

Sensors = dict[Channel, list[int]]
"""Each sensor, as its channel without an axis, and the places of its x, y and z."""
Axes = dict[str, list[int]]
"""The places of the columns that claim each axis."""


def find_sensors(
    names: list[str], path: Path, keeps_unnamed: bool = False, notes: list[str] | None = None
) -> Sensors:
    """Find each sensor's three columns.

    With `keeps_unnamed`, a bare x, y and z will do. With `notes`, odd columns are told of there
    and left out, unless they leave the file with no accelerometer. Without, they refuse it.
    """
    sensors: Sensors = {}
    odd = []
    for sensor, axes in _axes_by_sensor(names, path).items():
        places = sorted(place for own in axes.values() for place in own)
        is_a_frequency = len(places) == 1 and "hz" in names[places[0]].lower()
        if is_a_frequency or not (sensor.kind or keeps_unnamed):
            continue
        whole = _whole_sensor(axes)
        if whole:
            sensors[sensor] = whole
        spare = [place for place in places if place not in whole]
        if spare and (sensor.kind or len(spare) > 1):
            odd.append((sensor, axes, spare))
    has_acc = any(sensor.kind == "acc" for sensor in sensors)
    taken = {place for places in sensors.values() for place in places}
    free = [place for place, name in enumerate(names) if place not in taken and not is_time(name)]
    for sensor, axes, spare in odd:
        if sensor.kind == "acc" and len(spare) > 1 and not has_acc:
            raise WearfuseError(f"{path}: {_fault(sensor, axes, spare, names, free)}")
    faults = [_fault(*own, names, free) for own in odd[:_MOST_TOLD]]
    if len(odd) > _MOST_TOLD:
        faults.append(f"{len(odd) - _MOST_TOLD} more sets of columns that are no whole sensor.")
    if faults and (notes is None or not sensors):
        raise WearfuseError(f"{path}: {faults[0]}")
    if not sensors:
        raise no_signal(path)
    if notes is not None:
        notes += [f"Left out of {path.name}: {fault}" for fault in faults]
    return _with_one_owner(_with_raw_last(sensors))


def no_signal(path: Path, flag: str = COLUMNS_HINT) -> NoSignalError:
    return NoSignalError(
        f"{path} has no raw IMU signal: no x, y and z of an accelerometer, a gyroscope or a "
        f"magnetometer. If they go by other names, name the columns, as in {flag}."
    )


def _axes_by_sensor(names: list[str], path: Path) -> dict[Channel, Axes]:
    found: dict[Channel, Axes] = defaultdict(lambda: defaultdict(list))
    for place, name in enumerate(_with_shared_units(names)):
        if channel := channel_of(name, path.stem):
            found[_with_known_unit(channel, names)._replace(axis="")][channel.axis].append(place)
    return found


def _with_shared_units(names: list[str]) -> list[str]:
    """The names, with a unit that one axis gives, as in `x,y,z (g)`, spelt so on all three."""
    stems: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for place, name in enumerate(names):
        words = words_in(name_and_unit(name)[0])
        if set(words) & set(AXES):
            stems[tuple(word for word in words if word not in AXES)].append(place)
    shared = list(names)
    for places in stems.values():
        for first in range(0, len(places) - 2, len(AXES)):
            own = {place: name_and_unit(names[place]) for place in places[first : first + 3]}
            units = [unit for _, unit in own.values() if unit]
            if units and all(is_same_unit(unit, units[0]) for unit in units):
                for place, (name, unit) in own.items():
                    shared[place] = names[place] if unit == units[0] else f"{name} ({units[0]})"
    return shared


def _whole_sensor(axes: Axes) -> list[int]:
    """The places of one x, y and z. Of repeated names, the first that stand together."""
    if len(axes) < len(AXES):
        return []
    if all(len(places) == 1 for places in axes.values()):
        return [axes[axis][0] for axis in AXES]
    axis_at = {place: axis for axis, places in axes.items() for place in places}
    for first in sorted(axis_at):
        run = {axis_at.get(place): place for place in range(first, first + len(AXES))}
        if run.keys() == set(AXES):
            return [run[axis] for axis in AXES]
    return []


def _fault(sensor: Channel, axes: Axes, spare: list[int], names: list[str], free: list[int]) -> str:
    """Say what is wrong with the `spare` columns, and give any flag that would bring them in."""
    listed = ", ".join(f"{names[place]!r} (column {place + 1})" for place in spare[:6])
    kind = "linear_acc" if sensor.kind == "linear" else sensor.kind or "acc"
    stem = f"{sensor.owner}_{kind}".lstrip("_")
    if len(axes) == len(AXES):
        return f"{listed}, as a name stands twice. {_for_repeats(stem, axes, spare, names)}"
    cause = f"{listed}, as a sensor needs an x, a y and a z in one unit."
    axis, (place, *_) = next(iter(axes.items()))
    first = place - AXES.index(axis)
    beside = {first + at: f"{stem}_{own}" for at, own in enumerate(AXES)}
    if not set(beside) <= set(free):
        return f"{cause} If it has them under other names, correct those."
    if sensor.unit and len({name_and_unit(names[p])[1] for p in beside} - {None}) > 1:
        beside = {place: f"{name}_{sensor.unit}" for place, name in beside.items()}
    return f"{cause} If those beside it are its others, give {flag_for(beside, names)}."


def _for_repeats(stem: str, axes: Axes, spare: list[int], names: list[str]) -> str:
    if len(spare) == sum(map(len, axes.values())):
        repeats = {place: LEFT_OUT for own in axes.values() for place in own[1:]}
        return f"To take the first, give {flag_for(repeats, names)}."
    left = {axis: [place for place in axes[axis] if place in spare] for axis in AXES}
    if all(left.values()):
        second = {places[0]: f"second_{stem}_{axis}" for axis, places in left.items()}
        return f"If they are another unit's, give {flag_for(second, names)}."
    rivals = next(places for places in axes.values() if spare[0] in places)
    others = {place: LEFT_OUT for place in rivals if place != spare[0]}
    return f"To take it instead, give {flag_for(others, names)}."


def _with_raw_last(sensors: Sensors) -> Sensors:
    """Prefer a sensor's columns with a unit to those of the same name with none."""
    twins = {sensor._replace(unit=None) for sensor in sensors if sensor.unit}
    return {s._replace(is_second_best=True) if s in twins else s: p for s, p in sensors.items()}


def _with_one_owner(sensors: Sensors) -> Sensors:
    """Give a lone `Segments Pelvis Gyro` the position of the lone `Pelvis Accel` beside it."""
    kinds: dict[str, set[str]] = defaultdict(set)
    for sensor in sensors:
        kinds[sensor.owner].add(sensor.kind)
    lone = [owner for owner, own in kinds.items() if owner and own == {"acc"}]
    owners = {}
    for owner, own in kinds.items():
        within = [short for short in lone if set(short.split("_")) < set(owner.split("_"))]
        if within and "gyro" in own and "acc" not in own and len(lone) > 1:
            owners[owner] = max(within, key=len)
    return {s._replace(owner=owners.get(s.owner, s.owner)): p for s, p in sensors.items()}


def sensors_in_rows(word: str, sensors: Sensors) -> Sensors:
    """What the columns hold in rows marked `word`, which is a kind of sensor or else a device."""
    name, unit = name_and_unit(word)
    named = channel_of(f"{name} x ({unit})" if unit else f"{name} x", "")
    is_a_kind = kind_named(word) and (len(word) > 1 or not any(s.kind for s in sensors))
    if named and is_a_kind and len(sensors) == 1:
        return {named._replace(unit=unit or s.unit): places for s, places in sensors.items()}
    owned = {s._replace(owner=f"{word}_{s.owner}".strip("_")): p for s, p in sensors.items()}
    return {sensor: places for sensor, places in owned.items() if sensor.kind}


def series_of(
    sensors: Sensors, file: str, names: list[str], time_s: np.ndarray, values: np.ndarray
) -> Iterator[Series]:
    """Yield each sensor's series. `values` has the sensors' columns alone, in their order."""
    for (s, places), own in zip(sensors.items(), np.hsplit(values, len(sensors)), strict=True):
        columns = [names[place] for place in places]
        yield Series(s.kind, s.owner, file, columns, s.unit, time_s, own, s.is_second_best)


def _with_known_unit(channel: Channel, names: list[str]) -> Channel:
    known = (_UNITS_BY_COLUMN.get(name.lower(), {}).get(channel.kind) for name in names)
    return channel._replace(unit=channel.unit or next(filter(None, known), None))
