import json

import numpy as np
import pytest

import wearfuse
from support.exports import G, assert_is_the_motion, export, imported, motion
from wearfuse import WearfuseError
from wearfuse.study.load import load


def xyz(pattern, separator=",", axes="XYZ"):
    return separator.join(pattern.replace("#", axis) for axis in axes)


def header(*columns, separator=",", axes="XYZ"):
    return separator.join(xyz(c, separator, axes) if "#" in c else c for c in columns)


def table(columns, cells, separator=",", axes="XYZ", above="", below="", time_s=None):
    names = header(*columns.split("|"), separator=separator, axes=axes)
    return export(above + names + below, cells, time_s, separator)


SIX, NINE = "acc gyro", "acc gyro mag"
LOGGERS = {
    "physics-toolbox": (
        SIX,
        table("time|gF#|a#|w#|", "t, acc / G, linear, gyro, ''", axes="xyz", above="\n"),
    ),
    "physics-toolbox-clock": (
        "acc",
        table("time|gF#|TgF", "f'{clock:%H:%M:%S:%f}'[:-3], acc / G, 1", axes="xyz"),
    ),
    "edge-impulse": ("acc", table("timestamp|acc#", "20 * n, acc")),
    "xsens-dot": (
        SIX,
        table(
            "PacketCounter|SampleTimeFine|Euler_#|FreeAcc_#|Acc_#|Gyr_#|",
            "n, 3343411552 + 20000 * n, mag, linear, acc, gyro * deg, ''",
            ", ",
            above="sep=,\nDeviceTag:,DOT\nOutputRate:,50Hz\n\n",
        ),
    ),
    "xsens-mtw": (
        NINE,
        table(
            "PacketCounter|SampleTimeFine|Acc_#|Gyr_#|Mag_#",
            "n, 70000 + 200 * n, acc, gyro, mag / 50",
            "\t",
            above="// Start Time: Unknown\n// Update Rate: 50.0Hz\n",
        ),
    ),
    "actigraph": (
        "acc",
        table(
            "Accelerometer #", "acc / G", above="--- Data File Created at 50 Hz  Filter Normal\n"
        ),
    ),
    "in-packets": ("acc", table("Zeit (ms)|acc#", "60 * (n // 3), acc")),
    "shimmer": (
        SIX,
        table(
            "Shimmer_A8D0_TimestampSync_Unix_CAL|Shimmer_A8D0_Accel_LN_#_CAL|Shimmer_A8D0_Gyro_#_CAL|",
            "unix * 1000, acc, gyro * deg, ''",
            "\t",
            above='"sep=\t"\n',
            below="\nms" + "\tm/(s^2)" * 3 + "\tdeg/s" * 3 + "\t",
        ),
    ),
    "witmotion": (
        NINE,
        table(
            "time|DeviceName|Acc#(g)|As#(°/s)|Angle#(°)|H#(uT)|Temperature(°C)",
            "f'{clock:%Y-%m-%d %H:%M:%S.%f}', 'WT901', acc / G, gyro * deg, mag, mag, 25",
            "\t",
        ),
    ),
    "sensorlog": (
        NINE,
        table(
            "loggingTime(txt)|loggingSample(N)|accelerometerAcceleration#(G)|gyroRotation#(rad/s)|"
            "magnetometer#(µT)|motionRotationRate#(rad/s)|motionUserAcceleration#(G)|"
            "motionGravity#(G)|motionMagneticField#(µT)",
            "clock.isoformat(), n, acc / G, gyro, mag, gyro, linear / G, gravity / G, mag",
        ),
    ),
    "androsensor": (
        NINE,
        table(
            "ACCELEROMETER # (m/s²)|GRAVITY # (m/s²)|LINEAR ACCELERATION # (m/s²)|"
            "GYROSCOPE # (rad/s)|MAGNETIC FIELD # (μT)|ORIENTATION # (°)|Time since start in ms ",
            "acc, gravity, linear, gyro, mag, mag, 20 * n",
            ";",
        ),
    ),
    "polar": (
        "acc",
        table(
            "Phone timestamp|sensor timestamp [ns]|# [mg]",
            "f'{clock:%Y-%m-%dT%H:%M:%S}', 599616 * 10**12 + 20_000_000 * n, acc / G * 1000",
            ";",
        ),
    ),
    "euroc": (
        SIX,
        table(
            "timestamp [ns]|w_RS_S_# [rad s^-1]|a_RS_S_# [m s^-2]",
            "1403636579758555392 + 20_000_000 * n, gyro, acc",
            axes="xyz",
            above="#",
        ),
    ),
    "ros": (
        SIX,
        table(
            "%time|field.orientation.#|field.angular_velocity.#|field.linear_acceleration.#",
            "1403636579758555392 + 20_000_000 * n, linear, gyro, acc",
            axes="xyz",
        ),
    ),
    "sensortile": (
        NINE,
        table(
            "T [ms]|Acc# [mg]|Gyro# [mdps]|Mag# [mgauss]",
            "20 * n, acc / G * 1000, gyro * deg * 1000, mag * 10",
        ),
    ),
    "core-motion": (
        SIX,
        table(
            "time|attitude.roll|gravity.#|rotationRate.#|userAcceleration.#",
            "t, 0.1, gravity / G, gyro, linear / G",
            axes="xyz",
        ),
    ),
    "arduino": (SIX, table("millis|a#|g#", "20 * n, acc / G, gyro * deg")),
    "units-in-names": (
        NINE,
        table(
            "time_us|accel_#_mps2|gyro_#_dps|mag_#_uT",
            "20000 * n, acc, gyro * deg, mag",
            " ",
            axes="xyz",
        ),
    ),
}


@pytest.mark.parametrize("logger", LOGGERS)
def test_one_reader_understands_every_loggers_header(tmp_path, logger):
    modalities, content = LOGGERS[logger]
    result, (recording,) = imported(tmp_path, {"walk.csv": content}, position="hip")
    assert (recording.rate_hz, len(recording.time_s), result.recordings[0].skipped) == (50, 400, {})
    assert_is_the_motion(recording, modalities)


def sensor_logger(kind):
    cells = f"1707663721345109200 + 20_000_000 * n, t, {kind}[::-1]"
    return table("time|seconds_elapsed|#", cells, axes="zyx")


@pytest.mark.parametrize("third", [("TotalAcceleration", "acc"), ("Gravity", "gravity")])
def test_acceleration_is_taken_with_gravity_and_in_xyz_order(tmp_path, third):
    kinds = [("Accelerometer", "linear"), ("Gyroscope", "gyro"), ("Magnetometer", "mag"), third]
    files = {f"{name}.csv": sensor_logger(kind) for name, kind in kinds}
    files["GyroscopeUncalibrated.csv"] = sensor_logger("gravity")
    files["Orientation.csv"] = table("time|q#|qw", "t, linear, 1", axes="zyx")
    files["Metadata.csv"] = "version,device name\n3,phone\n"
    result, (recording,) = imported(tmp_path, files)
    assert_is_the_motion(recording, NINE)
    assert len(result.passed_over) == 2


def test_files_at_different_and_uneven_rates_share_one_clock(tmp_path):
    uneven_s = np.arange(800) / 100 - 0.07 + np.random.default_rng(0).uniform(0, 0.006, 800)
    files = {
        "Accelerometer.csv": table(
            '"Time (s)"|"Acceleration # (m/s^2)"', "f'{t:.9E}', acc", ";", "xyz", time_s=uneven_s
        ),
        "Gyroscope.csv": table('"Time (s)"|"Gyroscope # (rad/s)"', "t, gyro", ";", "xyz"),
        "meta/time.csv": '"event";"experiment time";"system time"\n"START";0.0;1.7E9\n',
    }
    _, (recording,) = imported(tmp_path, files)
    assert recording.rate_hz == 100
    assert_is_the_motion(recording, SIX, uneven_s[0], 0.01)
    assert np.isnan(recording.values[:5, 3:]).all()


def test_a_folder_of_several_sessions_keeps_them_apart(tmp_path):
    files = {}
    for session, offset_s in (("A-bench", 0), ("B-squat", 100)):
        for sensor, unit, cells, rate in (
            ("Accelerometer", "g", "acc / G", 50),
            ("Gyroscope", "deg/s", "gyro * deg", 25),
        ):
            name = f"{session}_MetaWear_2019-01-11T16.10.08.270_C427_{sensor}_{rate}.000Hz_1.4.csv"
            files[name] = table(
                f"epoch (ms)|time (01:00)|elapsed (s)|#-axis ({unit})",
                f"round(1000 * unix), clock.isoformat(), t - {offset_s}, {cells}",
                axes="xyz",
                time_s=offset_s + np.arange(8 * rate) / rate,
            )
    _, (first, second) = imported(tmp_path, files)
    assert_is_the_motion(first.rows(slice(-1)), SIX)
    assert_is_the_motion(second.rows(slice(-1)), SIX, 100)
    assert first.name.startswith("A-bench")


def test_edge_impulse_json_is_labelled_by_its_name(tmp_path):
    payload = {
        "interval_ms": 16,
        "sensors": [{"name": f"acc{axis}", "units": "m/s2"} for axis in "XYZ"],
        "values": motion(np.arange(300) * 0.016)["acc"].tolist(),
    }
    _, (recording,) = imported(tmp_path, {"wave.3ka9.json": json.dumps({"payload": payload})})
    assert (recording.rate_hz, recording.activities) == (62.5, ("wave",))
    assert_is_the_motion(recording, "acc")


def test_names_that_tell_sensors_apart_become_positions(tmp_path):
    content = table("t|user|label|wrist_acc_#|Ankle Acc #", "t, n // 200, 'sit', acc, acc / G")
    _, recordings = imported(tmp_path, {"two.csv": content})
    assert [(r.subject, r.activities) for r in recordings] == [("0", ("sit",)), ("1", ("sit",))]
    assert [sensor.position for sensor in recordings[0].sensors] == ["wrist", "ankle"]
    assert_is_the_motion(recordings[1], "acc acc", 4)


@pytest.mark.parametrize(
    ("columns", "rows", "sensors"),
    [
        (
            "epoch_ms|sensor|#",
            ["'accel_g', acc / G", "'gyro_dps', gyro * deg", "'light', mag"],
            [("body", "acc"), ("body", "gyro")],
        ),
        (
            "time (ms)|DeviceName|Acc#(g)",
            ["'WT1', acc / G", "'WT2', acc / G"],
            [("WT1", "acc"), ("WT2", "acc")],
        ),
    ],
)
def test_rows_of_several_sensors_or_devices_are_told_apart(tmp_path, columns, rows, sensors):
    tables = [table(columns, f"20 * n, {cells}").splitlines() for cells in rows]
    lines = [line for same_time in zip(*tables, strict=True) for line in same_time]
    result, (recording,) = imported(tmp_path, {"a.csv": "\n".join(lines[len(rows) - 1 :])})
    assert (list(recording.sensors), len(recording.time_s)) == (sensors, 400)
    assert_is_the_motion(recording, " ".join(modality for _, modality in sensors))
    assert sum(result.recordings[0].skipped.values()) == 400 * (len(rows) - 2)


def test_gaps_stay_gaps_and_skipped_rows_are_counted(tmp_path):
    lines = table("time (s)|acc # (m/s2)", "t, acc").splitlines()
    lines[50], lines[60], lines[70] = "0.98,1,oops,3", ",1,2,3", lines[69]
    lines[101:151] = lines[:1]
    result, (recording,) = imported(tmp_path, {"a.csv": "\n".join(lines)})
    (told,) = result.recordings
    assert (told.gaps, told.missing_s, list(told.skipped.values())) == (4, 1.06, [1] * 4)
    assert len(recording.time_s) == 347
    assert_is_the_motion(recording, "acc")


def test_a_clock_that_starts_again_begins_another_recording(tmp_path):
    content = table("time (s)|acc # (m/s2)", "n % 200 / 50, acc")
    _, recordings = imported(tmp_path, {"a.csv": content})
    assert [(r.name, len(r.time_s)) for r in recordings] == [("a", 200), ("a 2", 200)]


COUNTS = "(acc / G * 16384).astype(int)"
AXES = ["acc_x", "acc_y", "acc_z"]


@pytest.mark.parametrize(
    ("content", "cause", "flags"),
    [
        (table("time|acc#", f"t, {COUNTS}"), "raw counts.*--units", {"units": {"acc": "16384/g"}}),
        (table("acc#", "acc"), "--rate", {"rate": 50}),
        (table("time|acc# (g)", "t, acc"), "gravity at 9.* acc=m/s2", {"units": {"acc": "m/s2"}}),
        (table("time|a|b|c", "t, acc"), "--columns", {"columns": ["time", *AXES]}),
        (
            export("", COUNTS, separator=" "),
            "no header.*--columns",
            {"columns": AXES, "rate": 50, "units": {"acc": "16384/g"}},
        ),
        (
            table("time|acc#", "f'{clock:%H:%M:%S}', acc"),
            "too coarse.*--rate",
            {"rate": 50},
        ),
    ],
)
def test_what_a_file_leaves_open_takes_a_flag(tmp_path, content, cause, flags):
    with pytest.raises(WearfuseError, match=cause):
        imported(tmp_path, {"a.csv": content})
    assert not (tmp_path / "study").exists()
    assert_is_the_motion(imported(tmp_path, {"a.csv": content}, **flags)[1][0], "acc")


@pytest.mark.parametrize("name", ["Linear Acceleration # (m/s^2)", "acc# (m/s^2)"])
def test_acceleration_without_gravity_takes_a_flag(tmp_path, name):
    files = {"a.csv": table(f"time|{name}", "t, linear")}
    with pytest.raises(WearfuseError, match=r"without gravity.*--no-gravity"):
        imported(tmp_path, files)
    assert abs(imported(tmp_path, files, no_gravity=True)[1][0].values).max() < 0.51


def test_the_real_exports_that_need_a_flag(shared_data, tmp_path):
    counts, study = shared_data / "exports" / "mpu9250-counts.txt", tmp_path
    wearfuse.import_data(counts, study, columns=AXES, rate=50, units={"acc": "16384/g"})
    linear = shared_data / "exports" / "sensor-logger" / "Accelerometer.csv"
    with pytest.raises(WearfuseError, match="is acceleration without gravity"):
        wearfuse.import_data(linear, study)
    wearfuse.import_data(linear, study, no_gravity=True)
    assert load(study)[0].values[0, 0] == pytest.approx(-7076 / 16384 * G)
    assert len(load(study)) == 2


def test_a_still_gyroscope_with_no_unit_is_not_guessed(tmp_path):
    with pytest.raises(WearfuseError, match="--units gyro="):
        imported(tmp_path, {"a.csv": table("time|acc#|gyro#", "t, 0.1, 0.2, G, linear")})


@pytest.mark.parametrize(
    "content",
    [
        table("time|Quat_#|Quat_W", "t, linear, 1"),
        table("time|roll|pitch|yaw", "t, mag"),
        table("time|acc_#_mean", "t, acc"),
        "",
        b"PK\x03\x04 a workbook",
    ],
)
def test_a_file_with_no_raw_signal_is_refused_as_such(tmp_path, content):
    with pytest.raises(WearfuseError, match=r"no raw IMU signal|not text"):
        imported(tmp_path, {"a.csv": content})


def test_the_real_exports_come_in_with_gravity(shared_data, tmp_path):
    result = wearfuse.import_data(shared_data / "exports", tmp_path)
    assert {r.recording: len(r.modalities) for r in result.recordings} == {
        **{"edge-impulse": 1, "metawear": 2, "phyphox-comma": 2, "phyphox-semicolon": 3},
        **{"physics-toolbox": 2, "sensor-logger": 2, "x-imu3": 3},
    }
    for recording in load(tmp_path):
        size = np.nanmedian(np.linalg.norm(recording.values[:, :3], axis=1))
        assert 0.8 * G < size < 1.5 * G, recording.name
