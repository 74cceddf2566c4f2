"""What comes into a study is never a second person, a second class or a hidden leftover."""

import errno
import os
import shutil
import subprocess
import sys
import time

import pytest

import wearfuse
from support.exports import export, imported, write
from support.studies import SIM, contents, three_recordings
from wearfuse import WearfuseError
from wearfuse.study.labels import read_labels, write_labels
from wearfuse.study.names import activity_order
from wearfuse.tables.recording import Label, ModelLabel

FILE = export("time (s),ax (m/s2),ay (m/s2),az (m/s2)", "t, acc")


@pytest.fixture
def study(tmp_path, tmp_path_factory):
    return three_recordings(tmp_path_factory, tmp_path / "study")


def test_names_are_spelt_as_the_study_spells_them(study, tmp_path, caplog):
    imported(tmp_path, {"a.csv": FILE}, subject="Annika", activity="WALKING", position="Waist")
    told = wearfuse.info(study)
    assert (told.subjects, told.activities) == (["annika", "boris"], ["sitting", "walking"])
    assert sorted(told.positions) == ["chest", "waist"]
    assert "Annika is taken as annika" in caplog.text


def test_unsure_is_no_label(tmp_path):
    with pytest.raises(WearfuseError, match="cannot be an activity"):
        imported(tmp_path, {"a.csv": FILE}, activity="unsure")
    labels = write(tmp_path, {"l.csv": "start,end,activity\n0,2,Unsure\n2,4,a\n4,6,A\n"}) / "l.csv"
    result, (recording,) = imported(tmp_path, {"a.csv": FILE}, labels=labels)
    assert recording.activities == ("a", "A")
    assert "a: what was labelled 'Unsure' has no label" in result.recordings[0].notes[-1]


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_an_export_does_not_come_back_as_a_second_person(study, tmp_path, suffix):
    table = wearfuse.export(study / "annika-001", tmp_path / f"out{suffix}").path
    wearfuse.rename(study, subject="annika", to="a01")
    for subject in (None, "carla"):
        (told,) = wearfuse.import_data(table, study, subject=subject).recordings
        assert not told.is_new
        assert "same samples, as a01" in told.notes[-1]
    assert wearfuse.info(study).subjects == ["a01", "boris"]


def test_another_recording_of_the_same_name_and_length_is_no_copy(study, tmp_path):
    wearfuse.record(f"{SIM}&seed=9", tmp_path / "other", "annika", seconds=2, activity="lying")
    table = wearfuse.export(tmp_path / "other", tmp_path / "out.csv").path
    (told,) = wearfuse.import_data(table, study).recordings
    assert (told.is_new, told.recording) == (True, "annika-001 (2)")
    assert "annika-001 (2)" in wearfuse.info(study).simulated


@pytest.mark.parametrize("is_zipped", [False, True])
def test_a_study_comes_into_another_whole_and_once(study, tmp_path, is_zipped):
    write_labels(study / "annika-001" / "labels.json", [ModelLabel(0, 2, "walking")])
    wearfuse.note(study, "tall", subject="annika")
    wearfuse.note(study, "loose strap", recording="annika-002")
    wearfuse.set_aside(study, recording="boris-001")
    source = shutil.make_archive(tmp_path / "s", "zip", tmp_path, "study") if is_zipped else study
    into = tmp_path / "main"
    wearfuse.import_data(source, into)
    assert contents(into) == contents(study)
    assert not any(own.is_new for own in wearfuse.import_data(source, into).recordings)
    assert contents(into) == contents(study)


def test_a_study_joins_one_that_has_its_names_and_its_own_keys(study, tmp_path):
    other = tmp_path / "other"
    wearfuse.record(f"{SIM}&seed=9", other, "Annika", seconds=2, activities=["rowing"])
    write_labels(other / "Annika-001" / "labels.json", [Label(0, 2, "Walking")])
    order = activity_order(study)
    (told,) = wearfuse.import_data(other, study).recordings
    assert (told.subject, told.recording, told.activities) == ("annika", "annika-003", ["walking"])
    assert read_labels(study / "annika-003" / "labels.json") == [(0, 2, "walking")]
    assert activity_order(study) == [*order, "rowing"]
    journal = (study / "annika-003" / "packets.journal").read_bytes()
    assert journal == (other / "Annika-001" / "packets.journal").read_bytes()
    assert (
        wearfuse.info(study).recordings[2]["nodes"] == wearfuse.info(other).recordings[0]["nodes"]
    )


def test_several_subjects_of_a_study_do_not_become_one(study, tmp_path):
    with pytest.raises(WearfuseError, match="several subjects"):
        wearfuse.import_data(study, tmp_path / "main", subject="x")
    assert not (tmp_path / "main").exists()


def test_a_full_disk_is_not_blamed_on_a_temporary_file(study, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(study)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(WearfuseError) as refusal:
        imported(tmp_path, {"a.csv": FILE})
    assert str(refusal.value) == f"{study}: No space left on device."
    with pytest.raises(WearfuseError) as refusal:
        wearfuse.export(study, tmp_path / "out.csv")
    assert str(refusal.value) == f"{tmp_path / 'out.csv'}: No space left on device."
    assert contents(study) == before


STALLS = """
import sys, time, wearfuse
from wearfuse.study.staging import Stage
Stage.commit = lambda _: (print("staged", flush=True), time.sleep(60))
wearfuse.import_data(sys.argv[1], sys.argv[2])
"""


def test_a_killed_import_leaves_nothing(tmp_path):
    archive = shutil.make_archive(tmp_path / "a", "zip", write(tmp_path / "in", {"a.csv": FILE}))
    before = contents(tmp_path)
    command = [sys.executable, "-c", STALLS, archive, tmp_path / "new" / "study"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().strip() == b"staged"
        assert list(tmp_path.rglob("samples.parquet"))
        process.kill()
    deadline = time.monotonic() + 20
    while (tmp_path / "new").exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    assert contents(tmp_path) == before
