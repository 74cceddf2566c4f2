"""Headers of several rows, padding, terminals' logs and coded rows, as loggers write them."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.exports import assert_is_the_motion, export, imported
from wearfuse import WearfuseError
from wearfuse.importing.formats.logger_table import read_logger_table
from wearfuse.importing.options import Options

SIX, NINE = "acc gyro", "acc gyro mag"
CLOCK = "f'{clock:%H:%M:%S.%f}'[:-3]"
DATED = "f'{clock:%Y-%m-%d %H:%M:%S:%f}'[:-3]"
PLAIN = export("time (s),ax (m/s2),ay (m/s2),az (m/s2)", "t, acc")


def printed(pattern, above=""):
    """What a terminal saves. `{0}` is its time, then come acc in g, gyro in deg/s, and millis."""
    rows = export("", f"{CLOCK}, acc / G, gyro * deg, 20 * n").split()
    return above + "".join(pattern.format(*row.split(",")) + "\r\n" for row in rows)


def listed_channels(padding):
    sensors = [f"MEMS accelerometer {axis}-axis" for axis in "xyz"] + ["Lux Photodiode"]
    lines = ["Device Type,Watch", f"Subject Notes,{padding}", "Measurement Frequency,50.0 Hz", ""]
    return "\r\n".join(lines + [f"Sensor type,{name}\r\nRange,-8 to 8" for name in sensors])


BOOT = "ets Jul 29 2019 12:21:46\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\nload:0x3fff0030,len:1184\n"
VALUES = "{1},{2},{3},{4},{5},{6}"
FILES = {
    "nul-padding": ("acc", export(listed_channels("\0" * 100), f"{DATED}, acc / G, 0, 0, 25.0")),
    "nuls-at-the-end": ("acc", PLAIN + "\0" * 70_000),
    "nul-after-each-row": ("acc", PLAIN.replace("\n", "\n\0")),
    "nuls-in-utf-16": ("acc", (PLAIN + "\0" * 512).encode("utf-16")),
    "headerless-with-a-clock": ("acc", export("", f"{DATED}, acc / G")),
    "bare-xyz": ("acc", export("x,y,z,time", "acc / G, t")),
    "bare-xyz-and-a-gyroscope": (SIX, export("t,x,y,z,gx,gy,gz", "t, acc / G, gyro * deg")),
    "bare-xyz-of-one-device": ("acc", export("t,device,x,y,z", "t, 'w1', acc")),
    "two-rows": (SIX, export("Time,Accelerometer,,,Gyroscope,,\n,X,Y,Z,X,Y,Z", "t, acc, gyro")),
    "units-above-axes": (
        SIX,
        export(
            "Subject,ann\n,Acc (mg),,,Gyro (dps),,\nt,x,y,z,x,y,z", "t, acc / G * 1000, gyro * deg"
        ),
    ),
    "units-below-axes": (
        SIX,
        export(
            "Time;Acc;;;Gyro;;\n;X;Y;Z;X;Y;Z\nms;g;g;g;°/s;°/s;°/s",
            "20 * n, acc / G, gyro * deg",
            None,
            ";",
        ),
    ),
    "centred": (SIX, export(",,Accelerometer,,,Gyroscope,\nt,X,Y,Z,X,Y,Z", "t, acc, gyro")),
    "pandas": (
        SIX,
        export(",acc,acc,acc,gyro,gyro,gyro\n,x,y,z,x,y,z\ntime,,,,,,", "t, acc, gyro"),
    ),
    "unit-on-the-last-axis": (
        "acc",
        export(
            "#timestamp(ns),x,y,z(m/s^2)\n#Datetime: 05/08/2013 11:20:15\n\n@DATA",
            "20_000_000 * n, acc",
        ),
    ),
    "milli-g-and-a-frequency": (
        NINE,
        export(
            "rtcDate,rtcTime,aX,aY,aZ,gX,gY,gZ,mX,mY,mZ,output_Hz,",
            f"'03/14/2024', {CLOCK}, acc / G * 1000, gyro * deg, mag, 50.0, ''",
        ),
    ),
    "local-flux": (
        "acc mag",
        export(
            "t,ax,ay,az,mx,my,mz\ns,g,g,g,local_flux,local_flux,local_flux", "t, acc / G, mag / 50"
        ),
    ),
    "a-time-for-each-channel": (
        "acc",
        export(
            "X[s],EMG 1,X[s],ACC.X 1,X[s],ACC.Y 1,X[s],ACC.Z 1",
            "t / 9, 0.1, t, acc[0], t, acc[1], t, acc[2]",
        ),
    ),
    "a-row-of-rates": (
        "acc",
        export("EMG (mV),ACC X (G),ACC Y (G),ACC Z (G)\n1259 Hz,50 Hz,50 Hz,50 Hz", "0.1, acc / G"),
    ),
    "arduino": (SIX, printed("{0} -> " + VALUES, BOOT + "10:00:00.000 -> aX,aY,aZ,gX,gY,gZ\n")),
    "arduino-tabs": ("acc", printed("{0} -> {1}\t{2}\t{3}", "09:59:59.900 -> Ready\nX\tY\tZ\n")),
    "brackets": (SIX, printed("[2024-03-14 {0}] " + VALUES, "[09:59:59.900] ax,ay,az,gx,gy,gz\n")),
    "a-tab-after-the-time": (SIX, printed("{0}\t" + VALUES, "09:59:59\tax,ay,az,gx,gy,gz\n")),
    "a-zone-after-the-time": (
        "acc",
        printed("2024-03-14 {0} +0100,{1},{2},{3}", "time,ax,ay,az\n"),
    ),
    "plotter": (SIX, printed("{0} -> aX:{1},aY:{2},aZ:{3},gX:{4},gY:{5},gZ:{6}", BOOT)),
    "named-after-millis": ("acc", printed("{7} | ax = {1} g | ay = {2} g | az = {3} g")),
    "named-on-several-lines": (
        SIX,
        printed(
            "{0} -> Acceleration X: {1}, Y: {2}, Z: {3} g\n{0} -> Rotation X: {4}, Y: {5}, Z: {6} "
            "deg/s\n{0} -> Temperature: 25.1 degC\n{0} -> "
        ),
    ),
    "named-in-threes": (SIX, printed("ms={7} Accel (g): ({1}, {2}, {3}) Gyro: {4} {5} {6} dps")),
    "named-values-in-a-cell": (
        "acc",
        export("t,ax,ay,az,touch", "t, acc, 'x=1 y=2 z=3'"),
    ),
    "named-under-headings": (
        SIX,
        printed(
            "ms: {7}\nAccel:\n X = {1}\n Y = {2}\n Z = {3}\nGyro:\n X = {4}\n Y = {5}\n Z = {6}"
        ),
    ),
    "named-with-spaces": (SIX, printed("{0} > AcX {1} AcY {2} AcZ {3} GyX {4} GyY {5} GyZ {6}")),
    "json-lines": ("acc", printed('{{"t": {7}, "ax": {1}, "ay": {2}, "az": {3}}}')),
    "noise-at-another-baud-rate": (
        "acc",
        b'=~=~= PuTTY log =~=~=\r\n"rl\x00l\x9c\x9e|\x00\x8cl\xe0|\x03\x0c\x8f\r\n'
        + PLAIN.encode(),
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_file_is_read_with_no_flag(tmp_path, kind):
    modalities, content = FILES[kind]
    result, (recording,) = imported(tmp_path, {"log.txt": content}, position="hip")
    (told,) = result.recordings
    assert (recording.rate_hz, len(recording.time_s), told.skipped) == (50, 400, {})
    assert_is_the_motion(recording, modalities)
    assert not any("eft out" in note for note in told.notes)


def test_rows_that_a_power_cut_broke_are_skipped_and_counted(tmp_path):
    lines, hole = PLAIN.splitlines(keepends=True), "\0" * 512
    lines[100] = lines[100][:-8] + hole  # the next row is whole
    lines[200:202] = [lines[200][:12] + hole + lines[201][12:]]
    lines[-1] = lines[-1][:-8] + hole
    result, (recording,) = imported(tmp_path, {"a.csv": "".join(lines)})
    assert (len(recording.time_s), list(result.recordings[0].skipped.values())) == (396, [4])
    assert_is_the_motion(recording, "acc")


def test_a_binary_file_is_still_not_text(tmp_path):
    with pytest.raises(WearfuseError, match="not text"):
        imported(tmp_path, {"a.csv": np.random.default_rng(0).bytes(5000)})


def test_a_boards_messages_among_its_rows_are_passed_over(tmp_path):
    lines = FILES["arduino"][1].splitlines(keepends=True)
    lines[100:100] = ['10:00:01.910 -> battery "low\n', "10:00:01.910 -> 0.1,0.2,0.3\n"]
    result, (recording,) = imported(tmp_path, {"a.txt": "".join(lines)})
    assert (len(recording.time_s), list(result.recordings[0].skipped.values())) == (400, [1])


@pytest.mark.parametrize("first", [[], ["time"]])
def test_columns_may_leave_out_the_terminals_time(tmp_path, first):
    columns = [*first, "ax", "ay", "az", "gx", "gy", "gz"]
    _, (recording,) = imported(tmp_path, {"a.txt": printed("{0} -> " + VALUES)}, columns=columns)
    assert_is_the_motion(recording, SIX)


@pytest.mark.parametrize("places", [["Lumbar"], ["Lumbar", "Left Foot", "Sternum", "A", "B", "C"]])
def test_a_header_of_three_rows_gives_each_unit_its_position(tmp_path, places):
    rows = [
        "Format=7" + "".join(f",{1001 + n},,,{name}" + "," * 10 for n, name in enumerate(places)),
        "Time"
        + ",Accelerometer,,,Gyroscope,,,Magnetometer,,,Barometer,Orientation,,," * len(places),
        ",X,Y,Z,X,Y,Z,X,Y,Z,,S,X,Y,Z" * len(places),
    ]
    cells = "1710406800 * 10**6 + 20_000 * n" + ", acc, gyro, mag, 99.1, 1, linear" * len(places)
    _, (recording,) = imported(tmp_path, {"a.csv": export("\n".join(rows), cells)})
    positions = [name.lower().replace(" ", "_") for name in places]
    assert [sensor.position for sensor in recording.sensors[::3]] == positions
    assert_is_the_motion(recording, " ".join([NINE] * len(places)))


def test_a_header_of_four_rows_may_have_units_of_different_sensors(tmp_path):
    rows = ",Wrist,,,,,,Ankle,,\nTime,Acc,,,Gyro,,,Acc,,\n,X,Y,Z,X,Y,Z,X,Y,Z\ns,g,g,g,,,,mg,mg,mg"
    content = export(rows, "t, acc / G, gyro, acc / G * 1000")
    _, (recording,) = imported(tmp_path, {"a.csv": content})
    assert [sensor.position for sensor in recording.sensors] == ["wrist", "wrist", "ankle"]
    assert_is_the_motion(recording, "acc gyro acc")


def test_a_row_of_settings_between_the_rows_of_a_header_is_passed_over(tmp_path):
    names = ", ".join(f"ACC {axis} Time Series (s), ACC {axis} (G)" for axis in "XYZ")
    rows = f"Thigh (81), , , , , , Shin (82)\nmode: 5, , , , , , mode: 5\n{names}, {names}"
    cells = ", ".join(f"t, acc[{axis % 3}] / G" for axis in range(6))
    _, (recording,) = imported(tmp_path, {"a.csv": export(rows, cells)})
    assert [sensor.position for sensor in recording.sensors] == ["thigh", "shin"]
    assert_is_the_motion(recording, "acc acc")


def test_a_still_unit_has_the_gyroscopes_unit_of_the_one_beside_it(tmp_path):
    names = "t," + ",".join(f"{p}_{s}{a}" for p in ("hip", "arm") for s in "ag" for a in "xyz")
    content = export(names, "t, 0.1, 0.2, G, 0.5, 0.25, linear[0], acc, gyro * deg / 2")
    _, (recording,) = imported(tmp_path, {"a.csv": content})
    assert recording.values[0, 3] == pytest.approx(np.radians(0.5))


def test_a_quick_swing_shows_the_gyroscopes_unit(tmp_path):
    content = export("t,ax,ay,az,gx,gy,gz", "t / 6, gravity, 6 * gyro", np.arange(400) * 6 / 100)
    _, (recording,) = imported(tmp_path, {"a.csv": content})
    assert recording.values[0, 3] == pytest.approx(4.8)


def test_calibrated_columns_are_preferred_to_raw_ones_of_the_same_name(tmp_path):
    rows = ["t" + ",Gyro X,Gyro Y,Gyro Z" * 2, "CAL" + ",RAW" * 3 + ",CAL" * 3]
    rows.append("s" + ",no units" * 3 + ",deg/sec*" * 3)
    content = export("\n".join(rows), "t, (gyro * 7000).astype(int), gyro * deg")
    assert_is_the_motion(imported(tmp_path, {"a.csv": content})[1][0], "gyro")


def test_a_gyroscope_with_a_longer_name_joins_its_own_accelerometer(tmp_path):
    patterns = ["{} Accel {} (g)", "Motion-Segments-{}-Gyroscope-{} (rad/s)"]
    names = [p.format(part, a) for p in patterns for part in ("Foot", "Shank") for a in "XYZ"]
    content = export(",".join(["time", *names]), "t, acc / G, acc / G, gyro, gyro")
    _, (recording,) = imported(tmp_path, {"a.csv": content})
    assert [sensor.position for sensor in recording.sensors] == ["foot", "foot", "shank", "shank"]


def test_a_title_may_state_each_columns_unit(tmp_path):
    title = "".join(
        f"Label: GYRO.{axis} 1 Points: 400 Unit: dps Domain Unit: s\n" for axis in "XYZ"
    )
    content = export(f"{title}t,GYRO.X 1,GYRO.Y 1,GYRO.Z 1", "t, gyro * deg / 2")
    assert imported(tmp_path, {"a.csv": content})[1][0].values[0, 0] == pytest.approx(0.4)


def test_files_with_the_unit_on_the_last_axis_are_one_recording(tmp_path):
    files = {
        "W_acc_1.txt": export("#timestamp(ns),x,y,z(m/s^2)\n@DATA", "20_000_000 * n, acc"),
        "W_gyro_1.txt": export("#timestamp(ns),x,y,z(rad/s)\n@DATA", "20_000_000 * n, gyro"),
    }
    assert_is_the_motion(imported(tmp_path, files)[1][0], SIX)


@pytest.mark.parametrize(
    ("title", "positions"),
    [
        ("% Sensor_Type: Accelerometer = 0, Gyroscope = 1, Magnetometer = 2\n", "01"),
        ("# Gyro range: 2\n# 0: acc\n# 1: gyro\n# 2: mag\n", "01"),
        (
            "% Accelerometer = 0\n% Gyroscope = 1\n% Magnetometer = 2\n"
            "% Address; Sensor_ID; Position\n%f8:95; 0; POCKET\n%c4:be; 1; WRIST\n",
            ["pocket", "wrist"],
        ),
    ],
)
def test_the_titles_legend_says_what_each_rows_codes_are(tmp_path, title, positions):
    content = title + "% TimeStamp; X-Axis; Y-Axis; Z-Axis; Sensor Type; Sensor ID;"
    for cells in ("acc / G, 0, 0", "acc / G, 0, 1", "gyro * deg, 1, 1", "mag, 2, 1"):
        content += export("", f"20 * n, {cells}", separator=";")
    _, (recording,) = imported(tmp_path, {"a.csv": content})
    assert [sensor.position for sensor in recording.sensors] == [positions[0], *[positions[1]] * 3]
    assert_is_the_motion(recording, "acc acc gyro mag")


PIECES = ["x", "Y", "z", "acc_x", "acc_y", "acc_z", "gx", "Gyro", "time", "label", "type", "sensor"]
PIECES += ["", "", "1", "2.5", "9.8", "inf", "(g)", "\0" * 9, "ax:1", "10:00:00.1 -> 1", "50 Hz"]
ROWS = st.lists(st.lists(st.sampled_from(PIECES), max_size=8).map(",".join), max_size=4)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("headers") / "a.csv"


@settings(max_examples=60, derandomize=True, deadline=None)
@given(ROWS, st.sampled_from(["", "t,x,y,z,x,y,z", ",ax,ay,az,gx", "a,b,c,d"]), ROWS)
def test_any_header_is_read_or_clearly_refused(scratch, above, names, below):
    rows = [f"{n / 50},0.1,0.2,9.8,{n % 2},{n % 3},0.5" for n in range(30)]
    scratch.write_text("\n".join([*above, names, *below, *rows]))
    with contextlib.suppress(WearfuseError):
        for part in read_logger_table(scratch, Options()):
            assert all(series.values.shape[1] == 3 for series in part.series)
