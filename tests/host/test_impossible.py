"""Samples that no IMU gives are missing, wherever a table is read. Real ones never are."""

from collections import Counter

import numpy as np
import pytest

import wearfuse
from support.exports import G, export, imported, motion
from support.tables import toy_recording
from wearfuse.study.load import load, load_in_pieces
from wearfuse.tables.clipping import clipping_in
from wearfuse.tables.impossible import without_impossible
from wearfuse.tables.recording import Recording
from wearfuse.tables.table_writer import write_table
from wearfuse_models.layout import Sensor

ACC, GYRO, MAG, ALL = slice(0, 3), slice(3, 6), slice(6, 9), slice(0, 9)
HEADER = "time (s),ax,ay,az,gx (rad/s),gy (rad/s),gz (rad/s)"


def rocking():
    time_s = np.arange(500) / 50
    values = np.hstack([motion(time_s)[kind] for kind in ("acc", "gyro", "mag")])
    sensors = tuple(Sensor("wrist", kind) for kind in ("acc", "gyro", "mag"))
    unlabelled = np.full(500, -1, np.int32)
    return Recording("ann", "a", 50, sensors, time_s, values.astype(np.float32), (), unlabelled)


def missing(recording):
    return np.isnan(without_impossible(recording, Counter()).values)


@pytest.mark.parametrize(
    ("rows", "columns", "value"),
    [
        (slice(100, 300), ALL, 0),
        (slice(7, 8), ALL, 0),
        (slice(0, 500), MAG, 0),
        (slice(100, 300), GYRO, 0),
        (slice(0, 3), ACC, -999),
        (slice(499, 500), ACC, [1, 2.6e8, 1]),
        (slice(10, 11), GYRO, [0.1, -32768, 0.1]),
        (slice(10, 11), MAG, [20, 20, 65535]),
    ],
)
def test_only_the_impossible_samples_become_missing(rows, columns, value):
    recording, expected = rocking(), np.zeros((500, 9), bool)
    recording.values[rows, columns], expected[rows, columns] = value, True
    np.testing.assert_array_equal(missing(recording), expected)


def test_free_fall_an_impact_and_a_gyroscope_at_rest_are_data():
    recording = rocking()
    recording.values[100:112, ACC] = [[0.3, 0, 0], *[[0, 0, 0]] * 10, [0, 0.2, 0]]
    recording.values[112:114, ACC] = [[16 * G] * 3, [200 * G, 0, G]]
    recording.values[300:400, :6] = [0, 0, G, 0, 0, 0]
    assert not missing(recording).any()


def test_acceleration_without_gravity_may_be_zero_at_rest():
    recording = rocking()
    recording.values[:, ACC] = motion(recording.time_s)["linear"]
    recording.values[100:300, :6] = 0
    assert not missing(recording).any()


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_every_road_from_a_table_reports_them(tmp_path, caplog, suffix):
    recording, table = rocking(), tmp_path / f"a{suffix}"
    recording.values[100:200], recording.values[300, 0] = 0, 1e9
    write_table(table, recording.sensors, [recording])
    assert wearfuse.info(table).recordings[0]["missing"] == pytest.approx(903 / 4500)
    assert "100 of wrist acc, 100 of wrist gyro, 100 of wrist mag" in caplog.text
    assert "impossible for any IMU are missing: 1 of wrist acc" in caplog.text
    assert wearfuse.read(table)["wrist_acc_z (m/s^2)"].null_count == 101
    assert sum(np.isnan(piece.values).sum() for _, piece in load_in_pieces(table)) == 903
    (told,) = wearfuse.import_data(table, tmp_path / "study").recordings
    assert (told.gaps, told.missing_s, len(told.notes)) == (2, 2.02, 2)


def test_a_model_says_no_data_for_a_logger_that_slept(model, tmp_path):
    recording = toy_recording("ann", "walking", seconds=12)
    recording.values[100:] = 0
    write_table(tmp_path / "a.parquet", recording.sensors, [recording])
    wearfuse.predict(model, tmp_path / "a.parquet", to=tmp_path / "out.csv")
    assert "no data" in (tmp_path / "out.csv").read_text().splitlines()[-1]


def test_a_logger_that_slept_for_most_of_its_file_still_shows_its_unit(tmp_path):
    text = export(HEADER, "t, acc / G * (n < 100), gyro * (n < 100)")
    result, (recording,) = imported(tmp_path, {"a.csv": text})
    assert np.isnan(recording.values[100:]).all()
    assert recording.values[0].tolist() == pytest.approx([0, 0, G, 0.8, 0.01, -0.02], abs=1e-4)
    assert (result.recordings[0].gaps, result.recordings[0].missing_s) == (1, 6)


def test_a_huge_value_does_not_leak_into_its_neighbours_when_resampled(tmp_path):
    text = export(HEADER, "t, acc + 1e6 * (n == 200), gyro")
    _, (recording,) = imported(tmp_path, {"a.csv": text}, rate=20)
    assert np.nanmax(np.abs(recording.values)) < 1.1 * G


def test_a_sensor_of_nothing_but_zeros_is_left_out(tmp_path):
    text = export(f"{HEADER},mx,my,mz", "t, acc, gyro, 0, 0, 0")
    result, (recording,) = imported(tmp_path, {"a.csv": text})
    assert [sensor.modality for sensor in recording.sensors] == ["acc", "gyro"]
    assert "nothing but zeros: mx, my, mz" in result.recordings[0].notes[0]


def test_clipping_is_noted_and_kept(tmp_path):
    text = export(HEADER, "t, (acc + [3 * G * (n % 100 < 5), 0, 0]).clip(-2 * G, 2 * G) / G, gyro")
    result, (recording,) = imported(tmp_path, {"a.csv": text})
    sentence = "body acc is clipped at 2 g in 20 samples"
    assert sentence in result.recordings[0].notes[-1]
    assert sentence in wearfuse.info(tmp_path / "study").recordings[0]["clipping"][0]
    assert not np.isnan(recording.values).any()


def test_a_peak_that_a_logger_repeats_is_not_clipping():
    recording = rocking()
    recording.values[50:53, 0] = 2.7 * G
    assert not clipping_in(recording)


def test_no_real_sample_is_taken_for_impossible(shared_data, caplog):
    for name in ("hapt", "weda"):
        assert load(shared_data / name)
    assert not caplog.text
