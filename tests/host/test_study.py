import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wearfuse
from wearfuse.study import journal
from wearfuse.study.load import load
from wearfuse.timing.timeline import Heard
from wearfuse_device.protocol import Time

RECORDS = [Heard(n / 10, n, Time(n, 0xA55A, 0x5AA5)) for n in range(12)]
RECORD_BYTES = 12 + 27 + 4
SIM = "sim://?nodes=1&speed=max&rate=25"


def append(path, records):
    writer = journal.JournalWriter(path)
    writer.commit(records)
    writer.close()


@given(st.integers(0, 6 * RECORD_BYTES), st.sampled_from([7, 300, 1 << 20]))
def test_a_torn_write_costs_only_itself(tmp_path, monkeypatch, kept, chunk):
    monkeypatch.setattr(journal, "_CHUNK", chunk)
    path = tmp_path / "journal"
    path.unlink(missing_ok=True)
    append(path, RECORDS[:6])
    path.write_bytes(path.read_bytes()[: 17 + kept])
    append(path, RECORDS[6:])
    assert list(journal.read_journal(path)) == RECORDS[: kept // RECORD_BYTES] + RECORDS[6:]


@given(st.integers(0, 12 * RECORD_BYTES - 1))
def test_a_damaged_byte_costs_one_record(tmp_path, at):
    path = tmp_path / "journal"
    path.unlink(missing_ok=True)
    append(path, RECORDS)
    content = bytearray(path.read_bytes())
    content[17 + at] ^= 0x10
    path.write_bytes(content)
    assert list(journal.read_journal(path)) == [r for r in RECORDS if r.boot != at // RECORD_BYTES]


@pytest.fixture
def folder(tmp_path):
    wearfuse.record(SIM, tmp_path, "ann", seconds=2, activity="walking")
    return tmp_path / "ann-001"


def test_labels_are_corrected_without_touching_samples(folder):
    spans = [
        {"start_s": 0.5, "end_s": 1, "activity": "a"},
        {"start_s": 1.6, "end_s": None, "activity": "b"},
    ]
    (folder / "labels.json").write_text(json.dumps({"format": 1, "labels": spans}))
    assert wearfuse.info(folder.parent).seconds_by_activity == {"a": 12 / 25, "b": 10 / 25}


def test_the_journal_alone_gives_the_same_samples(folder):
    finished = load(folder)[0]
    (folder / "samples.parquet").unlink()
    np.testing.assert_array_equal(load(folder)[0].values, finished.values)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("labels.json", '{"format": 1, "labels": [{"start_s": 2}]}', "label 1 needs"),
        ("labels.json", "[" * 100_000, "damaged"),
        ("recording.json", '{"format": 2}', "Upgrade"),
        ("recording.json", '{"format": 1}', "lacks a field"),
        ("../study.json", '{"format": 9}', "Upgrade"),
    ],
)
def test_a_damaged_or_newer_file_is_named(folder, name, content, message):
    (folder / name).write_text(content)
    with pytest.raises(wearfuse.WearfuseError, match=message):
        wearfuse.info(folder.parent)


def test_a_damaged_table_with_no_journal_is_named(folder):
    (folder / "samples.parquet").write_text("PAR1")
    (folder / "packets.journal").unlink()
    with pytest.raises(wearfuse.WearfuseError, match=r"samples\.parquet cannot be read"):
        wearfuse.info(folder.parent)


def test_a_damaged_study_file_is_named_and_costs_no_samples(folder):
    (folder.parent / "study.json").write_text("")
    told = wearfuse.info(folder.parent)
    assert told.seconds == 2
    assert "study.json is damaged" in told.problems[0]


def test_a_subjects_name_is_not_a_path_and_no_recording_replaces_another(tmp_path):
    for _ in range(2):
        wearfuse.record(SIM, tmp_path / "study", "../../x", seconds=1)
    assert sorted(p.name for p in (tmp_path / "study").iterdir()) == [
        "study.json",
        "x-001",
        "x-002",
    ]
    assert wearfuse.info(tmp_path / "study").subjects == ["../../x"]
