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
# A wild value is larger than this in any unit, and stands this many times above the rest.
_LEAST_WILD, _WILD_TIMES = 80, 50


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


def is_wild(values: np.ndarray) -> np.ndarray:
    """Which rows must not sway the choice of a unit, before any limit in that unit is known.

    They have one large number on all three axes, such as -999, or are far larger than the rest.
    """
    sizes = np.abs(values).max(-1)
    is_large = sizes > _LEAST_WILD
    if not is_large.any():
        return np.asarray(is_large)
    is_code = is_large & (values == values[..., :1]).all(-1)
    rest = sizes[~is_code & (sizes > 0)]
    # A gyroscope may rest for most of a file, so its usual size says nothing of its largest.
    usual = max(float(np.median(rest)), _LEAST_WILD) if len(rest) else np.inf
    return np.asarray(is_code | (sizes > _WILD_TIMES * usual))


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
