"""Settle each sensor's unit, and hold it against gravity, the earth's field and how people turn."""

import math

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.lost_samples import is_wild, without_zeros
from wearfuse.importing.options import Account, Options
from wearfuse.importing.series import Series
from wearfuse.tables.recording import STANDARD_GRAVITY
from wearfuse.tables.units import NOMINAL_FIELD_UT, scale_of, usual_units
from wearfuse_models.layout import Sensor

_BLOCK_S = 0.5
_SHORT_BLOCK_S = 0.15
_USUAL_RATE_HZ = 50
_MOST_BLOCKS = 2000
_ONE_G = (0.75, 1.3)
_ONE_G_IN_MG = (900, 1100)
_SOME_GRAVITY = (0.45, 2.5)
# Just over the range of the usual gyroscopes.
_FASTEST_RAD_S = 40
_EARTH_UT = (15, 150)
_COUNTS = {"acc": "16384/g", "gyro": "131/dps", "mag": "6.67/uT"}


def steady_size(series: Series) -> float:
    """The usual size of a series' mean over half a second: for an accelerometer, gravity's."""
    sizes = np.linalg.norm(_block_means(series)[1], axis=1)
    return float(np.median(sizes)) if len(sizes) else math.nan


def usual_size(series: Series) -> float:
    return float(np.median(np.linalg.norm(_sample(series), axis=1)))


def likely_modality(values: np.ndarray) -> str:
    """What some rows look like. Only gravity is sure enough to go by; the rest is for advice."""
    values = values[np.isfinite(values).all(1) & values.any(1)]
    if len(values) < 2:
        return "gyro"
    series = Series("", "", "", [], None, np.arange(len(values)) / _USUAL_RATE_HZ, values)
    if _unit_of_one_g(series) or _is_in_mg(series):
        return "acc"
    if _is_counts(series):
        return "acc" if steady_size(series) > 0.6 * usual_size(series) else "gyro"
    sizes = np.linalg.norm(_sample(series), axis=1)
    return "mag" if sizes.std() < 0.2 * sizes.mean() and sizes.mean() > _EARTH_UT[0] else "gyro"


def settle_units(
    chosen: dict[Sensor, Series], options: Options, account: Account
) -> dict[Sensor, float]:
    """Return what to multiply each sensor's values by.

    A sensor that the rest can do without is taken out of `chosen` if its unit is unknown.
    """
    settled: dict[Sensor, tuple[float, str]] = {}
    errors: dict[Sensor, WearfuseError] = {}
    for sensor, series in chosen.items():
        acc = chosen.get(Sensor(sensor.position, "acc"))
        try:
            settled[sensor] = settle_unit(without_zeros(series), sensor.modality, options, acc)
        except WearfuseError as error:
            errors[sensor] = error
    for sensor, problem in errors.items():
        series = chosen[sensor]
        alike = {
            (scale, unit.partition(" (")[0])
            for other, (scale, unit) in settled.items()
            if other.modality == sensor.modality and chosen[other].unit is None
        }
        # A unit that hardly turns does not show its gyroscope's unit, but others beside it may.
        is_quiet = sensor.modality == "gyro" and not series.unit and not _is_counts(series)
        if is_quiet and len(alike) == 1:
            scale, unit = alike.pop()
            settled[sensor] = scale, f"{unit} (as the other gyroscopes)"
        elif _can_be_left_out(sensor, series, [other.modality for other in settled]):
            account.notes.append(f"A sensor is left out. {problem}")
            del chosen[sensor]
        else:
            raise problem
    for sensor, series in chosen.items():
        account.add_columns(series.names, sensor.modality, settled[sensor][1])
    return {sensor: settled[sensor][0] for sensor in chosen}


def _can_be_left_out(sensor: Sensor, series: Series, others: list[str]) -> bool:
    if sensor.modality == "mag":
        return bool(others)
    is_unknown = series.unit is not None and not scale_of(sensor.modality, series.unit)
    return is_unknown and "acc" in others and not _is_counts(series)


def settle_unit(
    series: Series, modality: str, options: Options, acc: Series | None
) -> tuple[float, str]:
    """Return what to multiply a series by, and its unit with how that is known."""
    what, given = f"{series.file}: {series.names[0]!r}", options.units.get(modality)
    unit = given or series.unit
    how = " (given)" if given else ""
    if unit is None or not scale_of(modality, unit):
        if unit is not None:
            raise WearfuseError(
                f"{what} is in {unit!r}, which is no known unit. {_remedy(modality, series)}"
            )
        unit, how = _inferred(series, modality, options, acc, what)
    scale = scale_of(modality, unit) or 1
    if modality == "acc":
        _check_gravity(series, scale, unit, options, what)
    elif modality == "gyro" and not given:
        peak = _peak(series) * scale
        if peak > _FASTEST_RAD_S:
            raise WearfuseError(
                f"{what} reaches {peak:.0f} rad/s if it is in {unit}. {_remedy(modality)}"
            )
    if modality == "mag" and scale == NOMINAL_FIELD_UT:
        how += f" (taken as {NOMINAL_FIELD_UT} µT)"
    return scale, unit + how


def _inferred(
    series: Series, modality: str, options: Options, acc: Series | None, what: str
) -> tuple[str, str]:
    if _is_counts(series):
        raise WearfuseError(f"{what} looks like raw counts. {_remedy(modality, series)}")
    if modality == "acc":
        if unit := _unit_of_one_g(series):
            return unit, " (by gravity)"
        if _is_in_mg(series):
            return "mg", " (by gravity)"
        if not options.no_gravity:
            raise WearfuseError(
                f"{what} has no unit, and shows no gravity in m/s2 or in g. "
                f"{_remedy(modality, series)} If it is acceleration without gravity, give "
                "--no-gravity too."
            )
    elif modality == "gyro":
        if _peak(series) > _FASTEST_RAD_S:
            return "deg/s", " (by its size)"
        if acc and (unit := _unit_that_turns_gravity(series, acc)):
            return unit, " (by how gravity turns)"
    elif _EARTH_UT[0] < usual_size(series) < _EARTH_UT[1]:
        return "uT", " (by the earth's field)"
    raise WearfuseError(f"{what} has no unit, and its values do not show one. {_remedy(modality)}")


def _check_gravity(series: Series, scale: float, unit: str, options: Options, what: str) -> None:
    size = steady_size(series) * scale / STANDARD_GRAVITY
    if _SOME_GRAVITY[0] < size < _SOME_GRAVITY[1] or math.isnan(size):
        return
    # A sensor that is turned faster than the means can follow still feels 1 g in each row.
    sizes = np.linalg.norm(_sample(series), axis=1) * scale / STANDARD_GRAVITY
    if size < 1 and (options.no_gravity or np.median(abs(sizes - 1)) < 0.1):
        return
    if size < 1 and not _unit_that_fits(series):
        raise WearfuseError(_no_gravity(what))
    remedy = _remedy("acc", series)
    raise WearfuseError(f"{what} puts gravity at {size:.3g} g if it is in {unit}. {remedy}")


def _is_in_mg(series: Series) -> bool:
    return _ONE_G_IN_MG[0] < steady_size(series) < _ONE_G_IN_MG[1]


def _is_counts(series: Series) -> bool:
    some = _sample(series)
    return bool((some == np.round(some)).all() and np.abs(some).max(initial=0) > 100)


def _unit_that_fits(acc: Series) -> str | None:
    """The unit that makes a steady size 1 g: a usual one, or counts to a power of two."""
    size = steady_size(acc)
    if unit := _unit_of_one_g(acc):
        return unit
    if not (max(16, 0.6 * usual_size(acc)) < size < math.inf):
        return None
    counts = min(2 ** round(math.log2(size)), 1000, key=lambda count: abs(count - size))
    if not 0.85 < size / counts < 1.15:
        return None
    return "mg" if counts == 1000 else f"{counts}/g"


def _unit_of_one_g(series: Series) -> str | None:
    """The unit in which a series is a steady 1 g, if any.

    Motion alone can average 1 m/s² too, but is then far from steady.
    """
    size, usual = steady_size(series), usual_size(series)
    for unit, one_g in (("m/s2", STANDARD_GRAVITY), ("g", 1)):
        if _ONE_G[0] < size / one_g < _ONE_G[1] and size > 0.6 * usual:
            return unit
    return None


def _unit_that_turns_gravity(gyro: Series, acc: Series) -> str | None:
    """Long means see past the jolts of a step, and short ones follow a quick swing."""
    units = (_unit_over_blocks(gyro, acc, block_s) for block_s in (_BLOCK_S, _SHORT_BLOCK_S))
    return next(filter(None, units), None)


def _unit_over_blocks(gyro: Series, acc: Series, block_s: float) -> str | None:
    time_s, means = _block_means(acc, block_s)
    known = ~np.isnan(gyro.values[:, 0]) & ~is_wild(gyro.values)
    if len(time_s) < 8 or known.sum() < 2:
        return None
    up = means / np.maximum(np.linalg.norm(means, axis=1, keepdims=True), 1e-9)
    own_s = gyro.time_s[known]
    angles = np.cumsum(gyro.values[known] * np.gradient(own_s)[:, None], axis=0)
    turns = np.diff([np.interp(time_s, own_s, axis) for axis in angles.T]).T
    near = np.diff(time_s) < 2 * block_s
    foretold = np.cross((up[1:] + up[:-1]) / 2, turns)[near].ravel()
    seen = np.diff(up, axis=0)[near].ravel()
    if foretold @ seen <= 0.7 * np.linalg.norm(foretold) * np.linalg.norm(seen):
        return None
    ratio = foretold @ seen / (foretold @ foretold)
    return next(
        (u for u in ("rad/s", "deg/s") if 0.3 < ratio / (scale_of("gyro", u) or 1) < 3), None
    )


def _block_means(series: Series, block_s: float = _BLOCK_S) -> tuple[np.ndarray, np.ndarray]:
    """The times and the means of blocks of rows; of a long series, some from all over."""
    rows = len(series.time_s)
    size = int(np.clip(block_s / np.median(np.diff(series.time_s[:10_000])), 1, rows))
    starts = np.arange(0, rows - size + 1, size)
    pairs = np.arange(len(starts)) // 2 % (1 + len(starts) // _MOST_BLOCKS) == 0
    places = starts[pairs, None] + np.arange(size)
    values = series.values[places].astype(float)
    values[is_wild(values)] = np.nan
    counts = (~np.isnan(values).any(2)).sum(1)
    means = np.nansum(values, axis=1)[counts > 0] / counts[counts > 0, None]
    return series.time_s[places].mean(1)[counts > 0], means


def _sample(series: Series) -> np.ndarray:
    some = series.values[:: 1 + len(series.values) // 50_000].astype(float)
    some = some[~np.isnan(some).any(1) & ~is_wild(some)]
    return some if len(some) else np.zeros((1, 3))


def _peak(series: Series) -> float:
    return float(np.quantile(np.abs(_sample(series)).max(1), 0.98))


def _no_gravity(what: str) -> str:
    return (
        f"{what} is acceleration without gravity, from which no posture can be told. Export it "
        "with gravity, or give --no-gravity to take it as it is."
    )


def _remedy(modality: str, series: Series | None = None) -> str:
    if modality == "acc" and series and (unit := _unit_that_fits(series)):
        return f"It fits {unit}: give --units acc={unit}."
    return (
        f"Give --units {modality}=UNIT, with one of {usual_units(modality)}, "
        f"or counts such as {_COUNTS[modality]}."
    )
