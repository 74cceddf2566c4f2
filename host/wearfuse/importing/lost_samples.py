"""Take a logger's impossible samples for missing, before they can spoil a unit or a neighbour."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from wearfuse.importing.options import Account
from wearfuse.importing.series import Series
from wearfuse.tables.impossible import Blanked, impossible_rows, in_words, zero_rows
from wearfuse_models.layout import Sensor

_MOST_LOOKED_AT = 200_000


def has_samples(series: Series, account: Account) -> bool:
    """Whether a series has anything but blanks, or the zeros of a sensor that is switched off."""
    if np.isnan(series.values).all():
        return False
    if (np.abs(series.values) > 0).any():
        return True
    account.notes.append(f"Left out, as nothing but zeros: {', '.join(series.names)}.")
    return False


def without_zeros(series: Series) -> Series:
    """A series to judge its unit by. A logger may have slept through most of the file."""
    zeros = zero_rows(series.values)
    if series.kind == "gyro" or len(zeros) < 0.02 * len(series.values):
        return series
    kept = np.delete(np.arange(len(series.values)), zeros)
    if len(kept) < 2:
        return series
    return dataclasses.replace(series, time_s=series.time_s[kept], values=series.values[kept])


def blank_impossible(
    chosen: Mapping[Sensor, Series], scales: Mapping[Sensor, float], account: Account
) -> None:
    """Put NaN in the series' impossible rows, and say so. `scales` lead to Wearfuse's units."""
    together: dict[tuple[str, int], dict[Sensor, Series]] = defaultdict(dict)
    for sensor, series in chosen.items():
        together[sensor.position, id(series.time_s)][sensor] = series
    blanked: Blanked = Counter()
    for group in together.values():
        time_s = next(iter(group.values())).time_s[:_MOST_LOOKED_AT]
        values = {sensor: series.values for sensor, series in group.items()}
        rate_hz = 1 / max(float(np.median(np.diff(time_s))), 1e-6)
        for sensor, rows in impossible_rows(values, rate_hz, blanked, scales).items():
            series = group[sensor]
            series.values = series.values if series.values.flags.writeable else series.values.copy()
            series.values[rows] = np.nan
    account.notes += in_words(blanked)
