"""What the rows above a table say of it: its start, its rate, and the device that made it."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from wearfuse.tables.clock_times import DATE, ClockTimes
from wearfuse.tables.table_reader import RATE_RANGE_HZ
from wearfuse.tables.units import scale_of
from wearfuse.tables.zones import ZONE, offsets_s

UNIX_TIMES_S = (1e9, 4e9)
"""The years 2001 to 2096. A time between these is taken for a date."""

_LONGEST_LINE = 300
_NUMBER = r"(\d{1,4}(?:[.,]\d+)?)(?!\d)"
_OF_ANOTHER = r"(?:baud|bit|heart|frame|video|filter|cut.?off|pass|line|mains|emg|ecg|ppg|gps)\W*$"
_RATE = r"(?:rate|freq|frequency|frequenz|\bfs|\bodr| at)"
_RATES = (
    rf"{_RATE}\W{{0,5}}{_NUMBER}\W{{0,2}}(?:Hz|sps|samples)",
    rf"{_RATE}[ _]?[(\[]?Hz\W{{1,5}}{_NUMBER}",
    rf"(?:sampl(?:e|ing)[ _]?(?:rate|freq|frequency)|\bfs|\bodr)\W{{1,5}}{_NUMBER}(?![.,]?\d| ?\w)",
    rf"^(?:(?:output|data|update)[ _]?)?(?:rate|frequency)\W{{1,5}}{_NUMBER}[,;]*$",
    rf"^(?:acc|accel|accelerometer|imu|sampling)\W{{1,5}}{_NUMBER} ?Hz",
)
_INTERVAL = rf"(?i)sampl(?:e|ing)[ _]?(?:interval|period)\W{{1,5}}{_NUMBER} ?([mu]?s)\b"
_START_KEYS = (r"start|begin", r"^(?:(?:record|collect|measure|session)\w*\W*)?(?:date|time|on\b)")
_NO_START_KEY = r"zone|format|birth|\bend|stop|config|calibrat|download|export|elapsed|delay"
_TIME = (
    r"(?<![\d:+-])\d\d?:\d\d(?::\d\d(?:\.\d+|[:_]\d{3})?)?(?: ?[AaPp][Mm]\b)?"
    rf"(?: ?{ZONE}(?![\w:]))?"
)
_DEVICE_KEY = r"(?:device|sensor|unit|node|imu)[ _]?(?:tag|name|label|id|alias)|device|tag"
_SERIAL_KEY = r"(?:device )?(?:unique )?serial(?:[ _]?(?:number|code|no))?"
_LOCATION_KEY = r"(?:(?:device|sensor|body)[ _]?)?(?:location|position|placement|limb)(?: code)?"
_SUBJECT_KEY = r"(?:subject|participant|patient|user)(?:[ _]?(?:code|id|name))?"


@dataclass(frozen=True)
class Title:
    """What a file's title rows state. Anything that they leave out is None or empty."""

    rate_hz: float | None = None
    start_s: float | None = None
    """On the file's own clock: since 1970, or since midnight if it has no date."""
    has_time_of_day: bool = False
    """False if the start is only a date."""
    utc_offset_s: float | None = None
    dates: str | None = None
    """The order of the file's dates, as `--dates` has it."""
    guessed_date: str | None = None
    device: str = ""
    serial: str = ""
    location: str = ""
    subject: str = ""
    is_synced: bool | None = None
    rows: int = 0
    """How many of the table's own first rows are title, and no samples."""


def read_title(text: str, head: Sequence[Sequence[str]], path: Path, dates: str | None) -> Title:
    """Read the `text` above a table. `head` is the table's first rows."""
    if leading := _from_leading_rows(head):
        return leading
    lines = [
        line[:_LONGEST_LINE].replace('"', "").strip("#/%*- \t\0") for line in text.splitlines()
    ]
    lines += _keys_over_values(lines)
    dates = dates or _date_order(lines)
    date, time = _start_words(lines)
    clock, start_s = ClockTimes(path, dates), None
    if date or time:
        clock.add(pa.array([f"{date} {time or '00:00:00'}"]))
        start_s = float(clock.seconds()[0]) + (clock.utc_offset_s or 0)
        start_s = start_s if np.isfinite(start_s) else None
    sync = _value(lines, r"sync\w*(?:[ _]?status)?").lower()
    utc_offset_s = clock.utc_offset_s
    if utc_offset_s is None:
        zone = _value(lines, r"time[ _]?zone|utc[ _]?offset")
        offsets = offsets_s(zone, np.array([start_s or 0.0])) if start_s else None
        utc_offset_s = None if offsets is None else float(offsets[0])
    if start_s is None and (unix_s := _unix_start_s(lines)):
        start_s, time = unix_s, "given"
    return Title(
        rate_hz=_rate_hz(lines),
        start_s=start_s,
        has_time_of_day=bool(time),
        utc_offset_s=utc_offset_s,
        dates=dates,
        guessed_date=clock.guessed_date,
        device=_value(lines, _DEVICE_KEY),
        serial=_value(lines, _SERIAL_KEY),
        location=_value(lines, _LOCATION_KEY),
        subject=_value(lines, _SUBJECT_KEY),
        is_synced=bool(re.match(r"sync|yes|true|on\b|ok", sync)) if sync else None,
    )


def _from_leading_rows(head: Sequence[Sequence[str]]) -> Title | None:
    """Read a table that begins with each column's start, and under it each column's rate."""
    try:
        (start_s,), (rate_hz,) = ({float(cell) for cell in row if cell.strip()} for row in head[:2])
    except ValueError:
        return None
    if (
        UNIX_TIMES_S[0] < start_s < UNIX_TIMES_S[1]
        and RATE_RANGE_HZ[0] <= rate_hz <= RATE_RANGE_HZ[1]
    ):
        return Title(rate_hz, start_s, has_time_of_day=True, rows=2)
    return None


def _keys_over_values(lines: list[str]) -> list[str]:
    """A line of `key: value` for each cell of a row of keys that stands over a row of values."""
    pairs = []
    for keys, values in itertools.pairwise(re.split(r"[,;\t]", line) for line in lines):
        are_keys = all(re.fullmatch(r"\D+", key) for key in keys)
        # Two rows of two cells are more often a key and its value each.
        if are_keys and len(keys) == len(values) > 2:
            pairs += [f"{key.strip()}: {value}" for key, value in zip(keys, values, strict=True)]
    return pairs


def _value(lines: list[str], key: str) -> str:
    """What follows the first such key, up to the next cell."""
    pattern = re.compile(rf"(?i)(?:^|[,;] *)(?:{key}) *[:=,;\t][:=,;\t ]*([^,;\t\0]+)")
    found = next(filter(None, map(pattern.search, lines)), None)
    return found[1].strip()[:60].strip() if found else ""


def _rate_hz(lines: list[str]) -> float | None:
    rates = [
        float(found[1].replace(",", "."))
        for pattern in _RATES
        for line in lines
        for found in re.finditer(pattern, line, re.IGNORECASE)
        if not re.search(_OF_ANOTHER, line[: found.start()], re.IGNORECASE)
    ]
    for number, unit in re.findall(_INTERVAL, "\n".join(lines)):
        step_s = float(number.replace(",", ".")) * (scale_of("time", unit) or 0)
        rates += [round(1 / step_s, 6)] if step_s else []
    return next((rate for rate in rates if rate >= RATE_RANGE_HZ[0]), None)


def _date_order(lines: list[str]) -> str | None:
    """The order that a pattern such as `M/d/yyyy` gives."""
    found = re.search(r"(?i)\b(?:(d)d?[-/.]m{1,3}|mm?[-/.]dd?)[-/.]yy", "\n".join(lines))
    return None if not found else "dmy" if found[1] else "mdy"


def _start_lines(lines: list[str]) -> list[str]:
    """The lines that may give the start, the likeliest first."""
    keys = [re.split(r"\d", line.lower())[0] for line in lines]
    return [
        line
        for pattern in _START_KEYS
        for line, key in zip(lines, keys, strict=True)
        if re.search(pattern, key) and not re.search(_NO_START_KEY, key)
    ]


def _start_words(lines: list[str]) -> tuple[str, str]:
    """The start's date and its time of day, which may be on one line or on two."""
    date = time = ""
    for line in map(_in_usual_form, _start_lines(lines)):
        own_date = re.search(rf"(?<![\d.])(?:{DATE})(?![\d:])", line)
        own_time = re.search(_TIME, line.replace(own_date[0], " ") if own_date else line)
        date = date or (own_date[0] if own_date else "")
        time = time or (own_time[0] if own_time else "")
    # With no date before it, a clock's two numbers would be read as minutes and seconds.
    return date, re.sub(r"^(\d\d?:\d\d)(?!:)", r"\1:00", time)


def _in_usual_form(line: str) -> str:
    """Spell `20240314_090000`, `2024-03-14 09-00-00` and `Mar 14 09:00:00 2024` as others do."""
    line = re.sub(r"\b(20\d\d)(\d\d)(\d\d)[T_ -](\d\d)(\d\d)(\d\d)", r"\1-\2-\3 \4:\5:\6", line)
    line = re.sub(r"(\d{4}-\d\d-\d\d)[T_ ](\d\d)[-.](\d\d)[-.](\d\d)", r"\1 \2:\3:\4", line)
    return re.sub(r"([A-Z][a-z]{2}) +(\d\d?) ([\d:]{8}(?: [A-Z]+)?) (\d{4})", r"\1 \2 \4 \3", line)


def _unix_start_s(lines: list[str]) -> float | None:
    """A start that is a Unix time, in seconds or in any finer unit."""
    for line in _start_lines(lines):
        if found := re.search(r"(?<![\d.])([1-3]\d{9})(?:\.(\d+)|((?:\d{3}){1,3}))?(?!\d)", line):
            return float(f"{found[1]}.{found[2] or found[3] or 0}")
    return None
