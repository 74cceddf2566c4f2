"""`export` as Motion-BIDS. The names and columns expected are the specification's."""

import csv
import dataclasses
import errno
import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wearfuse
from support.tables import toy_recording
from wearfuse.tables.bids import data_set
from wearfuse.tables.marks import marks_of
from wearfuse.tables.recording import Label, ModelLabel
from wearfuse.tables.table_writer import write_table

RUN = "sub-{0}/motion/sub-{0}_task-activities_tracksys-imu_run-{1:02}_{2}"


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file, delimiter="\t"))


@pytest.fixture
def recordings():
    """Zoë's starts at 100 s, and skips 0.3 s and then 40 s. The other has a pause of a day."""
    whole = toy_recording("Zoë", "lying", 60, 10, ("left wrist",))
    gappy = dataclasses.replace(whole, time_s=whole.time_s + 100).rows(np.r_[0:20, 23:100, 500:600])
    gappy.values[5, 1] = np.nan
    other = toy_recording("Zoe", "lying", 4, 10, ("left wrist",))
    paused_s = other.time_s + 86400 * (other.time_s >= 2)
    return [
        gappy.labelled([Label(100, 105, "=lying"), ModelLabel(151, 153.5, "walking")]),
        dataclasses.replace(other, time_s=paused_s, notes={"simulated": True}),
    ]


@pytest.fixture
def source(recordings, tmp_path):
    write_table(tmp_path / "t.parquet", recordings[0].sensors, recordings, marks_of(recordings))
    return tmp_path / "t.parquet"


def test_samples_gaps_names_and_marks_are_all_kept(source, recordings, tmp_path):
    root = tmp_path / "bids"
    assert wearfuse.export(source, root, format="bids").rows == 600 + 40
    assert rows_of(root / "participants.tsv")[1:] == [["sub-Zoex2", "Zoë"], ["sub-Zoe", "Zoe"]]

    cells = np.array(rows_of(root / RUN.format("Zoex2", 1, "motion.tsv")))
    assert list(cells[:, -1]) == [f"{row / 10:.6f}" for row in range(600)]
    expected = np.full((600, 9), np.nan, np.float32)
    expected[np.r_[0:20, 23:100, 500:600]] = recordings[0].values
    assert np.array_equal(cells[:, :-1] == "n/a", np.isnan(expected))
    values = np.where(cells == "n/a", "nan", cells)[:, :-1].astype(np.float32)
    np.testing.assert_array_equal(values, expected)

    header, *channels = rows_of(root / RUN.format("Zoex2", 1, "channels.tsv"))
    assert header == ["name", "component", "type", "tracked_point", "units"]
    assert channels[4] == ["left wrist_gyro_y", "y", "GYRO", "left wrist", "rad/s"]
    assert [row[2] for row in channels[::3]] == ["ACCEL", "GYRO", "MAGN", "LATENCY"]
    sidecar = json.loads((root / RUN.format("Zoex2", 1, "motion.json")).read_text())
    assert (sidecar["SamplingFrequency"], sidecar["RecordingDuration"]) == (10, 60)
    assert rows_of(root / RUN.format("Zoex2", 1, "events.tsv"))[1:] == [
        ["0.000000", "5.000000", "'=lying", "0"],
        ["51.000000", "2.500000", "walking", "1"],
    ]
    assert [row[1:] for row in rows_of(root / "sub-Zoe" / "sub-Zoe_scans.tsv")] == [
        ["recording", "start", "simulated"],
        ["Zoe-lying", "0.000000", "1"],
        ["Zoe-lying", "86402.000000", "1"],
    ]


@given(st.lists(st.text("aAx2é /.中", max_size=4) | st.text(), unique=True))
def test_labels_are_alphanumeric_and_differ_in_more_than_case(subjects):
    labels = data_set.participant_labels(subjects).values()
    assert all(re.fullmatch("[A-Za-z0-9]{1,50}", label) for label in labels)
    assert len({label.lower() for label in labels}) == len(subjects)


def test_nothing_is_replaced_and_a_failure_leaves_nothing(source, tmp_path, monkeypatch):
    for taken in (source, tmp_path):
        with pytest.raises(wearfuse.WearfuseError, match="is there already"):
            wearfuse.export(source, taken, format="bids")

    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(data_set, "write_run", full_disk)
    with pytest.raises(wearfuse.WearfuseError, match="bids was not written: No space left"):
        wearfuse.export(source, tmp_path / "bids", format="bids")
    assert list(tmp_path.iterdir()) == [source]
