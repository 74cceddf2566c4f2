"""Renaming, removing, setting aside and noting, each all-or-nothing."""

import io
import itertools
import json
import shutil
from pathlib import Path

import numpy as np
import pyarrow.parquet
import pytest

import wearfuse
from support.studies import contents, three_recordings, words_in
from wearfuse import WearfuseError
from wearfuse.cli.main import main
from wearfuse.study.folders import RecordingFolder
from wearfuse.study.labels import read_labels, write_labels
from wearfuse.study.load import load
from wearfuse.study.names import activity_order
from wearfuse.study.taps import Tap, read_taps, write_taps
from wearfuse.tables.recording import Label, ModelLabel

RELEASED = Path(__file__).parents[1] / "released" / "format-1" / "study"


@pytest.fixture
def study(tmp_path, tmp_path_factory):
    return three_recordings(tmp_path_factory, tmp_path / "study")


def test_a_renamed_activity_keeps_its_place_its_taps_and_its_origin(study):
    folder = RecordingFolder(study / "annika-001")
    write_labels(folder.labels, [Label(0, 1, "walking"), ModelLabel(1, 2, "walking")])
    write_taps(folder.taps, [Tap(1, 1, "walking")])
    folder.presses.write_text(json.dumps({"format": 1, "event": "walking", "presses": []}))
    place = activity_order(study).index("walking")
    result = wearfuse.rename(study, activity="walking", to="strolling")
    assert (result.merged, result.recordings) == (False, ["annika-001", "boris-001"])
    assert activity_order(study)[place] == "strolling"
    assert [type(label) for label in read_labels(folder.labels)] == [Label, ModelLabel]
    assert read_taps(folder.taps)[0].activity == "strolling"
    assert "walking" not in words_in(study)


def test_a_merge_takes_the_spelling_in_use_and_moves_no_other_key(study):
    before = activity_order(study)
    result = wearfuse.rename(study, activity="walking", to="Sitting")
    assert (result.new, result.merged) == ("sitting", True)
    assert wearfuse.info(study).seconds_by_activity == {"sitting": 6}
    assert activity_order(study) == [None if name == "walking" else name for name in before]


def test_a_renamed_subject_leaves_no_trace_of_the_old_name(study):
    wearfuse.note(study, "left-handed", subject="annika")
    before = [recording.values for recording in load(study)]
    assert wearfuse.rename(study, subject="annika", to="a01").recordings == ["a01-001", "a01-002"]
    assert "annika" not in words_in(study)
    assert wearfuse.info(study).notes == {"a01": "left-handed"}
    for old, new in zip(before, load(study), strict=True):
        np.testing.assert_array_equal(old, new.values)


def test_merged_subjects_keep_every_recording_and_both_notes(study):
    wearfuse.note(study, "one", subject="annika")
    wearfuse.note(study, "two", subject="boris")
    assert wearfuse.rename(study, subject="annika", to="boris").merged
    told = wearfuse.info(study)
    assert [own["recording"] for own in told.recordings] == ["boris-001", "boris-002", "boris-003"]
    assert (told.subjects, told.notes) == (["boris"], {"boris": "two\none"})


def test_a_renamed_position_holds_when_the_journal_is_read_again(study):
    before = load(study)[0]
    wearfuse.rename(study, position="waist", to="hip")
    wearfuse.rename(study, position="hip", to="belt")
    (study / "annika-001" / "samples.parquet").unlink()
    told = wearfuse.info(study)
    assert sorted(told.positions) == ["belt", "chest"]
    assert {n["position"] for r in told.recordings for n in r["nodes"]} == {"belt", "chest"}
    np.testing.assert_array_equal(load(study)[0].values, before.values)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ({"position": "waist", "to": "chest"}, "two sensors at chest"),
        ({"activity": "walking", "to": "Unsure"}, "cannot be an activity"),
        ({"activity": "walkin", "to": "x"}, "no activity 'walkin'.*walking"),
        ({"subject": "annika", "to": " x"}, "one line of text"),
        ({"subject": "annika", "activity": "walking", "to": "x"}, "Give one of"),
    ],
)
def test_a_refused_rename_changes_nothing(study, names, cause):
    before = contents(study)
    with pytest.raises(WearfuseError, match=cause):
        wearfuse.rename(study, **names)
    assert contents(study) == before


def test_a_released_study_can_be_renamed(tmp_path):
    study = shutil.copytree(RELEASED, tmp_path / "study")
    before = wearfuse.info(study)
    wearfuse.rename(study, subject=before.subjects[0], to="new")
    wearfuse.rename(study, position=before.positions[0], to="elsewhere")
    after = wearfuse.info(study)
    assert "new" in after.subjects
    assert "elsewhere" in after.positions
    assert (after.seconds, after.seconds_by_activity) == (
        before.seconds,
        before.seconds_by_activity,
    )


def test_whichever_move_is_refused_or_cut_short_the_change_is_all_or_nothing(study, monkeypatch):
    before = contents(study)
    done = shutil.copytree(study, study.with_name("done"))
    wearfuse.rename(done, subject="annika", to="a01")
    rename = Path.rename
    for failing in itertools.count():
        calls, cut = itertools.count(), study.with_name(f"cut-{failing}")

        def refusing(source, target, calls=calls, failing=failing, cut=cut):
            if next(calls) == failing:
                shutil.copytree(study, cut)  # which is what a power cut would leave
                raise OSError(5, "Input/output error", str(source))
            return rename(source, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "rename", refusing)
            try:
                wearfuse.rename(study, subject="annika", to="a01")
                break
            except WearfuseError as error:
                message = str(error)
        assert ".wearfuse" not in message
        assert contents(study) == before
        assert wearfuse.info(cut).subjects == ["a01", "boris"]
        assert contents(cut) == contents(done)
    assert failing >= 12


def test_a_plan_from_elsewhere_cannot_move_files_outside_the_study(study):
    (study / ".wearfuse-1").mkdir()
    (study.parent / "mine").write_text("mine")
    plan = {"format": 1, "moves": [["../mine", ".wearfuse-1/0"]]}
    (study / ".wearfuse-1" / "keep.json").write_text(json.dumps(plan))
    with pytest.raises(WearfuseError, match="plan is damaged"):
        wearfuse.info(study)
    assert (study.parent / "mine").exists()


def test_a_subject_who_withdraws_leaves_no_trace_even_in_damaged_folders(study):
    wearfuse.note(study, "annika has a bad knee", subject="annika")
    (study / ".wearfuse-old" / "0").mkdir(parents=True)
    shutil.copy(study / "annika-001" / "samples.parquet", study / ".wearfuse-old" / "0")
    (study / "annika-001" / "recording.json").write_text("{")
    (study / "annika-002" / "recording.json").unlink()
    other = contents(study / "boris-001")
    assert len(wearfuse.remove(study, subject="annika", yes=True).recordings) == 2
    assert "annika" not in words_in(study)
    assert contents(study / "boris-001") == other


@pytest.mark.parametrize(("answer", "code", "left"), [("y\n", 0, 2), ("n\n", 1, 3), ("", 1, 3)])
def test_remove_asks_first(study, monkeypatch, capsys, answer, code, left):
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    assert main(["remove", str(study), "--recording", "annika-002"]) == code
    assert "Delete annika-002, 2.0 s in all?" in capsys.readouterr().err
    assert len(load(study)) == left


def test_nothing_is_removed_unasked_or_while_it_is_recorded(study):
    with pytest.raises(WearfuseError, match="yes=True"):
        wearfuse.remove(study, subject="annika")
    with pytest.raises(WearfuseError, match=r"no recording '\.\.'"):
        wearfuse.remove(study, recording="..", yes=True)
    with (
        RecordingFolder(study / "annika-002").claimed(),
        pytest.raises(WearfuseError, match="recording into"),
    ):
        wearfuse.remove(study, subject="annika", yes=True)
    assert len(load(study)) == 3


def test_a_recording_set_aside_is_listed_but_not_used_until_it_is_back(study, capsys):
    before = contents(study)
    assert main(["set-aside", str(study), "--subject", "annika"]) == 0
    told = wearfuse.info(study)
    assert (told.subjects, told.seconds) == (["boris"], 2)
    assert [own["folder"] for own in told.set_aside] == ["annika-001", "annika-002"]
    assert set(wearfuse.read(study)["subject"].to_pylist()) == {"boris"}
    wearfuse.set_aside(study, recording="boris-001")
    assert main(["info", str(study)]) == 0
    assert capsys.readouterr().out.count("set aside") == 3
    with pytest.raises(WearfuseError, match=r"Every recording .* is set aside"):
        wearfuse.read(study)
    for subject in ("annika", "boris"):
        wearfuse.set_aside(study, subject=subject, undo=True)
    assert contents(study) == before


def test_info_lists_recordings_with_their_marks_and_notes(study, capsys):
    assert main(["note", str(study), "--recording", "boris-001", "--text", "[b]strap\x1b"]) == 0
    details = study / "annika-001" / "recording.json"
    details.write_text(details.read_text().replace('"simulated": true', '"simulated": false'))
    assert wearfuse.info(study).simulated == ["annika-002", "boris-001"]
    capsys.readouterr()
    main(["info", str(study)])
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["annika-001", "annika", "2.0"] in [row[:3] for row in rows]
    assert ["annika-002", "annika", "simulated"] in [row[:3] for row in rows]
    assert ["boris-001", r"[b]strap\x1b"] in rows
    assert wearfuse.note(study, "", recording="boris-001").text == ""


def test_a_damaged_table_is_read_from_its_journal_and_can_be_repaired(study, caplog):
    table, before = study / "annika-001" / "samples.parquet", load(study)[0]
    whole = pyarrow.parquet.read_table(table)
    table.write_bytes(table.read_bytes()[:-100])
    np.testing.assert_array_equal(load(study)[0].values, before.values)
    assert "`wearfuse repair`" in caplog.text
    assert wearfuse.repair(study).recordings == ["annika-001"]
    assert pyarrow.parquet.read_table(table) == whole


@pytest.mark.parametrize("name", ["labels.json", "recording.json"])
def test_one_damaged_file_stops_a_score_with_a_way_round_but_not_info(study, name):
    (study / "annika-001" / name).write_text("{")
    told = wearfuse.info(study)
    assert len(told.recordings) == 2
    assert name in told.problems[0]
    with pytest.raises(WearfuseError, match="set-aside` --recording annika-001"):
        wearfuse.read(study)
    wearfuse.set_aside(study, recording="annika-001")
    assert len(wearfuse.read(study)) == 100
    assert not wearfuse.info(study).problems


def test_stored_names_that_differ_only_in_spelling_are_pointed_out(study, caplog):
    write_labels(study / "boris-001" / "labels.json", [Label(0, 2, "Walking")])
    wearfuse.info(study)
    assert "--activity Walking --to walking" in caplog.text


def test_a_folder_that_was_copied_by_hand_is_pointed_out(study, caplog):
    wearfuse.info(study)
    assert not caplog.text
    shutil.copytree(study / "boris-001", study / "boris-001 copy")
    wearfuse.info(study)
    assert "boris-001 copy has the same samples as boris-001" in caplog.text
