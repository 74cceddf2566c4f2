"""Which columns of a logger's table hold text, and which rows belong to which sensor."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.headers import role_of
from wearfuse.importing.options import Account, NoSignalError, Options
from wearfuse.importing.sensor_columns import (
    COLUMNS_HINT,
    Sensors,
    no_signal,
    sensors_in_rows,
)
from wearfuse.tables.columns import Columns, Source, cells_of

_MOST_DEVICES = 64


def text_columns(source: Source) -> dict[str, int]:
    """Find the columns of text by role. An activity's name is preferred to its number."""
    text: dict[str, int] = {}
    for place, name in sorted(enumerate(source.names), key=lambda c: "id" in c[1].lower()):
        if role := role_of(name, cells_of(source, [place])):
            text.setdefault(role, place)
    return text


def no_header(path: Path, is_numbers: bool, options: Options) -> NoSignalError:
    if options.columns:
        return NoSignalError(
            f"{path} has no row of numbers as long as --columns. Name each of its columns once."
        )
    if is_numbers:
        return NoSignalError(
            f"{path} has no header. Name its columns, as in {COLUMNS_HINT}, with --rate if it has "
            "no time and --units for raw counts."
        )
    return no_signal(path)


def by_sensor(
    table: Columns, usable: np.ndarray, sensors: Sensors, account: Account, path: Path
) -> Iterator[tuple[Sensors, np.ndarray]]:
    """Yield each set of sensors with its own rows.

    Some loggers mix several sensors' rows, or several devices', and name one in each row.
    """
    words, codes = table.words.get("sensor", ([], np.zeros(0)))
    if len(words) > _MOST_DEVICES:
        raise WearfuseError(f"{path} is over the limit of {_MOST_DEVICES} sensors or devices.")
    if len(words) < 2 and all(sensor.kind for sensor in sensors):
        yield sensors, usable
        return
    for code, word in enumerate(words):
        if own := sensors_in_rows(word, sensors):
            yield own, usable & (codes == code)
        else:
            account.skipped[f"is of {word!r}, not of an IMU"] += int((codes == code).sum())
