"""Title rows give the start, the rate and the device; synced units become one recording."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.clocks import UNIX_S, assert_is_sampled_at, log, notes, read
from support.exports import imported, write
from wearfuse.importing.titles import read_title
from wearfuse.tables.sheet import Spelling

ROWS = np.arange(200)
TIME_S = ROWS / 50


def title_of(text):
    return read_title(text, [], Path("a.csv"), None)


@pytest.mark.parametrize(
    ("text", "rate_hz"),
    [
        ("// Update Rate: 73.52Hz", 73.52),
        ("OutputRate:,60Hz", 60),
        ('"Sampling frequency";"148,148 Hz"', 148.148),
        ("Sample rate (Hz): 100", 100),
        ("sample_rate,12.5", 12.5),
        ("# fs=200", 200),
        ("Filter cutoff frequency: 5 Hz\nMeasurement Frequency,50.0 Hz", 50),
        ("Sampling interval: 20 ms", 50),
        ("Baud rate: 9600\nSample rate: 20 ms", None),
    ],
)
def test_the_rate_is_read(text, rate_hz):
    assert title_of(text).rate_hz == rate_hz


@pytest.mark.parametrize(
    ("text", "later_s"),
    [
        ("Download Date 3/20/2024\nStart Time 09:00:00\nStart Date 3/14/2024", 0),
        ("date format M/d/yyyy\nStart Time 09:00:00\nStart Date 3/4/2024", -10 * 86400),
        ("date format dd.MM.yyyy\nStart Time 09:00:00\nStart Date 04.03.2024", -10 * 86400),
        ("Calibration Date,2020-01-01 10:00:00:000\nStart Time,2024-03-14 09:00:00:500", 0.5),
        ("Start Time,2024-03-14 10:00:00:000\nTime Zone,GMT +01:00", 0),
        ("StartTime: ,2024-03-14_10:00:00_086 CET", 0.086),
        ("# Time: 2024-03-14T04:00:00.25-05:00, Device: D4E9", 0.25),
        ("Date/Time:, 3/14/2024 9:00:00 PM", 12 * 3600),
        ("Date: 14 March 2024\nTime: 09:00", 0),
        ("Recording started Thu Mar 14 09:00:00 2024", 0),
        ("start=20240314_090000", 0),
        (f"Start time (ms): {UNIX_S}250", 0.25),
    ],
)
def test_the_start_is_read(text, later_s):
    (found,) = read(log(TIME_S, title=f"{text}\nRate: 50 Hz\n"))
    assert found.origin_s == pytest.approx(UNIX_S + later_s, abs=1e-4)
    assert_is_sampled_at(found, TIME_S, 50)


@pytest.mark.parametrize(
    "text", ["// Start Time: Unknown", "Date of Birth,1990-01-01", "End 10:00"]
)
def test_other_dates_are_no_start(text):
    assert title_of(text).start_s is None


def test_a_date_that_can_be_read_in_two_ways_is_noted_with_its_flag():
    table = log(TIME_S, {"time": TIME_S}, "Start: 03/04/2024 09:00:00\n")
    assert "--dates mdy" in notes(read(table)[0])
    assert read(table, spelling=Spelling(dates="mdy"))[0].origin_s == UNIX_S - 10 * 86400


@pytest.mark.parametrize(
    "columns",
    [
        {"time": TIME_S},
        {"millis": 81_000 + 20 * ROWS},
        {"PacketCounter": 500 + ROWS},
        {"time": [f"09:00:{t:06.3f}" for t in TIME_S]},
        {"time": [f"00:00:{t:06.3f}" for t in TIME_S]},
        {"time": [f"3/14/2024 09:00:{t:06.3f}" for t in TIME_S]},
    ],
)
def test_the_start_goes_with_any_kind_of_time(columns):
    (found,) = read(log(TIME_S, columns, "Start Date 3/14/2024\nStart Time 09:00:00\nfs: 50\n"))
    assert found.origin_s == pytest.approx(UNIX_S, abs=1e-4)


@pytest.mark.parametrize("zone", ["", "Time Zone,GMT +01:00\n"])
def test_a_dated_diary_fits_by_the_start(tmp_path, zone):
    diary = "start,end,activity\n2024-03-14 09:00:01,2024-03-14 09:00:03,walking\n"
    files = {"a.csv": log(TIME_S, title=f"Rate: 50 Hz\nStart Time,2024-03-14 09:00:00\n{zone}")}
    labels = write(tmp_path, {"diary.csv": diary}) / "diary.csv"
    _, (recording,) = imported(tmp_path, files, labels=labels)
    assert recording.label_spans() == [(1, 3, "walking")]


@pytest.mark.parametrize("rate_hz", [None, 50])
def test_leading_rows_of_a_start_and_a_rate_are_no_samples(rate_hz):
    rows = log(TIME_S).partition("\n")[2]
    table = f"{UNIX_S}.000000, {UNIX_S}.000000, {UNIX_S}.000000\n50.0, 50.0, 50.0\n{rows}"
    (found,) = read(table, columns=["acc_x", "acc_y", "acc_z"], rate_hz=rate_hz)
    assert_is_sampled_at(found, TIME_S, 50)
    assert found.origin_s == UNIX_S


@pytest.mark.parametrize(
    ("title", "position"),
    [("Device Location Code,left wrist\n", "left_wrist"), ("DeviceTag:,Unit 7\n", "body")],
)
def test_a_title_that_names_a_part_of_the_body_gives_the_position(title, position):
    (found,) = read(log(TIME_S, {"time": TIME_S}, title))
    assert found.recording.sensors[0].position == position


WORDS = [
    *("Start Time ", "Date: ", "Time Zone,", "Rate: ", "DeviceTag:,", "date format d/M/yyyy", "\n"),
    *("0", "99", ":", "/", " ", "-", "\0", "Hz", "PM", "UTC+99", "[A/B]", "[Europe/London]", "²"),
    *("0001-01-01", "9999-12-31", "31 Foo 2024", "99:99:99", "09:00:00", str(UNIX_S)),
]


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(st.lists(st.sampled_from(WORDS), max_size=12))
def test_no_title_spoils_the_rows(words):
    (found,) = read(log(TIME_S[:40], {"time": TIME_S[:40]}, f"Start {''.join(words)}\n"))
    assert_is_sampled_at(found, TIME_S[:40], 50)


def ticking(first_s, title="", time_s=TIME_S):
    return log(time_s, {"SampleTimeFine": np.round((first_s + time_s) * 1e6).astype(int)}, title)


def synced(tag, first_s=500, status="Synced", start="09:00:00_000"):
    title = f"DeviceTag:,{tag}\nSyncStatus:,{status}\nStartTime: ,2024-03-14_{start}\n"
    return ticking(first_s, title)


def counting(device, first):
    return log(TIME_S, {"PacketCounter": first + ROWS}, f"// DeviceId: {device}\n// fs: 50\n")


DATED, FROM_ZERO = log(TIME_S, {"time": UNIX_S + TIME_S}), log(TIME_S, {"time": TIME_S})
COHORT = "Serial Number: MOS{}\nStart Time 09:00:00\nStart Date 3/14/2024\nRate: 50 Hz\n"


@pytest.mark.parametrize(
    ("files", "name", "positions"),
    [
        ({"a": synced("Thigh"), "b": synced("Shin", start="09:00:00_310")}, "walk", "thigh shin"),
        ({"1_20240314_090000": synced(1), "2_20240314_090001": synced(2)}, "walk", "1 2"),
        ({"P1_LeftWrist": DATED, "P1_hip": DATED}, "P1", "left_wrist hip"),
        ({"hip/data": DATED, "wrist/data": DATED}, "walk", "hip wrist"),
        ({"run_imu1": DATED, "run_imu2": DATED}, "run", "imu1 imu2"),
        ({"LF": ticking(500), "RF": ticking(500)}, "walk", "lf rf"),
        ({own: ticking(500, "Synced: yes\n") for own in ("oar", "seat")}, "walk", "oar seat"),
        ({"shin": ticking(500), "thigh": ticking(500)}, "walk", "shin thigh"),
        (
            {f"MT_01_{unit}": counting(unit, 1000) for unit in ("00B421E6", "00B42279")},
            "MT_01",
            "00B421E6 00B42279",
        ),
        (
            {
                place: log(TIME_S, title=COHORT.format(n))
                for n, place in enumerate(["hip", "wrist"])
            },
            "walk",
            "hip wrist",
        ),
    ],
)
def test_units_on_one_clock_become_one_recording(files, name, positions):
    (found,) = read({f"{stem}.csv": table for stem, table in files.items()})
    assert found.recording.name == name
    assert [sensor.position for sensor in found.recording.sensors] == positions.split()
    assert_is_sampled_at(found, TIME_S, 50)
    assert "Joined" in notes(found)


@pytest.mark.parametrize(
    "files",
    [
        {"trial1": FROM_ZERO, "trial2": FROM_ZERO},
        {"wrist": FROM_ZERO, "ankle": FROM_ZERO},
        {"turn_left": ticking(8), "turn_right": ticking(8)},
        {"trial1": ticking(500), "trial2": ticking(500)},
        {"ann": DATED, "bob": DATED},
        {"P01_wrist": DATED, "P02_ankle": DATED},
        {"ann/wrist": DATED, "bob/ankle": DATED},
        {"wrist": DATED, "ankle": log(TIME_S, {"time": UNIX_S + 60 + TIME_S})},
        {"a": synced("thigh"), "b": synced("thigh")},
        {"P1": synced("thigh"), "P2": synced("shin")},
        {"a": synced("thigh"), "b": synced("shin", start="11:00:00_000")},
        {"shin": synced("shin", status="Un-synced"), "thigh": synced("thigh", status="Un-synced")},
        {"00B421E6": counting("00B421E6", 0), "00B42279": counting("00B42279", 0)},
        {f"MOS{n}": log(TIME_S, title=COHORT.format(n)) for n in (1, 2)},
    ],
)
def test_trials_and_people_are_never_joined(files):
    assert len(read({f"{stem}.csv": table for stem, table in files.items()})) == 2


def test_each_trial_of_each_person_has_its_own_units():
    files = {f"{p}_{who}.csv": synced(p) for p in ("shin", "thigh") for who in ("ann", "bob")}
    files |= {f"{p}_ann_2.csv": synced(p, 900) for p in ("shin", "thigh")}
    found = [(own.recording.name, len(own.account.files)) for own in read(files)]
    assert found == [("ann", 2), ("ann 2", 2), ("bob", 2)]


def test_units_that_start_at_different_times_are_lined_up():
    files = {
        "hip.csv": log(TIME_S, title=COHORT.format(1)),
        "wrist.csv": log(TIME_S + 1, title=COHORT.format(2).replace(":00\n", ":01\n")),
    }
    (found,) = read(files)
    hip, wrist = np.hsplit(found.recording.values[50:200], 2)
    np.testing.assert_allclose(hip, wrist, atol=1e-4)
    assert (found.origin_s, found.recording.seconds) == (UNIX_S, 5)


def test_with_a_position_the_units_stay_apart(tmp_path):
    files = {"shin.csv": synced("shin"), "thigh.csv": ticking(500, "", TIME_S + 0.5)}
    _, recordings = imported(tmp_path, files, position="leg")
    assert [[sensor.position for sensor in r.sensors] for r in recordings] == [["leg"], ["leg"]]
