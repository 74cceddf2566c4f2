"""Clock times with zones, as seconds."""

import datetime
from pathlib import Path

import pyarrow as pa
import pytest

from wearfuse.tables.clock_times import ClockTimes, is_clock

NOON_UTC = datetime.datetime(2024, 7, 1, 12, tzinfo=datetime.UTC).timestamp()


def seconds(*cells):
    assert all(map(is_clock, cells))
    clock = ClockTimes(Path("a.csv"), None)
    clock.add(pa.array(cells))
    return clock.seconds(), clock.utc_offset_s


@pytest.mark.parametrize(
    ("zone", "hours"),
    [
        ("Z", 0),
        (" UTC", 0),
        ("+02", 2),
        ("-0330", -3.5),
        (" UTC+1", 1),
        (" GMT +05:30", 5.5),
        (" UTC-10", -10),
        (" CET", 1),
        (" CEST", 2),
        (" (PDT)", -7),
        (" +0200 CEST", 2),
        ("+0100 [Europe/London]", 1),
        ("[Europe/London]", 1),
        (" America/Port-au-Prince", -4),
        ("", None),
        (" IST", None),
        (" [Nowhere/Land]", None),
    ],
)
def test_a_zone_is_read_however_it_is_written(zone, hours):
    (time_s,), offset_s = seconds(f"2024-07-01 12:00:00.5{zone}")
    assert time_s == NOON_UTC + 0.5 - 3600 * (hours or 0)
    assert offset_s == (None if hours is None else 3600 * hours)


@pytest.mark.parametrize(
    "cells",
    [
        ("2024-10-27 01:59:59 [Europe/London]", "2024-10-27 01:00:00 [Europe/London]"),
        ("2024-03-31 00:59:59 [Europe/London]", "2024-03-31 02:00:00 [Europe/London]"),
        ("2024-10-27 02:59:59 CEST", "2024-10-27 02:00:00 CET"),
        ("2024-11-03 01:59:59 CDT", "2024-11-03 01:00:00 CST"),
        ("2024-03-31T01:59:59+01:00", "2024-03-31T03:00:00+02:00"),
        ("23:59:59", "00:00:00"),
        ("12:59:59", "1:00:00"),
        ("59:59.5", "00:00.5"),
    ],
)
def test_a_second_is_a_second_when_the_dial_jumps(cells):
    (first, second), _ = seconds(*cells)
    assert second - first == 1


@pytest.mark.parametrize("time", ["12:00:00:020", "12:0:0:20", "12:00:00_020", "12:00:00:020000"])
def test_thousandths_may_follow_a_colon(time):
    assert seconds(f"2024-7-1 {time}")[0][0] == pytest.approx(NOON_UTC + 0.02, abs=1e-6)
