"""Which columns of a logger's table tell the time: the time itself, and those that help it."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from wearfuse.importing.columns.column_names import LEFT_OUT
from wearfuse.importing.headers import is_time, name_and_unit, words_in
from wearfuse.tables.cells import numbers
from wearfuse.tables.clock_times import DATE, is_clock
from wearfuse.tables.columns import Source, cells_of

UNITS = ("s", "ms", "us", "ns")

_FRACTIONS = {r"ms|msecs?|milli.*": 1e-3, r"us|usecs?|micro.*": 1e-6, r"ns|nsecs?|nano.*": 1e-9}
_TICKS = {"tick", "ticks", "clock"}
_COUNTER = {
    *("counter", "count", "cnt", "ctr", "packet", "pkt", "seq", "sequence", "seqno", "seqnum"),
    *("sample", "frame", "index", "idx"),
}
_COUNTER_ALONE = {"no", "nr", "num", "number", "n", "i", "samples", "packets"}
_BESIDE_COUNTER = {
    *("no", "nr", "num", "number", "id", "n", "logging", "data", "msg", "message", "package"),
    *("header", "field", "ble", "imu", "sensor", "rx", "tx"),
}


class TimeColumns(NamedTuple):
    """The places of a table's columns about time."""

    time: int | None
    beside: dict[str, int]
    """Any `counter`; a `date` for a time of day; and the `fraction` of a time in whole seconds."""


def time_columns(source: Source) -> TimeColumns:
    time, beside = _time_column(source), {}
    if halves := _seconds_and_fraction(source, time):
        time, beside["fraction"] = halves
    cells = [] if time is None else cells_of(source, [time])[:3]
    needs_date = any(map(is_clock, cells)) and not any(re.search(DATE, c[:80]) for c in cells)
    for place, _ in _kept(source):
        if place != time and needs_date and _is_date(source, place):
            beside.setdefault("date", place)
        elif place != time and _is_counter(source, place):
            beside.setdefault("counter", place)
    for place, _ in _kept(source):
        if time is None and _numbers_the_rows(source, place):
            beside.setdefault("counter", place)
    return TimeColumns(time, beside)


def fraction_s(column: str) -> float | None:
    """The unit of a column that is named like the part of a second, as `stamp.nanosec` is."""
    last = "".join(words_in(column)[-1:])
    return next((unit for start, unit in _FRACTIONS.items() if re.fullmatch(start, last)), None)


def is_seconds(column: str) -> bool:
    return "".join(words_in(column)[-1:]) in ("s", "sec", "secs", "second", "seconds")


def _seconds_and_fraction(source: Source, time: int | None) -> tuple[int, int] | None:
    """Two columns that make one time, if the `time` is not a better one than either."""
    for place, name in enumerate(source.names[1:], 1):
        unit_s, cells = fraction_s(name), cells_of(source, [place - 1])
        if not unit_s or len(set(cells)) > len(cells) / 2:
            continue
        is_whole = is_seconds(source.names[place - 1]) or any(map(is_clock, cells[:3]))
        parts_s = _numbers(source, place) * unit_s
        is_fraction = len(set(parts_s)) > 1 and parts_s.min() >= 0 and parts_s.max() < 1
        is_best = time in (None, place - 1, place) or len(set(cells_of(source, [time or 0]))) < 3
        if is_whole and is_fraction and is_best:
            return place - 1, place
    return None


def _time_column(source: Source) -> int | None:
    """Choose the time's column.

    Best is one that tells rows apart; then one that other files may share; then numbers before
    text.
    """

    def doubts(place: int) -> tuple[bool, bool, bool]:
        cells = cells_of(source, [place])
        is_coarse = len(set(cells)) <= len(cells) / 2
        return is_coarse, "elapsed" in source.names[place].lower(), any(map(is_clock, cells))

    def is_usable(place: int) -> bool:
        return any(map(is_clock, cells_of(source, [place]))) or bool(len(_numbers(source, place)))

    names = _kept(source)
    named = [place for place, name in names if is_time(name)]
    clocks = [place for place, _ in names if any(map(is_clock, cells_of(source, [place])[:3]))]
    in_seconds = [place for place, name in names if name_and_unit(name)[1] in UNITS]
    ticks = [place for place, name in names if _TICKS & set(words_in(name))]
    candidates = named or clocks or in_seconds[:1] or ticks[:1]
    return min(filter(is_usable, candidates), key=doubts, default=None)


def _kept(source: Source) -> list[tuple[int, str]]:
    """The places and names of the columns that `--columns` has not left out."""
    return [(place, name) for place, name in enumerate(source.names) if name != LEFT_OUT]


def _is_date(source: Source, place: int) -> bool:
    cells = cells_of(source, [place])[:3]
    is_other = {"birth", "dob", "version", "firmware"} & set(words_in(source.names[place]))
    return not is_other and any(re.fullmatch(DATE, cell.strip()) for cell in cells)


def _is_counter(source: Source, place: int) -> bool:
    """Whether a column is named as a counter of rows or of packets, and counts up like one."""
    words = set(words_in(source.names[place]))
    is_named = words & _COUNTER and words <= _COUNTER | _BESIDE_COUNTER
    if not (is_named or (len(words) == 1 and words <= _COUNTER_ALONE)):
        return False
    counts = _numbers(source, place)
    steps = np.diff(counts)
    steps = steps[steps != 0]
    if len(steps) < 2 or (counts % 1).any() or (steps < 0).mean() > 0.1:
        return False
    return bool((steps == np.quantile(steps, 0.3, method="lower")).mean() > 0.3)


def _numbers_the_rows(source: Source, place: int) -> bool:
    """Whether a column whose name says little rises by one from nearly every row to the next."""
    if source.names[place].lower() not in ("id", "#", "row", ""):
        return False
    steps = np.diff(_numbers(source, place))
    return len(steps) > 1 and bool((steps == 1).mean() > 0.6)


def _numbers(source: Source, place: int) -> np.ndarray:
    """The numbers among a column's first cells."""
    plain = pa.array([cell.replace(",", "") for cell in cells_of(source, [place])], pa.string())
    values = numbers(plain, ".", np.float64)[0]
    return values[np.isfinite(values)]
