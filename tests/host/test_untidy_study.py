"""Housekeeping in a study that is unfinished, damaged, in use or oddly named."""

import errno
import shutil
import threading
from pathlib import Path

import filelock
import pytest

import wearfuse
from support.kits import collect, run_alone
from support.studies import contents, three_recordings, words_in
from time_probe import new_recorder, probe_kit, record_probe
from wearfuse import WearfuseError
from wearfuse.study.folders import RecordingFolder
from wearfuse.web.editor.address import editor_fragment
from wearfuse.web.study_view import StudyView
from wearfuse_models.progress import no_report

RELEASED = Path(__file__).parents[1] / "released" / "format-1" / "study"


@pytest.fixture
def study(tmp_path, tmp_path_factory):
    return three_recordings(tmp_path_factory, tmp_path / "study")


@pytest.fixture
def released(tmp_path):
    """Its bo-001 is unfinished, and only the journal names its position."""
    return shutil.copytree(RELEASED, tmp_path / "released")


def test_a_position_is_renamed_in_an_unfinished_recording_too(released):
    wearfuse.rename(released, position="right_wrist", to="arm")
    assert "bo-001" in wearfuse.rename(released, position="arm", to="wrist").recordings
    assert wearfuse.info(released).positions == ["wrist"]


def test_two_nodes_are_not_merged_where_no_table_shows_them(study):
    for table in study.glob("*/samples.parquet"):
        table.unlink()
    before = contents(study)
    with pytest.raises(WearfuseError, match="two sensors at chest"):
        wearfuse.rename(study, position="waist", to="chest")
    assert contents(study) == before


def test_a_node_whose_position_was_renamed_is_collected_and_then_owes_nothing(tmp_path):
    with probe_kit(1) as link:
        (position,) = record_probe(link, tmp_path, None, rate_hz=25, store=True).uncollected
        wearfuse.rename(tmp_path, position=position, to="elsewhere")
        run_alone(link, 2)
        (collected,) = collect(link, tmp_path).recordings
    assert collected.uncollected == []
    assert [node["position"] for node in collected.nodes] == ["elsewhere"]


def test_a_recording_goes_on_after_a_crash_and_a_rename(tmp_path):
    def crash(step, done, total):
        if done >= 10:
            raise InterruptedError

    with probe_kit(1) as link:
        with pytest.raises(InterruptedError):
            new_recorder(link, tmp_path, "probe").run(None, threading.Event(), crash)
        (position,) = wearfuse.info(tmp_path).positions
        wearfuse.rename(tmp_path, position=position, to="elsewhere")
        recorded = new_recorder(link, tmp_path, "probe").run(1, threading.Event(), no_report)
    assert (Path(recorded.path).name, recorded.uncollected) == ("probe-001", [])
    assert wearfuse.info(tmp_path).positions == ["elsewhere"]


def test_no_activity_is_renamed_under_a_recorder_that_has_it_on_a_key(study):
    without_sitting = RecordingFolder(study / "boris-001")
    with without_sitting.claimed(), pytest.raises(WearfuseError, match="is recording into"):
        wearfuse.rename(study, activity="sitting", to="seated")


def test_a_name_is_found_however_its_accents_are_encoded(study):
    composed, decomposed = "Jos\u00e9", "Jose\u0301"
    wearfuse.rename(study, subject="boris", to=composed)
    wearfuse.note(study, "tall", subject=decomposed)
    assert wearfuse.info(study).notes == {composed: "tall"}
    assert wearfuse.set_aside(study, recording=f"{decomposed}-001").is_set_aside
    assert editor_fragment(study, f"{decomposed}-001", None, None).endswith("Jos%C3%A9-001")
    wearfuse.rename(study, subject=decomposed, to=f"{composed} B")
    wearfuse.remove(study, subject=f"{decomposed} B", yes=True)
    assert "Jos" not in words_in(study)


def test_a_recording_without_its_details_is_not_overlooked(study):
    (study / "annika-002" / "recording.json").unlink()
    with pytest.raises(WearfuseError, match=r"annika-002.*Nothing is renamed"):
        wearfuse.rename(study, subject="annika", to="a01")
    assert wearfuse.rename(study, activity="sitting", to="seated").recordings == ["annika-002"]
    wearfuse.set_aside(study, recording="annika-002")
    assert [own["folder"] for own in wearfuse.info(study).set_aside] == ["annika-002"]
    (damaged,) = StudyView(study).summary()["damaged"]
    assert damaged == {"name": "annika-002", "subject": "annika", "set_aside": True}


def test_a_study_without_its_own_file_can_be_read_and_says_what_it_lacks(study):
    (study / "study.json").unlink()
    told = wearfuse.info(study)
    assert told.subjects == ["annika", "boris"]
    assert "no study.json" in told.problems[0]
    with pytest.raises(WearfuseError, match=r"no study\.json"):
        wearfuse.remove(study, subject="boris", yes=True)
    (study / "study.json").write_text("{")
    assert "study.json is damaged" in wearfuse.repair(study).problems[0]


def test_an_unfinished_recording_is_not_offered_for_removal_as_an_empty_one(released):
    asked = []
    removed = wearfuse.remove(released, subject="bo", ask=lambda text: asked.append(text) or True)
    assert asked == ["Delete every recording of bo (1)? This cannot be undone."]
    assert removed.seconds is None


def test_removal_takes_what_a_killed_program_was_writing(study):
    (study / ".0a1b2c3d.part").write_text('{"notes": {"boris": "has a limp"')
    wearfuse.remove(study, subject="boris", yes=True)
    assert "boris" not in words_in(study)


def test_removal_does_not_claim_to_have_deleted_what_it_could_not(study, monkeypatch):
    monkeypatch.setattr(shutil, "rmtree", lambda folder, ignore_errors=False: None)
    with pytest.raises(WearfuseError, match="could not be deleted") as refusal:
        wearfuse.remove(study, subject="boris", yes=True)
    (left,) = study.glob(".wearfuse-*")
    assert f"delete {left} yourself" in str(refusal.value)


def test_a_late_writer_does_not_bring_back_a_removed_folder(study):
    folder = RecordingFolder(study / "boris-001")
    wearfuse.remove(study, subject="boris", yes=True)
    with pytest.raises(WearfuseError, match="renamed or removed"), folder.claimed():
        pass
    assert not folder.path.exists()


def test_a_read_only_recording_is_named_and_not_its_lock(study, monkeypatch):
    def refuse(lock):
        raise PermissionError(errno.EACCES, "Permission denied", lock.lock_file)

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    with pytest.raises(WearfuseError, match="boris-001: Permission denied"):
        wearfuse.note(study, "loose", recording="boris-001")


def test_removal_names_an_export_that_is_kept_in_the_study(study, caplog):
    wearfuse.export(study, study / "all.csv")
    wearfuse.remove(study, subject="boris", yes=True)
    assert "also holds all.csv. Check" in caplog.text


def test_an_export_cannot_replace_a_recordings_own_table(released):
    with pytest.raises(WearfuseError, match="among a recording's own files"):
        wearfuse.export(released, released / "cy-001" / "samples.parquet")


def test_another_subjects_recording_is_not_said_to_be_missing_from_the_study(study):
    with pytest.raises(WearfuseError, match=r"^annika has no recording 'boris-001'"):
        wearfuse.note(study, subject="annika", recording="boris-001")
