"""The same quirks at other rates, in other makers' layouts, and several at once."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import wearfuse
from support.clocks import UNIX_S, arrivals, assert_is_sampled_at, log, notes, read
from support.exports import assert_is_the_motion, export, imported
from support.wrist_loggers import cwa_blocks, cwa_header
from wearfuse import WearfuseError

ROWS = np.arange(400)
TIMES = ROWS / 50
COUNTS = np.column_stack([ROWS % 5, ROWS % 3, ROWS % 2 + 64])


@pytest.mark.parametrize("code", ["-999,-999,-999", "65535,65535,65535", "3e38,0,1"])
def test_impossible_samples_do_not_hide_the_unit(code):
    lines = export("time,ax,ay,az", "t, acc").splitlines()
    for row in range(10, 400, 20):
        lines[row + 1] = f"{row / 50},{code}"
    (found,) = read("\n".join(lines))
    assert_is_sampled_at(found, TIMES[ROWS % 20 != 10], 50)


def test_a_gyroscopes_impossible_samples_do_not_make_it_degrees():
    (found,) = read(export("t,ax,ay,az,gx,gy,gz", "t, acc, gyro if n % 25 else [-999] * 3"))
    assert_is_the_motion(found.recording, "acc gyro")


@pytest.mark.parametrize("apart_s", [None, 0.0003])
def test_a_few_rows_written_twice_leave_the_rate_alone(apart_s):
    rows = np.sort(np.append(ROWS, [20, 21, 150, 222, 300]))
    stamps_s = arrivals(TIMES, ROWS // 5, apart_s, 0.01) if apart_s else TIMES
    lines = log(TIMES[rows], {"time": stamps_s[rows]}).splitlines()
    lines[350:360] = [line.split(",")[0] + ",0,0,0" for line in lines[350:360]]
    (found,) = read("\n".join(lines))
    assert_is_sampled_at(found, np.delete(TIMES, rows[349:359]), 50)
    assert found.account.skipped["repeats an earlier time"] == 5


def test_a_board_that_restarts_within_a_second_gives_two_recordings():
    sampled_s = np.append(TIMES[:40], TIMES + 0.003)
    first, second = read(log(sampled_s, {"time (s)": sampled_s}))
    assert_is_sampled_at(first, TIMES[:40], 50)
    assert_is_sampled_at(second, TIMES + 0.003, 50)


def test_a_counter_may_lose_its_zero():
    rows = ROWS[ROWS != 100]
    (found,) = read(log(rows / 50, {"seq": (rows - 100) % 65536}), rate_hz=50)
    assert_is_sampled_at(found, rows / 50, 50)


def test_lost_rows_show_in_whole_milliseconds_at_400_hz():
    rows = ROWS[ROWS % 5 != 3]
    (found,) = read(log(rows / 400, {"millis": rows * 5 // 2}))
    assert found.recording.rate_hz == 400
    assert "80 of 400 rows were lost" in notes(found)


@pytest.mark.parametrize("has_counter", [False, True])
def test_the_gaps_do_not_depend_on_a_counter(tmp_path, has_counter):
    rows = np.delete(ROWS, [50, *range(200, 249)])
    columns = {"time": rows / 50} | ({"seq": rows} if has_counter else {})
    (told,) = imported(tmp_path, {"a.csv": log(rows / 50, columns)})[0].recordings
    assert (told.gaps, told.missing_s) == (2, 1)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Rate: 50\nax,ay,az", "acc"),
        ("Accelerometer 50Hz\nax,ay,az", "acc"),
        ("Device,Site,Sample rate\nA,B,50\nax,ay,az", "acc"),
        ("Data File Created By ActiGraph at 50 Hz\n-----", "acc / G"),
        ("Device Type,GENEActiv", "f'{clock:%Y-%m-%d %H:%M:%S.%f}', acc / G, 3, 0, 21"),
        (";Headers, time,Ax,Ay,Az", "t, acc"),
        ("time,x,y,z", "t, 1000 * acc / G"),
        ("time,x,y,z", "f'{clock:%Y-%m-%d %H:%M:%S.%f} (UTC+01:00)', acc"),
        ("time,x,y,z", "f'{clock:%Y-%m-%d %H:%M:%S.%f} GMT+0100 (British Summer Time)', acc"),
    ],
)
def test_other_titles_and_headers_need_no_flag(header, cells):
    (found,) = read(export(header, cells))
    assert_is_sampled_at(found, TIMES, 50)


def test_an_empatica_file_needs_no_flag():
    rows = [[UNIX_S] * 3, [32] * 3, *COUNTS]
    (found,) = read("".join(f"{x},{y},{z}\n" for x, y, z in rows))
    assert (found.recording.rate_hz, found.origin_s) == (32, UNIX_S)
    np.testing.assert_allclose(found.recording.values, COUNTS / 64 * 9.80665, atol=1e-5)


def test_a_row_of_units_does_not_hide_the_position_above_it():
    header = ",Sternum,,\n,acc,acc,acc\ntime,x,y,z\ns,m/s2,m/s2,m/s2"
    (found,) = read(export(header, "t, acc"))
    assert found.recording.sensors == (("sternum", "acc"),)


@pytest.mark.parametrize("name", ["type", "kind", "sensor_code"])
def test_other_columns_of_codes_are_named_with_a_flag_that_works(name):
    cells = "t, gyro if n % 2 else acc, 4 if n % 2 else 1"
    text = export(f"time,x,y,z,{name}", cells, np.repeat(TIMES, 2))
    with pytest.raises(WearfuseError, match=r"--codes 1=acc,4=gyro\."):
        read(text)
    (found,) = read(text, codes={"1": "acc", "4": "gyro"})
    assert_is_the_motion(found.recording, "acc gyro")


def test_a_loosely_named_label_is_told_of():
    text = export("time,ax,ay,az,true_label", "t, acc, 'walk'")
    assert "--columns true_label=label." in notes(read(text)[0])
    assert read(text, columns=["true_label=label"])[0].labels == [(0, 8, "walk")]


def test_a_date_that_is_left_out_is_not_used():
    text = export("date,time,ax,ay,az", "f'0{1 + n // 200}/02/2024', f'{clock:%X.%f}', acc")
    (found,) = read(text, columns=["-", "time", "acc_x", "acc_y", "acc_z"])
    assert_is_sampled_at(found, TIMES, 50)


def test_a_time_that_cannot_be_read_is_shown():
    with pytest.raises(WearfuseError, match="'time' has 'noon', and no time such as"):
        read(export("time,ax,ay,az", "'noon', acc"))


@pytest.mark.parametrize("header", ["t,ax,ay,az", "time (s),w_acc_x (g),w_acc_y (g),w_acc_z (g)"])
def test_notes_name_the_position_that_was_given(header):
    (found,) = read(export(header, "t, acc / G * (not 100 <= n < 200)"), position="hip")
    assert "100 of hip acc" in notes(found)


def test_flags_that_a_loggers_own_file_does_not_use_are_told_of():
    content = cwa_header() + b"".join(cwa_blocks(4 * COUNTS[:360], UNIX_S))
    (found,) = read({"a.cwa": content}, columns=["x=-"], units={"acc": "g"})
    assert "--columns is not used for a.cwa" in notes(found)
    assert "--units is not used for a.cwa" in notes(found)


@pytest.mark.parametrize("name", ["PACKETCOUNTER", "sampleindex", "Nr", "No.", "id", "#"])
def test_a_counter_by_another_name_shows_the_gap(name):
    rows = np.delete(ROWS, range(200, 260))
    (found,) = read(log(rows / 50, {name: rows}), rate_hz=50)
    assert_is_sampled_at(found, rows / 50, 50)


def test_an_unfinished_recordings_export_does_not_come_back_as_a_copy(tmp_path):
    released = Path(__file__).parents[2] / "released" / "format-1" / "study"
    study = shutil.copytree(released, tmp_path / "study")
    wearfuse.export(study, tmp_path / "all.csv")
    told = wearfuse.import_data(tmp_path / "all.csv", study).recordings
    assert {recording.subject: recording.is_new for recording in told}["bo"] is False
    assert not any(recording.is_new for recording in told)
