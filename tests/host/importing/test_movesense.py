"""Movesense's JSON is read in each of its wrappings."""

import json

import numpy as np
import pytest

from support.exports import assert_is_the_motion, imported, motion
from wearfuse import WearfuseError
from wearfuse.study.folders import recording_folders

ARRAYS = {"acc": ("ArrayAcc", 1), "gyro": ("ArrayGyro", 180 / np.pi), "mag": ("ArrayMagn", 1)}


def packets(modalities, size=8, rate_hz=52, ticks_per_s=1000):
    time_s = np.arange(416) / rate_hz
    values, result = motion(time_s), []
    for first in range(0, len(time_s), size):
        packet = {"Timestamp": round((70 + time_s[first]) * ticks_per_s)}
        for modality in modalities.split():
            name, scale = ARRAYS[modality]
            rows = (scale * values[modality][first : first + size]).tolist()
            packet[name] = [dict(zip("xyz", row, strict=True)) for row in rows]
        result.append(packet)
    return result


WRAPPINGS = {
    "logbook": lambda own: json.dumps({"Meas": {"IMU9": own}}),
    "sbem2json": lambda own: json.dumps({"Samples": [{"MeasIMU9": p} for p in own]}),
    "showcase": lambda own: json.dumps({"data": [{"imu": p} for p in own]}),
    "lines": lambda own: "".join(json.dumps({"Body": p, "Uri": "Meas"}) + "\n" for p in own),
}


@pytest.mark.parametrize("wrapping", WRAPPINGS)
def test_samples_are_spread_within_their_packets(tmp_path, wrapping):
    files = {"log.json": WRAPPINGS[wrapping](packets("acc gyro mag"))}
    result, (recording,) = imported(tmp_path, files)
    assert [(r.rate_hz, r.seconds, r.gaps) for r in result.recordings] == [(52, 8, 0)]
    assert_is_the_motion(recording, "acc gyro mag", tolerance=0.02)


def test_sensors_that_were_logged_apart_are_joined_and_dated(tmp_path):
    meas = {"Acc": packets("acc", 4), "Gyro": packets("gyro", 16), "HR": [{"average": 60}]}
    meas["TimeDetailed"] = [{"utcTime": 1_710_406_800_000_000, "relativeTime": 68_000}]
    _, (recording,) = imported(tmp_path, {"log.json": json.dumps({"Meas": meas})})
    assert_is_the_motion(recording, "acc gyro", tolerance=0.02)
    assert recording_folders(tmp_path / "study")[0].read().start_s == 1_710_406_802


def test_showcases_files_of_one_session_are_one_recording(tmp_path):
    files = {
        f"20240314T090000Z_1744_{m}_stream.json": json.dumps({"data": [{m: p} for p in packets(m)]})
        for m in ("acc", "gyro")
    }
    assert_is_the_motion(imported(tmp_path, files)[1][0], "acc gyro", tolerance=0.02)


@pytest.mark.parametrize("ticks_per_s", [1000, 1_000_000])
def test_lost_and_damaged_packets_are_gaps(tmp_path, ticks_per_s):
    own = packets("acc", ticks_per_s=ticks_per_s)
    del own[30]["ArrayAcc"][2]["y"], own[10:13]
    result, (recording,) = imported(tmp_path, {"log.json": WRAPPINGS["logbook"](own)})
    (told,) = result.recordings
    assert (told.rate_hz, told.gaps, told.missing_s) == (52, 2, round(32 / 52, 3))
    assert list(told.skipped.values()) == [8]
    known = ~np.isnan(recording.values[:, 0])
    truth = motion(recording.time_s[known])["acc"]
    np.testing.assert_allclose(recording.values[known], truth, atol=0.02)


def test_a_restart_begins_another_recording_and_one_packet_is_none(tmp_path):
    own = packets("acc")
    with pytest.raises(WearfuseError, match="fewer than two packets"):
        imported(tmp_path, {"log.json": WRAPPINGS["logbook"](own[:1])})
    result, _ = imported(tmp_path, {"log.json": WRAPPINGS["logbook"](own + own[:26])})
    assert [told.seconds for told in result.recordings] == [8, 4]
