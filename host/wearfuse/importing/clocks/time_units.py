"""Turn the time that a logger wrote, or its counter and its rate, into seconds."""

import re
from dataclasses import dataclass

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.clocks.counters import row_numbers, unwrap_ticks
from wearfuse.importing.clocks.time_columns import UNITS, TimeColumns, fraction_s, is_seconds
from wearfuse.importing.headers import is_time, name_and_unit, words_in
from wearfuse.importing.options import Account, Options
from wearfuse.importing.series import Kind
from wearfuse.importing.titles import UNIX_TIMES_S, Title
from wearfuse.tables.columns import Columns, Source, cells_of
from wearfuse.tables.units import scale_of

_USUAL_RATES_HZ = (3, 990)
_HEAD_ROWS = 10_000
_TEN_KHZ, _WATCH_CRYSTAL = "10000/s", "32768/s"
_FRACTION = re.compile(r"\d[.,]\d|:\d+:\d+[:_]\d")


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


@dataclass
class TimeReader:
    """Reads the times of one table, and gives an account of how."""

    source: Source
    places: TimeColumns
    title: Title
    options: Options
    account: Account

    @property
    def _rate_hz(self) -> float | None:
        return self.options.rate_hz or self.title.rate_hz

    def timing_of(self, table: Columns, kept: np.ndarray) -> Timing:
        """Work out the times of the `kept` rows, and write them into the table's own."""
        numbers = _counted(table, kept)
        if self.places.time is None:
            timing = self._by_rate(kept, numbers, self._name("counter"), self._why_untimed())
        else:
            timing = self._by_time(table, kept, self.places.time, numbers)
        table.time[kept] = timing.time_s
        if timing.numbers is None:
            return Timing(table.time, timing.kind)
        numbers = np.zeros(len(kept))
        numbers[kept] = timing.numbers
        return Timing(table.time, timing.kind, numbers)

    def _why_untimed(self) -> str:
        for place, name in enumerate(self.source.names):
            cell = next(filter(str.strip, cells_of(self.source, [place])), "")
            if cell and is_time(name):
                return f"{name!r} has {cell[:60]!r}, and no time such as 2024-03-14 09:00:00.020"
        counter = self._name("counter")
        return "no column gives the time" + (f", and {counter!r} only counts" if counter else "")

    def _by_rate(
        self, kept: np.ndarray, numbers: np.ndarray | None, counter: str | None, cause: str
    ) -> Timing:
        """Space the rows by a rate, which is needed for this `cause`."""
        rate_hz = self._needed_rate_hz(cause)
        if numbers is None or counter is None:
            self.account.notes.append(f"The rows are taken to be evenly spaced at {rate_hz:g} Hz.")
            return Timing(np.arange(kept.sum()) / rate_hz, "rows")
        self.account.add_columns([counter], "time", f"a count at {rate_hz:g} Hz")
        return Timing(numbers / rate_hz, "counter", numbers)

    def _by_time(
        self, table: Columns, kept: np.ndarray, place: int, numbers: np.ndarray | None
    ) -> Timing:
        column, times = self.source.names[place], table.time[kept]
        if len(times) < 2:
            return Timing(times, "times")
        if fraction := self._name("fraction"):
            parts_s = np.nan_to_num(table.beside["fraction"][kept]) * (fraction_s(fraction) or 0)
            # One that outgrows a second has proved to be a clock of its own.
            times = times + parts_s if parts_s.max() <= 1 else times[0] + parts_s - parts_s[0]
        too_coarse = f"{column!r} is too coarse a time"
        is_tied = (np.diff(times[:_HEAD_ROWS]) == 0).mean() > 0.75
        if is_tied and np.count_nonzero(np.diff(times)) < 3:
            timing = self._by_rate(kept, numbers, self._name("counter"), too_coarse)
            timing.time_s += times[0] - timing.time_s[0] if table.is_clock else 0
            return timing
        unit: str | None = "clock time"
        if not table.is_clock:
            unwrapped = unwrap_ticks(times, 60 if self._is_beside_minutes(column) else None)
            unit = "s" if fraction else self._unit(column, unwrapped)
            if unit is None:
                return self._by_rate(kept, row_numbers(times), column, "")
            times = unwrapped
            times *= _seconds(unit)
        is_whole = not (fraction or any(map(_FRACTION.search, cells_of(self.source, [place]))))
        is_coarse = is_tied and is_whole and _seconds(unit or "") >= 1
        if is_coarse:
            self._needed_rate_hz(too_coarse)
        names = [name for name in (self._name("date"), column, fraction) if name]
        self.account.add_columns(names, "time", unit or "")
        if numbers is not None and not (np.diff(numbers) > 1).any():
            numbers = None
        return Timing(times, "coarse times" if is_coarse else "times", numbers)

    def _unit(self, column: str, times: np.ndarray) -> str | None:
        """The unit of a time in numbers, or None if it only counts rows at a known rate."""
        if given := self.options.units.get("time"):
            return given
        is_one = np.diff(times[:_HEAD_ROWS]) == 1
        if named := _named_unit(column):
            return None if self.options.rate_hz and is_one.all() else named
        if self._rate_hz and is_one.mean() > 0.5 and _steps(times)[1] < 2.5:
            return None
        unit = _inferred_unit(column, times, self.title.rate_hz)
        if unit or self._rate_hz:
            return unit
        raise WearfuseError(
            f"{self.source.path}: {column!r} has no unit, and its steps of {_steps(times)[0]:g} "
            f"do not show one. Give it, as in --units time=ms, or time={_WATCH_CRYSTAL} for "
            "ticks; or give --rate if it only counts rows."
        )

    def _needed_rate_hz(self, cause: str) -> float:
        if not self._rate_hz:
            raise WearfuseError(
                f"{self.source.path}: {cause}. If the rows are evenly spaced, give their --rate."
            )
        return self._rate_hz

    def _name(self, role: str) -> str | None:
        place = self.places.beside.get(role)
        return None if place is None else self.source.names[place]

    def _is_beside_minutes(self, column: str) -> bool:
        others = ("".join(words_in(name)[-1:]) for name in self.source.names)
        return is_seconds(column) and any(word in ("min", "minute", "minutes") for word in others)


def _counted(table: Columns, kept: np.ndarray) -> np.ndarray | None:
    """The kept rows' numbers by the counter, unless it counts other sensors' rows as well."""
    counts = table.beside.get("counter")
    if counts is None:
        return None
    is_shared = kept.mean() < 0.9 and (np.diff(counts[:_HEAD_ROWS]) == 1).mean() > 0.9
    if is_shared and (np.diff(counts[kept][:_HEAD_ROWS]) > 1).sum() > 2:
        return None
    return row_numbers(counts[kept])


def _named_unit(column: str) -> str | None:
    name, unit = name_and_unit(column)
    spellings = (unit, name, name.partition("_")[0])
    return next((spelt for spelt in spellings if spelt and scale_of("time", spelt)), None)


def _steps(times: np.ndarray) -> tuple[float, float]:
    """The usual step from row to row, and the same over many rows, which sees through bursts."""
    steps = np.diff(times[:_HEAD_ROWS])
    steps = (-steps if (steps <= 0).all() else steps).clip(0)
    so_far, lag = np.append(0, steps.cumsum()), int(np.clip(len(steps) // 8, 1, 256))
    usual = float(np.median(steps[steps > 0])) if steps.any() else np.nan
    return usual, float(np.median(so_far[lag:] - so_far[:-lag])) / lag


def _inferred_unit(column: str, times: np.ndarray, stated_hz: float | None) -> str | None:
    """The unit that fits the title's rate, makes a date, or gives a usual rate."""
    usual, mean = _steps(times)
    is_likely = any(10 <= 1 / (usual * _seconds(spelt)) <= 500 for spelt in UNITS)
    step = mean if 0 < mean < 0.6 * usual or (mean > 3 * usual and not is_likely) else usual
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
