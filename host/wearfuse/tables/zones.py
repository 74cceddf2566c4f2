"""Time zones as people write them: `Z`, `+01:00`, `UTC+1`, `CET` or `[Europe/London]`."""

import datetime
import re
import zoneinfo
from collections.abc import Collection

import numpy as np

# Hours ahead of UTC. Abbreviations that stand for several zones, such as IST, are left out.
_HOURS = {
    **{"WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "WAT": 1, "CEST": 2, "MESZ": 2, "EET": 2},
    **{"SAST": 2, "EEST": 3, "MSK": 3, "EAT": 3, "HKT": 8, "SGT": 8, "AWST": 8, "JST": 9},
    **{"KST": 9, "ACST": 9.5, "AEST": 10, "ACDT": 10.5, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"BRT": -3, "EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8},
    **{"AKDT": -8, "AKST": -9, "HST": -10, "Z": 0, "UTC": 0, "GMT": 0, "WET": 0},
}
_OFFSET = r"([+-])(\d\d?)(?::?(\d\d))?"
_PLACE = r"[A-Z][A-Za-z]+(?:/[A-Z][\w+-]*){1,2}"
_NAME = rf"(?:{_PLACE}|Z|[A-Z]{{2,4}}T|UTC|MSK|MES?Z)"
_IN_BRACKETS = r"\((?:[A-Za-z ]{3,40} Time|(?:UTC|GMT)[+-]\d\d?(?::?\d\d)?)\)"
ZONE = rf"{_NAME}? ?(?:[+-]\d\d?(?::?\d\d)?)? ?(?:{_IN_BRACKETS}|[\[(]?{_NAME}[\])]?)?"
"""A pattern for whatever may follow a time of day, which may be nothing."""

_HOUR_S = 3600
_QUARTER_S = 900


def offsets_s(zone: str, local_s: np.ndarray, others: Collection[str] = ()) -> np.ndarray | None:
    """How far each of these local times is ahead of UTC, or None if the zone does not say.

    `others` are the rest of the file's zones.
    """
    if offset := re.search(rf"(?<![a-z]){_OFFSET}", zone):
        sign, hours, minutes = offset.groups()
        return np.full(len(local_s), float(f"{sign}1") * (int(hours) * 60 + int(minutes or 0)) * 60)
    if place := re.search(_PLACE, zone):
        try:
            return _by_rules(zoneinfo.ZoneInfo(place[0]), local_s)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            return None
    name = zone.strip(" []()")
    # CST is China's too, but only America's has a summer time.
    hours_ahead = -6 if name == "CST" and "CDT" in others else _HOURS.get(name)
    return None if hours_ahead is None else np.full(len(local_s), float(hours_ahead * _HOUR_S))


def _by_rules(rules: datetime.tzinfo, local_s: np.ndarray) -> np.ndarray:
    """A place's offsets. In autumn an hour comes twice, and the times step back between the two."""
    known = np.flatnonzero(np.isfinite(local_s))
    quarters, which = np.unique(local_s[known] // _QUARTER_S, return_inverse=True)
    both = np.array([[_offset_s(rules, q * _QUARTER_S, fold) for q in quarters] for fold in (0, 1)])
    is_twice = (both[0] != both[1])[which]
    steps_back = np.cumsum(np.diff(local_s[known], prepend=-np.inf) < -_QUARTER_S)
    before = np.maximum.accumulate(np.where(is_twice, 0, steps_back))
    offsets = np.zeros(len(local_s))
    offsets[known] = both[(steps_back > before).astype(int), which]
    return offsets


def _offset_s(rules: datetime.tzinfo, local_s: float, fold: int) -> float:
    try:
        local = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=local_s)
        offset = rules.utcoffset(local.replace(fold=fold, tzinfo=rules))
    except (OverflowError, ValueError):
        return 0
    return offset.total_seconds() if offset else 0
