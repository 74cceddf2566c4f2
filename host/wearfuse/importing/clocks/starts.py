"""Put a file's times on the calendar, by the start and the zone in its title rows."""

import datetime
from collections.abc import Sequence

from wearfuse.importing.options import Account
from wearfuse.importing.series import Part
from wearfuse.importing.titles import UNIX_TIMES_S, Title
from wearfuse.tables.columns import Columns

_DAY_S = 86400
_HOUR_S = 3600


def put_on_calendar(parts: Sequence[Part], table: Columns, account: Account) -> None:
    """Give one sensor's parts of a file their `zero_s` and their zone."""
    if not parts:
        return
    title, kind, first_s = parts[0].title, parts[0].kind, float(parts[0].time_s[0])
    has_own_zone = table.utc_offset_s is not None
    to_utc_s = 0 if has_own_zone else title.utc_offset_s or 0
    guessed, zero_s, is_elapsed = table.guessed_date, None, False
    if first_s > UNIX_TIMES_S[0]:
        zero_s = -to_utc_s if table.is_clock else 0
    elif title.start_s is not None and table.is_clock and _is_time_of_day(first_s, title):
        is_next_day = title.start_s % _DAY_S - first_s > _DAY_S / 2
        zero_s = (title.start_s // _DAY_S + is_next_day) * _DAY_S - to_utc_s
        guessed = title.guessed_date
    elif title.start_s is not None and title.has_time_of_day:
        # A clock that is far from zero has been running since some other moment.
        zero_s = (
            title.start_s - to_utc_s - (0 if kind != "counter" and abs(first_s) < 1 else first_s)
        )
        guessed, is_elapsed = title.guessed_date, True
        account.notes.append(f"The title rows give the start: {_in_words(title.start_s)}.")
    if guessed:
        account.notes.append(f"{guessed!r} is read day first. If it is not, give --dates mdy.")
    ended_s = first_s
    for part in parts:
        if is_elapsed and part.time_s[0] < ended_s:
            zero_s = None  # nothing says when the clock started again
        ended_s = float(part.time_s[-1])
        if zero_s is not None:
            part.zero_s, part.utc_offset_s = zero_s, title.utc_offset_s
        elif kind == "counter":
            part.zero_s = -float(part.time_s[0])
        if has_own_zone:
            part.utc_offset_s = table.utc_offset_s


def align_starts(parts: Sequence[Part]) -> None:
    """Line up parts that have no times of their own, by the starts in their titles."""
    if all(part.zero_s and part.kind == "rows" for part in parts):
        by_calendar(parts)


def by_calendar(parts: Sequence[Part]) -> None:
    """Move the parts' times onto the first one's clock."""
    for part in parts[1:]:
        if part.zero_s != parts[0].zero_s:
            part.shift(part.zero_s - parts[0].zero_s)


def _is_time_of_day(first_s: float, title: Title) -> bool:
    """Whether a column of clock times shows the time of day, and not the time since the start."""
    since_start_s = (first_s - (title.start_s or 0)) % _DAY_S
    return not title.has_time_of_day or first_s > _HOUR_S or since_start_s < _HOUR_S


def _in_words(start_s: float) -> str:
    clock = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=start_s)
    return f"{clock:%H:%M:%S}" if 0 <= start_s < _DAY_S else f"{clock:%Y-%m-%d %H:%M:%S}"
