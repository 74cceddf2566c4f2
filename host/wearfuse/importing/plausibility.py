"""Settle each sensor's unit, and hold it against gravity, the earth's field and how people turn."""

import math

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.options import Account, Options
from wearfuse.importing.series import Series
from wearfuse.tables.recording import STANDARD_GRAVITY
from wearfuse.tables.units import NOMINAL_FIELD_UT, scale_of, usual_units
from wearfuse_models.layout import Sensor

_BLOCK_S = 0.5
_MOST_BLOCKS = 2000
_ONE_G = (0.75, 1.3)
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


def settle_units(chosen: dict[Sensor, Series], options: Options, account: Account) -> list[float]:
    """Return what to multiply each channel by.

    A magnetometer whose unit cannot be settled is taken out of `chosen`, unless it is all there is.
    """
    scales: list[float] = []
    is_field_alone = all(sensor.modality == "mag" for sensor in chosen)
    for sensor, series in list(chosen.items()):
        acc = chosen.get(Sensor(sensor.position, "acc"))
        try:
            scale, unit = settle_unit(series, sensor.modality, options, acc)
        except WearfuseError as error:
            if sensor.modality != "mag" or is_field_alone:
                raise
            account.notes.append(f"A magnetometer is left out. {error}")
            del chosen[sensor]
            continue
        scales += [scale] * 3
        account.add_columns(series.names, sensor.modality, unit)
    return scales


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
                f"{what} is in {unit!r}, which is no known unit. {_remedy(modality)}"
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
    some = _sample(series)
    is_counts = (some == np.round(some)).all() and np.abs(some).max(initial=0) > 100
    if is_counts:
        raise WearfuseError(f"{what} looks like raw counts. {_remedy(modality)}")
    if modality == "acc":
        if unit := _unit_of_one_g(series):
            return unit, " (by gravity)"
        if not options.no_gravity:
            raise WearfuseError(
                f"{what} has no unit, and shows no gravity in m/s2 or in g. {_remedy(modality)} "
                "If it is acceleration without gravity, give --no-gravity too."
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
    other = _unit_of_one_g(series)
    if size < 1 and not other:
        raise WearfuseError(_no_gravity(what))
    remedy = f"It fits {other}: give --units acc={other}." if other else _remedy("acc")
    raise WearfuseError(f"{what} puts gravity at {size:.3g} g if it is in {unit}. {remedy}")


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
    time_s, means = _block_means(acc)
    known = ~np.isnan(gyro.values[:, 0])
    if len(time_s) < 8 or known.sum() < 2:
        return None
    up = means / np.maximum(np.linalg.norm(means, axis=1, keepdims=True), 1e-9)
    own_s = gyro.time_s[known]
    angles = np.cumsum(gyro.values[known] * np.gradient(own_s)[:, None], axis=0)
    turns = np.diff([np.interp(time_s, own_s, axis) for axis in angles.T]).T
    near = np.diff(time_s) < 2 * _BLOCK_S
    foretold = np.cross((up[1:] + up[:-1]) / 2, turns)[near].ravel()
    seen = np.diff(up, axis=0)[near].ravel()
    if foretold @ seen <= 0.7 * np.linalg.norm(foretold) * np.linalg.norm(seen):
        return None
    ratio = foretold @ seen / (foretold @ foretold)
    return next(
        (u for u in ("rad/s", "deg/s") if 0.3 < ratio / (scale_of("gyro", u) or 1) < 3), None
    )


def _block_means(series: Series) -> tuple[np.ndarray, np.ndarray]:
    """The times and the means of half-second blocks; of a long series, some from all over."""
    rows = len(series.time_s)
    size = int(np.clip(_BLOCK_S / np.median(np.diff(series.time_s[:10_000])), 1, rows))
    starts = np.arange(0, rows - size + 1, size)
    pairs = np.arange(len(starts)) // 2 % (1 + len(starts) // _MOST_BLOCKS) == 0
    places = starts[pairs, None] + np.arange(size)
    values = series.values[places].astype(float)
    counts = (~np.isnan(values).any(2)).sum(1)
    means = np.nansum(values, axis=1)[counts > 0] / counts[counts > 0, None]
    return series.time_s[places].mean(1)[counts > 0], means


def _sample(series: Series) -> np.ndarray:
    some = series.values[:: 1 + len(series.values) // 50_000].astype(float)
    some = some[~np.isnan(some).any(1)]
    return some if len(some) else np.zeros((1, 3))


def _peak(series: Series) -> float:
    return float(np.quantile(np.abs(_sample(series)).max(1), 0.98))


def _no_gravity(what: str) -> str:
    return (
        f"{what} is acceleration without gravity, from which no posture can be told. Export it "
        "with gravity, or give --no-gravity to take it as it is."
    )


def _remedy(modality: str) -> str:
    return (
        f"Give --units {modality}=UNIT, with one of {usual_units(modality)}, "
        f"or counts such as {_COUNTS[modality]}."
    )
