"""Leave out the samples of a sensor whose column is unreadable, and keep the other sensors'."""

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.columns.sensor_columns import Sensors
from wearfuse.tables.columns import Columns, Source, cells_of

# In fewer rows than this share, a bad cell is taken for a bad row.
_MANY = 0.05


def blank_odd_sensors(table: Columns, sensors: Sensors, source: Source, notes: list[str]) -> None:
    """Make a sensor missing wherever it has text or infinities, if that is often.

    A file's only accelerometer is not passed over in this way.
    """
    places = [place for own in sensors.values() for place in own]
    is_bad = np.isinf(table.values).any(1)
    is_bad[table.unreadable] = True
    is_often = is_bad.sum() > max(_MANY * len(is_bad), 2)
    faults: dict[int, str] = {}
    for at, place in enumerate(places):
        values, first = table.values[:, at], at - at % 3
        is_filled = any(cell.strip() for cell in cells_of(source, [place]))
        if is_often and np.isinf(values[is_bad]).mean() > 0.5:
            faults[at] = f"has infinite values in {np.isinf(values).sum()} rows"
        elif is_often and is_filled and np.isnan(values[is_bad]).mean() > 0.9:
            count = np.isnan(values[is_bad]).sum()
            faults[at] = f"has text such as {table.example!r} in {count} rows"
        elif np.isnan(values).all() and not np.isnan(table.values[:, first : first + 3]).all():
            faults[at] = "has no numbers"
    if not faults:
        return
    kinds = [sensor.kind for sensor in sensors]
    odd = {at // 3: at for at in reversed(faults)}
    sound = [kind for number, kind in enumerate(kinds) if number not in odd]
    if not sound or ("acc" in kinds and "acc" not in sound):
        at = min(faults, key=lambda at: kinds[at // 3] != "acc")
        remedy = "Correct it."
        if "," in table.example:
            remedy = "If its numbers have a decimal comma, give --decimal ,"
        raise WearfuseError(f"{source.path}: {source.names[places[at]]!r} {faults[at]}. {remedy}")
    blanked = np.zeros(len(is_bad), bool)
    for number, at in sorted(odd.items()):
        own = table.values[:, 3 * number : 3 * number + 3]
        rows = ~np.isfinite(own).all(1)
        own[rows] = np.nan
        blanked |= rows
        notes.append(
            f"{source.path.name}: {source.names[places[at]]!r} {faults[at]}, so its sensor is left "
            f"out{'' if rows.all() else ' of those'}. Correct the column to bring it in."
        )
    # A row stays unreadable if another sensor lacks an axis in it.
    lacking = np.isnan(table.values[table.unreadable]).reshape(-1, len(sensors), 3)
    is_spoilt = (lacking.any(2) & ~lacking.all(2)).any(1)
    table.unreadable = table.unreadable[is_spoilt | ~blanked[table.unreadable]]
