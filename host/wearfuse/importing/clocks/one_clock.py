"""Put a recording's series on one clock, and leave missing whatever was lost."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.clocks.rates import Pace, holes, losses, lost_rows, pace_of
from wearfuse.importing.options import Account, NoSignalError
from wearfuse.importing.series import Part, Series
from wearfuse.tables.resample import reach, resample
from wearfuse.tables.table_reader import RATE_RANGE_HZ
from wearfuse_models.layout import Sensor

_MOST_GROWTH = 50
_PIECE_ROWS = 200_000


def keep_in_step(parts: Sequence[Part]) -> None:
    """Give one start to parts that came in bursts, if only the bursts can have parted them."""
    bursty = [(part, part.arrival) for part in parts if part.arrival]
    for part, arrival in bursty[1:]:
        first, first_arrival = bursty[0]
        doubt_s = max(arrival.doubt_s, first_arrival.doubt_s)
        later_s = float(part.time_s[0] - first.time_s[0])
        later_if_arrived_s = later_s - (arrival.lead_s - first_arrival.lead_s)
        is_as_long = len(part.time_s) == len(first.time_s)
        if is_as_long and np.abs(part.time_s - first.time_s).max() < max(doubt_s, arrival.lead_s):
            for series in part.series:
                series.time_s = first.time_s
        elif min(abs(later_s), abs(later_if_arrived_s)) < doubt_s:
            part.shift(-later_s)
            part.zero_s -= later_s


def on_one_clock(
    all_series: dict[Sensor, Series], rate_hz: float | None, account: Account, source: str
) -> tuple[float, np.ndarray, np.ndarray]:
    """Put all the series on one clock, and return its rate, times and values.

    Rows that are already even and shared stay as they are. Others are interpolated.
    """
    first = next(iter(all_series.values()))
    present = {s: _without_blanks(series) for s, series in all_series.items()}
    paces = {s: pace_of(present[s], series.time_s) for s, series in all_series.items()}
    rates = {sensor: pace.rate_hz for sensor, pace in paces.items()}
    inertial = [rate for sensor, rate in rates.items() if sensor.modality != "mag"]
    rate_hz = rate_hz or max(inertial or rates.values())
    if not RATE_RANGE_HZ[0] <= rate_hz <= RATE_RANGE_HZ[1]:
        raise WearfuseError(
            f"{source} has a rate of {rate_hz:.4g} Hz, outside {RATE_RANGE_HZ[0]} to "
            f"{RATE_RANGE_HZ[1]} Hz. Give the time's unit, as in --units time=ms, or a --rate."
        )
    _tell_losses(all_series, account)
    steps = np.diff(first.time_s) * rate_hz
    is_even = bool((np.abs(steps - np.maximum(np.round(steps), 1)) < 0.25).all())
    is_shared = all(np.array_equal(series.time_s, first.time_s) for series in all_series.values())
    if is_even and is_shared and all(abs(rate / rate_hz - 1) < 0.02 for rate in rates.values()):
        return rate_hz, first.time_s, np.hstack([series.values for series in all_series.values()])

    time_s = _grid(list(present.values()), rate_hz, source)
    own = ", ".join(dict.fromkeys(f"{s.modality} {rate:g} Hz" for s, rate in rates.items()))
    account.notes.append(f"Interpolated onto {rate_hz:g} Hz, from {own}.")
    values = np.empty((len(time_s), 3 * len(all_series)), np.float32)
    for sensor, own_values in zip(all_series, np.hsplit(values, len(all_series)), strict=True):
        _read_into(own_values, present[sensor], paces[sensor], time_s, rate_hz)
    return rate_hz, time_s, values


def with_lost_rows(
    time_s: np.ndarray, values: np.ndarray, rate_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    """The same even rows, with a row of NaN in the place of each that was lost."""
    places = np.append(0, (1 + lost_rows(np.diff(time_s), rate_hz)).cumsum())
    if not len(time_s) <= places[-1] < _MOST_GROWTH * len(time_s):
        return time_s, values
    whole = np.full((places[-1] + 1, values.shape[1]), np.nan, np.float32)
    whole[places] = values
    return np.interp(np.arange(len(whole)), places, time_s), whole


def _tell_losses(all_series: dict[Sensor, Series], account: Account) -> None:
    """Say how many rows each clock lacks, if it is steady enough to show that."""
    clocks = {(s.file, id(s.time_s)): (sensor, s) for sensor, s in reversed(all_series.items())}
    files = [file for file, _ in clocks]
    for sensor, series in reversed(clocks.values()):
        pace = pace_of(series, series.time_s)
        steps = np.diff(series.time_s)
        lost = lost_rows(steps[losses(steps, pace)], pace.rate_hz).sum()
        whose = series.file if files.count(series.file) == 1 else " ".join(sensor)
        where = f" from {whose}" if len(clocks) > 1 else ""
        if lost:
            account.notes.append(
                f"{lost} of {lost + len(series.time_s)} rows were lost{where}, and stay missing."
            )


def _without_blanks(series: Series) -> Series:
    known = ~np.isnan(series.values @ np.ones(3, np.float32))
    if known.all() or known.sum() < 2:
        return series
    return dataclasses.replace(series, time_s=series.time_s[known], values=series.values[known])


def _grid(all_series: list[Series], rate_hz: float, source: str) -> np.ndarray:
    """Even times wherever any series has samples near."""
    clocks = {id(series.time_s): series.time_s for series in all_series}
    times_s = np.sort(np.concatenate(list(clocks.values())), kind="stable")
    cuts = np.flatnonzero(np.diff(times_s) > 10)
    firsts = (times_s[np.append(0, cuts + 1)] - times_s[0]) * rate_hz
    lasts = (times_s[np.append(cuts, -1)] - times_s[0]) * rate_hz
    if not (lasts - firsts).sum() < _MOST_GROWTH * len(times_s) + 1000 or lasts[-1] > 1e15:
        raise WearfuseError(
            f"{source} has far fewer rows than {rate_hz:g} Hz takes. Give a lower --rate."
        )
    numbers = np.concatenate(
        [np.arange(np.ceil(a - 1e-3), b + 1e-3) for a, b in zip(firsts, lasts, strict=True)]
    )
    if len(numbers) < 2:
        raise NoSignalError(f"{source} is too short for two rows at {rate_hz:g} Hz.")
    return times_s[0] + numbers / rate_hz


def _read_into(
    values: np.ndarray, series: Series, pace: Pace, time_s: np.ndarray, rate_hz: float
) -> None:
    """Fill `values` with the series at `time_s`: filtered if that is much slower, NaN in gaps."""
    own_hz = pace.rate_hz
    margin = reach(own_hz / rate_hz) + 1
    for start in range(0, len(time_s), _PIECE_ROWS):
        at_s, piece = time_s[start : start + _PIECE_ROWS], values[start : start + _PIECE_ROWS]
        first, end = np.searchsorted(series.time_s, at_s[[0, -1]])
        near = slice(max(first - margin, 0), end + margin)
        own_s, own = series.time_s[near], series.values[near]
        place = np.interp(at_s, own_s, np.arange(len(own_s)))
        before = np.minimum(place.astype(int), len(own_s) - 2)
        if own_hz > 1.5 * rate_hz:
            piece[:] = resample(own, place, own_hz / rate_hz)
        else:
            piece[:] = own[before] + (own[before + 1] - own[before]) * (place - before)[:, None]
        is_far = np.abs(at_s - own_s[np.rint(place).astype(int)]) > 0.5 / own_hz
        is_outside = (at_s < own_s[0]) | (at_s > own_s[-1])
        piece[is_far & (is_outside | holes(np.diff(own_s), pace)[before])] = np.nan
