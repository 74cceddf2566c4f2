"""Turn the time that a logger wrote, or its counter and its rate, into seconds."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.counters import row_numbers, unwrap_ticks
from wearfuse.importing.headers import name_and_unit, words_in
from wearfuse.importing.options import Account, Options
from wearfuse.importing.time_columns import UNITS, TimeColumns
from wearfuse.importing.titles import UNIX_TIMES_S, Title
from wearfuse.tables.columns import Columns, Source, cells_of
from wearfuse.tables.units import scale_of

_USUAL_RATES_HZ = (3, 990)
_HEAD_ROWS = 10_000
_TEN_KHZ, _WATCH_CRYSTAL = "10000/s", "32768/s"
_FRACTION = re.compile(r"\d[.,]\d|:\d+:\d+[:_]\d")

Kind = Literal["times", "coarse times", "counter", "rows"]


@dataclass
class Timing:
    """A table's times in seconds, and what they were made from."""

    time_s: np.ndarray
    kind: Kind
    numbers: np.ndarray | None = None
    """Each row's number by a counter, if that shows lost rows."""

    def of_rows(self, rows: slice | np.ndarray) -> "Timing":
        numbers = None if self.numbers is None else self.numbers[rows]
        return Timing(self.time_s[rows], self.kind, numbers)

    def counted_step_s(self) -> float | None:
        """The usual time from one count to the next, if there is a counter."""
        if self.numbers is None:
            return None
        rows, passed_s = np.diff(self.numbers[:_HEAD_ROWS]), np.diff(self.time_s[:_HEAD_ROWS])
        return float(np.median(passed_s[rows > 0] / rows[rows > 0])) if (rows > 0).any() else None


def timing_of(
    table: Columns,
    kept: np.ndarray,
    places: TimeColumns,
    source: Source,
    title: Title,
    options: Options,
    account: Account,
) -> Timing:
    """Work out the times of the `kept` rows, and write them into the table's own."""
    timing = _of_kept_rows(table, kept, places, source, title, options, account)
    table.time[kept] = timing.time_s
    numbers = None
    if timing.numbers is not None:
        numbers = np.zeros(len(kept))
        numbers[kept] = timing.numbers
    return Timing(table.time, timing.kind, numbers)


def _of_kept_rows(
    table: Columns,
    kept: np.ndarray,
    places: TimeColumns,
    source: Source,
    title: Title,
    options: Options,
    account: Account,
) -> Timing:
    rate_hz, given = options.rate_hz or title.rate_hz, options.units.get("time")
    numbers = _counted(table, kept)
    counter = None if places.counter is None else source.names[places.counter]
    if places.time is None:
        if not rate_hz:
            cause = f"no column gives the time, and {counter!r} only counts" if counter else ""
            raise _needs_rate(source, cause or "no column gives the time")
        return _by_rate(int(kept.sum()), numbers, counter, rate_hz, account)

    column, times = source.names[places.time], table.time[kept]
    if len(times) < 2:
        return Timing(times, "times")
    steps, unit = np.diff(times[:_HEAD_ROWS]), "clock time"
    is_tied = (steps == 0).mean() > 0.75
    if is_tied and np.count_nonzero(np.diff(times)) < 3:
        if not rate_hz:
            raise _needs_rate(source, f"{column!r} is too coarse a time")
        timing = _by_rate(len(times), numbers, counter, rate_hz, account)
        timing.time_s += times[0] - timing.time_s[0] if table.is_clock else 0
        return timing
    if not table.is_clock:
        named = given or _named_unit(column)
        counts_up = (steps == 1).all() if named else (steps == 1).mean() > 0.5
        is_count = counts_up and not given and bool(options.rate_hz if named else rate_hz)
        unwrapped = unwrap_ticks(times)
        found = None if is_count else named or _inferred_unit(column, unwrapped, title.rate_hz)
        if found is None and rate_hz:
            return _by_rate(len(times), row_numbers(times), column, rate_hz, account)
        if found is None:
            raise WearfuseError(
                f"{source.path}: {column!r} has no unit, and its steps of {_steps(unwrapped)[0]:g} "
                f"do not show one. Give it, as in --units time=ms, or time={_WATCH_CRYSTAL} for "
                "ticks; or give --rate if it only counts rows."
            )
        unit, times = found, unwrapped
        times *= scale_of("time", unit)
    is_whole = not any(map(_FRACTION.search, cells_of(source, [places.time])))
    is_coarse = is_tied and is_whole and (table.is_clock or (scale_of("time", unit) or 0) >= 1)
    if is_coarse and not rate_hz:
        raise _needs_rate(source, f"{column!r} is too coarse a time")
    names = [column] if places.date is None else [source.names[places.date], column]
    account.add_columns(names, "time", unit)
    if numbers is not None and not (np.diff(numbers) > 1).any():
        numbers = None
    return Timing(times, "coarse times" if is_coarse else "times", numbers)


def _counted(table: Columns, kept: np.ndarray) -> np.ndarray | None:
    """The kept rows' numbers by the counter, unless it counts other sensors' rows as well."""
    if table.counts is None:
        return None
    is_mixed = kept.mean() < 0.9
    if is_mixed and (np.diff(table.counts[:_HEAD_ROWS]) == 1).mean() > 0.9:
        own_steps = np.diff(table.counts[kept][:_HEAD_ROWS])
        if (own_steps > 1).sum() > 2:
            return None
    return row_numbers(table.counts[kept])


def _by_rate(
    rows: int, numbers: np.ndarray | None, counter: str | None, rate_hz: float, account: Account
) -> Timing:
    if numbers is None or counter is None:
        account.notes.append(f"The rows are taken to be evenly spaced at {rate_hz:g} Hz.")
        return Timing(np.arange(rows) / rate_hz, "rows")
    account.add_columns([counter], "time", f"a count at {rate_hz:g} Hz")
    return Timing(numbers / rate_hz, "counter", numbers)


def _needs_rate(source: Source, cause: str) -> WearfuseError:
    return WearfuseError(
        f"{source.path}: {cause}. If the rows are evenly spaced, give their --rate."
    )


def _named_unit(column: str) -> str | None:
    name, unit = name_and_unit(column)
    spellings = (unit, name, name.partition("_")[0])
    return next((spelt for spelt in spellings if spelt and scale_of("time", spelt)), None)


def _steps(times: np.ndarray) -> tuple[float, float]:
    """The usual step from row to row, and the same over many rows, which sees through bursts."""
    head = times[:_HEAD_ROWS]
    steps, lag = np.abs(np.diff(head)), int(np.clip(len(head) // 8, 1, 256))
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else np.nan
    return usual, float(np.median(np.abs(head[lag:] - head[:-lag]))) / lag


def _inferred_unit(column: str, times: np.ndarray, stated_hz: float | None) -> str | None:
    """The unit that fits the title's rate, makes a date, or gives a usual rate."""
    usual, mean = _steps(times)
    step = mean if mean > 0 and not 0.6 < mean / usual < 3 else usual
    for spelt in (*UNITS, _TEN_KHZ, _WATCH_CRYSTAL) if stated_hz else ():
        if any(0.7 < s * (stated_hz or 0) * _seconds(spelt) < 1.4 for s in (step, mean)):
            return spelt
    words = set(words_in(column))
    # Of the two clocks that go by this name, one counts microseconds and the other is slower.
    if {"sample", "time", "fine"} <= words and step < 1000:
        return _TEN_KHZ
    if words & {"tick", "ticks", "raw"} and step >= 64 and step % 32 == 0 and step % 125:
        return _WATCH_CRYSTAL
    for (least, most), measure in (
        (UNIX_TIMES_S, np.median(times[:_HEAD_ROWS])),
        (1 / np.array(_USUAL_RATES_HZ[::-1]), step),
    ):
        for spelt in UNITS:
            if least <= measure * _seconds(spelt) <= most and 1e-4 <= step * _seconds(spelt) <= 1:
                return spelt
    return "s" if step < 1 else None


def _seconds(unit: str) -> float:
    return scale_of("time", unit) or 1
