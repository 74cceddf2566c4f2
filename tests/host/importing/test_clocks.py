"""Whatever a file's clock does, import finds the true rate and the true gaps."""

import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.clocks import UNIX_S, arrivals, assert_is_sampled_at, log, notes, read
from support.exports import imported
from wearfuse import WearfuseError

ROWS = np.arange(1000)


def clock(start, time_s, pattern="%Y-%m-%d %H:%M:%S.%f"):
    start = datetime.datetime.fromisoformat(start)
    return [f"{start + datetime.timedelta(seconds=float(t)):{pattern}}" for t in time_s]


@pytest.mark.parametrize("lost", [(), (3, 7, 8)])
@pytest.mark.parametrize(
    ("size", "apart_s", "jitter_s"),
    [
        (2, 0.002, 0.005),
        (5, 0, 0),
        (5, 0.002, 0.04),
        (12, 0.011, 0.02),
        (20, 0, 0.1),
        (70, 1e-3, 0.2),
    ],
)
def test_rows_in_bursts_get_their_own_times_and_keep_their_gaps(size, apart_s, jitter_s, lost):
    rows = np.arange(1000 // size * size)
    rows = rows[~np.isin(rows // size, lost)]
    stamps_s = arrivals(rows / 50, rows // size, apart_s, jitter_s)
    (found,) = read(log(rows / 50, {"time (s)": stamps_s}))
    assert_is_sampled_at(found, rows / 50, 50)
    assert (f"{3 * size} of {rows[-1] + 1} rows were lost" in notes(found)) == bool(lost)


def test_bursts_of_any_size_with_a_stall_and_a_long_gap():
    bursts = np.cumsum(np.random.default_rng(1).random(1000) < 0.15)
    bursts[300:380] = bursts[300]
    rows = ROWS[(bursts < 90) | (bursts > 110)]
    sampled_s = rows / 100 + 300 * (bursts[rows] > 110)
    stamps_ms = 1000 * (UNIX_S + arrivals(sampled_s, bursts[rows], 0.0003, 0.008))
    (found,) = read(log(sampled_s, {"timestamp": stamps_ms.round().astype(int)}))
    assert_is_sampled_at(found, sampled_s, 100)


def test_a_still_sensors_bursts_are_seen_too():
    stamps_s = arrivals(ROWS / 50, ROWS // 5, 0.002, 0.02)
    (found,) = read(log(ROWS / 50, {"time": stamps_s}, is_still=True))
    assert (found.recording.rate_hz, len(found.recording.time_s)) == (50, 1000)


def test_milliseconds_that_go_up_by_one_within_a_burst_are_no_counter():
    stamps_ms = np.round(1000 * arrivals(ROWS / 50, ROWS // 5, 0.001, 0.02)).astype(int)
    (found,) = read(log(ROWS / 50, {"time": stamps_ms}), rate_hz=50)
    assert_is_sampled_at(found, ROWS / 50, 50)


def test_a_sensors_drift_against_the_computer_is_followed():
    rows = np.arange(12_000)
    sampled_s = rows / 20 + 0.3 * (rows / 12_000) ** 2
    (found,) = read(log(sampled_s, {"time": arrivals(sampled_s, rows // 4, 0, 0.02)}))
    assert len(found.recording.time_s) == 12_000
    assert abs(found.recording.time_s - sampled_s).max() < 0.04


@pytest.mark.parametrize("gyro_size", [5, 25])
def test_two_sensors_files_in_bursts_stay_in_step(gyro_size):
    files = {
        f"p_{kind}.csv": log(
            ROWS / 50, {"time": arrivals(ROWS / 50, ROWS // size, 0.002, 0.03, seed)}, kind=kind
        )
        for seed, (kind, size) in enumerate([("acc", 5), ("gyro", gyro_size)])
    }
    (found,) = read(files)
    assert len(found.recording.sensors) == 2
    assert_is_sampled_at(found, ROWS / 50, 50)


@pytest.mark.parametrize("rate_hz", [50, 200])
def test_a_logger_that_sleeps_between_spells_is_not_taken_for_bursts(rate_hz):
    rows = ROWS[ROWS % 100 < 25]
    (found,) = read(log(rows / rate_hz, {"time": rows / rate_hz}))
    assert_is_sampled_at(found, rows / rate_hz, rate_hz)


@pytest.mark.parametrize("is_still", [False, True])
@pytest.mark.parametrize(("rate_hz", "digits"), [(80, 2), (750, 3)])
def test_times_that_are_rounded_are_not_taken_for_losses(rate_hz, digits, is_still):
    stamps_s = (ROWS / rate_hz + 1e-7).round(digits)
    (found,) = read(log(ROWS / rate_hz, {"time (s)": stamps_s}, is_still=is_still))
    assert found.recording.rate_hz == pytest.approx(rate_hz, rel=0.002)
    assert not np.isnan(found.recording.values).any()


LOSSES = {
    "one in five": ROWS % 5 == 3,
    "a few": np.isin(ROWS, [100, 400, 401]),
    "half": (np.random.default_rng(0).random(1000) < 0.5) & (ROWS % 999 > 0),
    "runs": (ROWS % 50 > 10) & (ROWS % 50 < 22),
}


@pytest.mark.parametrize("rate_hz", [60, 100])
@pytest.mark.parametrize("loss", LOSSES)
def test_lost_rows_are_counted_and_stay_missing(loss, rate_hz):
    rows = ROWS[~LOSSES[loss]]
    (found,) = read(log(rows / rate_hz, {"millis": np.round(rows * 1000 / rate_hz).astype(int)}))
    assert_is_sampled_at(found, rows / rate_hz, rate_hz)
    assert f"{1000 - len(rows)} of 1000 rows were lost" in notes(found)


def test_nothing_is_drawn_across_a_row_that_one_sensor_lost():
    rows = np.delete(ROWS, [100, 500, 501])
    files = {
        "acc.csv": log(ROWS / 100, {"time": ROWS / 100}),
        "gyro.csv": log(rows / 100, {"time": rows / 100 + 0.001}, kind="gyro"),
    }
    (found,) = read(files)
    assert np.flatnonzero(np.isnan(found.recording.values).any(1)).tolist() == [100, 500, 501]
    assert "3 of 1000 rows were lost from gyro.csv" in notes(found)


@pytest.mark.parametrize("size", [1, 4])
@pytest.mark.parametrize(
    ("first", "turn"), [(0, 256), (200, 256), (65_450, 2**16), (2**32 - 90, 2**32), (950, 1000)]
)
def test_a_counter_with_no_time_shows_the_gaps(first, turn, size):
    rows = np.arange(2000)
    rows = rows[~np.isin(rows // size, [7, *range(250, 290)])]
    table = log(rows / 100, {"PacketCounter": (first + rows // size) % turn})
    with pytest.raises(WearfuseError, match=r"'PacketCounter' only counts.*--rate"):
        read(table)
    (found,) = read(table, rate_hz=100)
    assert_is_sampled_at(found, rows / 100, 100)
    assert (found.recording.seconds, found.origin_s) == (20, 0)
    assert f"{41 * size} of 2000 rows were lost" in notes(found)


def test_a_counter_puts_right_packets_that_are_late_repeated_or_garbled():
    rows = np.array([*range(255), 256, 255, 257, 257, *range(258, 600)])
    counts = rows % 256
    counts[400] = 3
    (found,) = read(log(rows / 50, {"seq": counts}), rate_hz=50)
    assert_is_sampled_at(found, np.arange(600) / 50, 50)


def test_a_counter_that_starts_again_begins_another_recording():
    found = read(log(ROWS / 50, {"sample": ROWS % 700}), rate_hz=50)
    assert [len(own.recording.time_s) for own in found] == [700, 300]


@pytest.mark.parametrize("size", [1, 6])
def test_a_counter_places_rows_whose_times_are_only_their_arrival(size):
    rows = ROWS[(ROWS % 17 != 5) & ((ROWS < 400) | (ROWS >= 700))]
    stamps_s = arrivals(rows / 50, rows // size, 0.001, 0.03)
    (found,) = read(log(rows / 50, {"time": stamps_s, "packet_id": rows % 256}))
    assert_is_sampled_at(found, rows / 50, 50)


def test_a_counter_of_rows_that_were_written_hides_no_gap():
    rows = ROWS[(ROWS < 400) | (ROWS >= 500)]
    (found,) = read(log(rows / 50, {"index": np.arange(900), "time": rows / 50}))
    assert_is_sampled_at(found, rows / 50, 50)


@pytest.mark.parametrize(
    ("name", "per_s", "bits", "rate_hz"),
    [
        ("millis", 1000, 16, 50),
        ("millis", 1000, 8, 50),
        ("SampleTimeFine", 10**6, 32, 50),
        ("SampleTimeFine", 10**4, 32, 100),
        ("Timestamp (ticks)", 32768, 24, 51.2),
        ("Timestamp (ticks)", 32768, 16, 128),
    ],
)
def test_a_clock_that_wraps_runs_on(name, per_s, bits, rate_hz):
    ticks = np.round((ROWS / rate_hz - 3) * per_s).astype(int) % 2**bits
    (found,) = read(log(ROWS / rate_hz, {name: ticks}))
    assert_is_sampled_at(found, ROWS / rate_hz, rate_hz)


def test_one_wild_time_does_not_cut_a_recording():
    stamps = 50_000 + 20 * ROWS
    stamps[[300, 600]] = 0, 9_000_000
    (found,) = read(log(ROWS / 50, {"millis": stamps}))
    assert_is_sampled_at(found, np.delete(ROWS, [300, 600]) / 50, 50)


def test_a_clock_that_starts_again_and_repeats_a_time(tmp_path):
    stamps = 1000 + 20 * (ROWS[:200] % 100)
    stamps[150] = stamps[149]
    result, _ = imported(tmp_path, {"a.csv": log(ROWS[:200] / 50, {"millis": stamps})})
    assert [(r.recording, r.rate_hz) for r in result.recordings] == [("a", 50), ("a 2", 50)]
    assert result.recordings[0].skipped == {"repeats an earlier time": 1}


@pytest.mark.parametrize(
    ("before", "after", "zones", "way"),
    [
        ("2024-10-27 02:59:50", "2024-10-27 02:00:00", ("+02:00", "+01:00"), "back"),
        ("2024-03-31 01:59:50", "2024-03-31 03:00:00", (" CET", " CEST"), "forward"),
        ("2024-11-03 01:59:50", "2024-11-03 01:00:00", (" [America/Chicago]",) * 2, "back"),
    ],
)
def test_the_hour_that_summer_time_moves_is_no_gap(before, after, zones, way):
    halves = [clock(start, ROWS[:200] / 20) for start in (before, after)]
    zoned = [cell + zone for half, zone in zip(halves, zones, strict=True) for cell in half]
    (found,) = read(log(ROWS[:400] / 20, {"time": zoned}))
    assert_is_sampled_at(found, ROWS[:400] / 20, 20)
    first, second = read(log(ROWS[:400] / 20, {"time": halves[0] + halves[1]}))
    assert_is_sampled_at(first, ROWS[:200] / 20, 20)
    assert_is_sampled_at(second, ROWS[200:400] / 20, 20)
    assert f"put {way} an hour" in notes(second)


def test_a_date_and_a_time_in_two_columns_pass_midnight():
    columns = {
        name: clock("2024-03-13 23:59:50", ROWS / 50, pattern)
        for name, pattern in (("rtcDate", "%m/%d/%Y"), ("rtcTime", "%H:%M:%S.%f"))
    }
    (found,) = read(log(ROWS / 50, columns))
    assert_is_sampled_at(found, ROWS / 50, 50)
    assert found.origin_s == UNIX_S - 9 * 3600 - 10


WHOLE_S, PART = np.divmod(ROWS + 2510, 50)


@pytest.mark.parametrize(
    ("columns", "origin_s"),
    [
        ({"stamp.sec": UNIX_S + WHOLE_S, "stamp.nanosec": PART * 20_000_000}, UNIX_S + 50.2),
        (
            {"time": clock("2024-03-14 09:00", WHOLE_S, "%Y-%m-%d %H:%M:%S"), "ms": PART * 20},
            UNIX_S + 50.2,
        ),
        ({"minute": WHOLE_S // 60, "second": WHOLE_S % 60, "millisecond": PART * 20}, 50.2),
    ],
)
def test_seconds_and_their_fraction_in_two_columns(columns, origin_s):
    (found,) = read(log(ROWS / 50, columns))
    assert_is_sampled_at(found, ROWS / 50, 50)
    assert found.origin_s == pytest.approx(origin_s, abs=1e-4)


@pytest.mark.parametrize("stamps", [20 * (ROWS % 125), 20 * ROWS + 59_000 * (ROWS // 50)])
def test_restarts_and_long_sleeps_do_not_mislead_the_times_unit(stamps):
    assert {found.recording.rate_hz for found in read(log(ROWS / 50, {"time": stamps}))} == {50}


def test_rows_lost_among_jittered_times_are_not_drawn_across():
    rows = ROWS[ROWS % 5 != 3]
    stamps_s = (rows + np.random.default_rng(0).uniform(-0.15, 0.15, len(rows))) / 50
    (found,) = read(log(rows / 50, {"time": stamps_s}))
    assert found.recording.rate_hz == 50
    assert np.flatnonzero(np.isnan(found.recording.values[:, 0])).tolist() == [*range(3, 1000, 5)]
    assert "200 of 1000 rows were lost" in notes(found)


def test_whole_seconds_with_a_rate_keep_their_start_and_their_gaps():
    rows = ROWS[(ROWS >= 35) & ((ROWS < 410) | (ROWS >= 640))]
    table = log(rows / 50, {"time": clock("2024-03-14 09:00", rows / 50, "%Y-%m-%d %H:%M:%S")})
    with pytest.raises(WearfuseError, match=r"too coarse.*--rate"):
        read(table)
    (found,) = read(table, rate_hz=50)
    assert_is_sampled_at(found, rows / 50, 50)
    assert found.origin_s == pytest.approx(UNIX_S + 0.7, abs=0.001)


@pytest.mark.parametrize("flags", [{"units": {"time": "32768/s"}}, {"rate_hz": 51.2}])
def test_either_advice_for_a_time_with_no_unit_works(flags):
    table = log(ROWS / 51.2, {"time": 640 * ROWS})
    with pytest.raises(WearfuseError, match=r"no unit.*time=32768/s.*--rate"):
        read(table)
    assert_is_sampled_at(read(table, **flags)[0], ROWS / 51.2, 51.2)


def test_the_advice_for_times_that_cannot_be_read_works():
    table = log(ROWS / 50, {"time": [n / 50 if n % 2 else "soon" for n in range(1000)]})
    with pytest.raises(WearfuseError, match=r"has no time.*--rate.*a - in --columns"):
        read(table)
    (found,) = read(table, rate_hz=50, columns=["-", "acc_x", "acc_y", "acc_z"])
    assert_is_sampled_at(found, ROWS / 50, 50)


def test_the_advice_for_a_rate_that_cannot_be_works():
    table = log(ROWS / 50, {"time (s)": 20 * ROWS})
    with pytest.raises(WearfuseError, match=r"0.05 Hz.*--units time=ms"):
        read(table)
    assert_is_sampled_at(read(table, units={"time": "ms"})[0], ROWS / 50, 50)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    rate_hz=st.sampled_from([25, 50, 100, 128]),
    size=st.integers(3, 16),
    jitter=st.floats(0, 0.35),
    lost=st.sets(st.integers(3, 55), max_size=8),
    origin_s=st.sampled_from([0, 4290, UNIX_S]),
    seed=st.integers(0, 99),
)
def test_any_bursts_give_the_true_rate_and_gaps(rate_hz, size, jitter, lost, origin_s, seed):
    rows = np.arange(60 * size)
    rows = rows[~np.isin(rows // size, list(lost))]
    stamps_s = arrivals(rows / rate_hz, rows // size, 0.0005, jitter * size / rate_hz, seed)
    micros = np.round((origin_s + stamps_s) * 1e6).astype(int)
    (found,) = read(
        log(rows / rate_hz, {"micros": micros if origin_s == UNIX_S else micros % 2**32})
    )
    assert_is_sampled_at(found, rows / rate_hz, rate_hz)


STEPS = st.sampled_from([0, 0, 1, 1, 2, 20, 20, 0.02, -1, -20, -5000, 3600, 2**16, 1e15, 1e300])
TITLES = ["", "Rate: 50 Hz\n", "Start: 31/31/0000 99:99\n", "Start 9999-12-31 23:59:59 UTC-99\n"]


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    pattern=st.lists(STEPS, min_size=1, max_size=6),
    slips=st.lists(st.tuples(st.integers(0, 59), STEPS | st.just(np.nan)), max_size=3),
    count_steps=st.lists(STEPS, min_size=1, max_size=3),
    rows=st.integers(1, 60),
    name=st.sampled_from(["time", "time (s)", "millis", "counter", "other"]),
    title=st.sampled_from(TITLES),
    rate_hz=st.sampled_from([None, 50]),
)
def test_no_clock_gives_a_traceback(pattern, slips, count_steps, rows, name, title, rate_hz):
    steps = np.resize(np.array(pattern, float), 60)
    for row, step in slips:
        steps[row] = step
    times = np.where(np.isnan(steps), np.nan, np.nancumsum(steps))[:rows]
    counts = np.resize([1, 1, *count_steps], rows).cumsum() % 256
    try:
        all_found = read(
            log(ROWS[:rows] / 50, {name: times, "seq": counts}, title), rate_hz=rate_hz
        )
    except WearfuseError:
        return
    for found in all_found:
        assert (np.diff(found.recording.time_s) > 0).all()
        assert np.isfinite(found.origin_s)
        assert all(type(count) is int for count in found.account.skipped.values())
