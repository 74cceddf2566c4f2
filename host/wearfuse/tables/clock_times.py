"""Cells such as `2024-03-01T10:00:00.1Z`, `1/3/24 10:00:00 PM` or `10:00:00:100`, as seconds."""

import datetime
import re
from pathlib import Path

import dateutil.parser
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wearfuse.errors import WearfuseError
from wearfuse.tables.zones import ZONE, offsets_s

_CLOCK = (
    r"^\s*(?:(?P<date>.*?)[\sT_]+)??(?:(?P<hours>\d{1,2}):)?(?P<minutes>\d{1,2}):(?P<seconds>\d\d?)"
    r"(?:[.,](?P<fraction>\d+)|[:_](?P<millis>\d{1,3})|:(?P<finer>\d{4,9}))?"
    rf"\s*(?P<half>[AaPp][Mm])?\s*(?P<zone>{ZONE})\s*$"
)
DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?"
    r"|\d\d?[- ][A-Za-z]{3,9}[- ]\d\d(?:\d\d)?|[A-Za-z]{3,9} \d\d?,? \d{4}"
)
"""A pattern for a date, with no time of day."""
_DAY_PAST_12 = re.compile(r"(1[3-9]|[23]\d)\D\d+\D|\d\d?\D(1[3-9]|[23]\d)\D")
_DAY_S = 86400
_HOUR_S = 3600
_MOST_DATES = 10_000
_MOST_ZONES = 100


def is_clock(cell: str) -> bool:
    parts = re.match(_CLOCK, cell) if len(cell) < 80 else None
    # `1:2` is no time, though some loggers write `9:1:2`.
    return bool(parts and (parts["hours"] or len(parts["seconds"]) == 2))


class ClockTimes:
    """Reads a column of clock times.

    Takes a column in batches, since the order of day and month shows only in all its dates.
    """

    def __init__(self, path: Path, dates: str | None) -> None:
        self._path, self._order = path, dates
        self._dates: dict[str, int] = {}
        self._days: list[np.ndarray] = []
        self._seconds: list[np.ndarray] = []
        self._zones: dict[str, int] = {}
        self._zone_codes: list[np.ndarray] = []
        self._has_hours = False
        self.utc_offset_s: float | None = None
        """After `seconds`: how far the first time's zone is ahead of UTC, if it names one."""
        self.guessed_date: str | None = None
        """After `seconds`: a date that was read day first, though nothing showed the order."""

    def add(self, cells: pa.Array) -> None:
        """Parse the column's next batch of cells."""
        parts = pc.extract_regex(cells, _CLOCK)
        text = {f.name: pc.struct_field(parts, f.name).fill_null("") for f in parts.type}

        def number(name: str, prefix: str = "") -> np.ndarray:
            digits = pc.binary_join_element_wise(prefix, text[name], "")
            return pc.if_else(pc.equal(text[name], ""), "0", digits).cast(pa.float64()).to_numpy()

        def given(name: str) -> np.ndarray:
            return pc.not_equal(text[name], "").to_numpy(zero_copy_only=False)

        hours, minutes, seconds = number("hours"), number("minutes"), number("seconds")
        # After a date, two numbers are hours and minutes.
        short = given("date") & ~given("hours")
        hours, minutes, seconds = np.where(
            short, [minutes, seconds, 0 * hours], [hours, minutes, seconds]
        )
        afternoon = pc.equal(pc.utf8_lower(text["half"]), "pm").to_numpy(zero_copy_only=False)
        hours = np.where(given("half"), hours % 12 + 12 * afternoon, hours)
        self._has_hours |= bool(given("hours").any())
        seconds = seconds + 60 * (minutes + 60 * hours) + number("fraction", "0.")
        seconds += number("millis") / 1000 + number("finer", "0.")
        self._seconds.append(np.where(given("seconds"), seconds, np.nan))
        self._days.append(self._coded(text["date"], self._dates, _MOST_DATES, "dates"))
        self._zone_codes.append(self._coded(text["zone"], self._zones, _MOST_ZONES, "zones"))

    def _coded(self, cells: pa.Array, known: dict[str, int], most: int, what: str) -> np.ndarray:
        """Each cell's number among the `known`, which takes in any that is new."""
        encoded = cells.dictionary_encode()
        codes = [known.setdefault(word, len(known)) for word in encoded.dictionary.to_pylist()]
        if len(known) > most:
            raise WearfuseError(f"{self._path} is over the limit of {most} different {what}.")
        return np.array(codes, np.int16)[encoded.indices.to_numpy()]

    def seconds(self) -> np.ndarray:
        """The times in seconds since 1970, or with no dates since the first midnight.

        A cell that is no time gives NaN.
        """
        seconds, days = np.concatenate(self._seconds), np.concatenate(self._days)
        if any(self._dates):
            return self._in_utc(seconds + self._midnights_s()[days])
        seconds = self._in_utc(seconds)
        known = np.flatnonzero(~np.isnan(seconds))
        steps = np.diff(seconds[known])
        turns_s = _DAY_S * (steps < -_DAY_S / 2)
        # A spreadsheet may keep only minutes and seconds, and a clock of 12 hours may not say PM.
        dial_s = _DAY_S // 2 if self._has_hours else _HOUR_S
        turns_s[(steps + dial_s >= 0) & (steps + dial_s < 2)] = dial_s
        seconds[known[1:]] += turns_s.cumsum()
        return seconds

    def _in_utc(self, local_s: np.ndarray) -> np.ndarray:
        codes, names = np.concatenate(self._zone_codes), [zone.strip() for zone in self._zones]
        for code, zone in enumerate(names):
            rows = np.flatnonzero((codes == code) & ~np.isnan(local_s) & bool(zone))
            offsets = offsets_s(zone, local_s[rows], names) if len(rows) else None
            if offsets is not None:
                local_s[rows] -= offsets
                if self.utc_offset_s is None:
                    self.utc_offset_s = float(offsets[0])
        return local_s

    def _midnights_s(self) -> np.ndarray:
        readings = {
            order: np.array([_midnight_s(d, order) for d in self._dates])
            for order in ("dmy", "mdy")
        }
        if self._order:
            return readings[self._order]
        dmy, mdy = (reading[[bool(date) for date in self._dates]] for reading in readings.values())
        # Where the two differ by more than where they start, only a night's passing settles it.
        if np.allclose(dmy - dmy[0], mdy - mdy[0], equal_nan=True) or np.ptp(dmy) == _DAY_S:
            if np.ptp(dmy) == 0 and dmy[0] != mdy[0]:
                self.guessed_date = next(filter(None, self._dates))
            return readings["dmy"]
        if np.ptp(mdy) == _DAY_S:
            return readings["mdy"]
        if telling := next(filter(_DAY_PAST_12.match, self._dates), None):
            return readings["dmy" if re.match(r"1[3-9]|[23]\d", telling) else "mdy"]
        raise WearfuseError(
            f"{self._path} has dates such as {next(filter(None, self._dates))!r}, which can be "
            "read in two ways. Give `import` their order: --dates dmy or --dates mdy."
        )


def _midnight_s(date: str, order: str) -> float:
    day_first = order == "dmy" and not re.match(r"\d{4}", date)
    try:
        day = dateutil.parser.parse(date, dayfirst=day_first, default=datetime.datetime(2000, 1, 1))
    except (ValueError, OverflowError):
        return np.nan
    return (day.date() - datetime.date(1970, 1, 1)).days * _DAY_S
