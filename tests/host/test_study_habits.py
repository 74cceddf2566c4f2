"""A new recording keeps to its study's keys, spellings, rate and positions."""

import dataclasses
import io
import shutil
import threading

import pytest
from rich.console import Console
from rich.live import Live

import wearfuse
from support.kits import collect, run_alone
from time_probe import probe_kit, record_probe
from wearfuse.cli.main import main
from wearfuse.recording import terminal
from wearfuse.recording.controls import Controls
from wearfuse.recording.labeller import Labeller
from wearfuse.recording.new_controls import new_controls
from wearfuse.recording.protocol_file import Step
from wearfuse.recording.study_rate import study_rate_hz
from wearfuse.study.folders import RecordingFolder
from wearfuse.study.study_file import STUDY_FILE, StudyFile, read_study_file, write_study_file

SIM = "sim://?positions=waist&speed=max"


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    study = tmp_path_factory.mktemp("first")
    offered = {"activities": ["sit", "Walking"], "events": ["fall"]}
    wearfuse.record(SIM, study, "ann", seconds=1, rate=20, activity="sit", **offered)
    return study


@pytest.fixture
def study(first, tmp_path):
    return shutil.copytree(first, tmp_path / "my study")


def controls_of(study, activity=None, activities=(), protocol=None, events=()):
    return new_controls(study, "", activity, activities, protocol, None, events)


def keys(controls):
    return {each["name"]: each["key"] for each in controls.view()["activities"]}


def test_keys_stay_whatever_is_on_offer_and_however_it_is_spelt(study, tmp_path):
    assert keys(controls_of(study)) == {"fall": "1", "sit": "2", "Walking": "3"}
    later = controls_of(study, "SIT", ["run", "walking"], events=["Fall"])
    assert keys(later) == {"fall": "1", "sit": "2", "Walking": "3", "run": "4"}
    assert (later.events, later.view()["activity"]) == (["fall"], "sit")
    (tmp_path / "p.csv").write_text("activity,seconds\nhop | walking,5\n")
    guided = controls_of(study, protocol=tmp_path / "p.csv")
    assert keys(guided) == {"Walking": "3", "hop": "4"}
    assert [guided.activity_of(key) for key in "134"] == [None, "Walking", "hop"]


def test_an_activity_added_while_recording_keeps_its_key_though_it_is_undone(study):
    controls = controls_of(study)
    controls.link = type("Link", (), {"now": lambda _: 1})()
    controls.begin(Labeller(study / "ann-001" / "labels.json", 0), 0)
    controls.press("hop")
    controls.undo()
    assert keys(controls_of(study, activities=["skip", "hop"])) == {"hop": "4", "skip": "5"}


def test_a_rename_or_a_merge_moves_no_key_and_leaves_no_old_name(study):
    controls = controls_of(study, "sit", events=["fall"])
    wearfuse.rename(study, activity="fall", to="trip")
    wearfuse.rename(study, activity="sit", to="Walking")
    assert keys(controls) == keys(controls_of(study)) == {"trip": "1", "Walking": "3"}
    assert (controls.events, controls.view()["activity"]) == (["trip"], None)


def test_a_poll_reads_no_labels(study, monkeypatch):
    controls = controls_of(study)
    monkeypatch.setattr("wearfuse.study.names.read_labels", lambda _: pytest.fail("read"))
    assert controls.view()["subjects"] == ["ann"]


def test_the_next_recording_takes_the_studys_subject_labels_and_rate(study, capsys):
    arguments = ["--link", SIM, "--into", str(study), "--subject", "Ann", "--seconds", "1"]
    assert main(["record", *arguments]) == 0
    said = capsys.readouterr()
    assert "at 20 Hz into" in said.out
    assert "Labelled: Walking 1.0 s.\nWithout a label: 0.0 s." in said.out
    assert "The subject Ann is taken as ann" in said.err
    assert "The activity walking is taken as Walking" in said.err
    assert wearfuse.info(study).subjects == ["ann"]


def test_another_rate_and_another_spelling_of_a_position_are_warned_of(study, caplog):
    recorded = wearfuse.record(SIM.replace("waist", "Waist") + "&rate=10", study, "bo", seconds=1)
    assert (recorded.rate_hz, read_study_file(study).rate_hz, recorded.absent) == (10, 10, [])
    assert "Recording at 10 Hz, although the study was last recorded at 20 Hz" in caplog.text
    assert f"wearfuse rename '{study}' --position Waist --to waist" in caplog.text
    assert "does not answer" not in caplog.text


def test_a_kit_that_has_a_renamed_position_is_told_so(study, caplog):
    wearfuse.rename(study, position="waist", to="hip")
    assert wearfuse.record(SIM, study, "bo", seconds=1).absent == []
    assert "--position waist --to hip" in caplog.text


def test_a_recording_that_is_set_aside_adds_no_position(study):
    wearfuse.set_aside(study, recording="ann-001")
    assert wearfuse.record(SIM.replace("waist", "chest"), study, "bo", seconds=1).absent == []


def test_the_page_forgets_a_subject_who_was_removed(study):
    controls = new_controls(study, "ann", None, (), None, None)
    controls.outcome = {"recording": "ann-001"}
    wearfuse.remove(study, subject="ann", yes=True)
    view = controls.view()
    assert (view["subject"], view["subjects"], view["outcome"]) == ("", [], None)


def test_an_older_study_has_the_rate_of_its_latest_recording_by_a_kit(study):
    write_study_file(study / STUDY_FILE, StudyFile())
    details = dataclasses.replace(RecordingFolder(study / "ann-001").read(), simulated=False)
    made = {"ann-001": (2, 25, {}), "bo-001": (1, 40, {}), "cy-001": (3, 80, {"name": "a.csv"})}
    for name, (start_s, rate_hz, source) in made.items():
        (study / name).mkdir(exist_ok=True)
        own = dataclasses.replace(details, start_s=start_s, rate_hz=rate_hz, source=source)
        RecordingFolder(study / name).write(own)
    assert study_rate_hz(study) == 25


@pytest.mark.parametrize("name", ["unsure", "No Data"])
def test_a_models_own_words_are_refused_by_every_road(tmp_path, name):
    (tmp_path / "p.csv").write_text(f"activity,seconds\nsit | {name},5\n")
    roads = {"activity": name, "activities": [name], "events": [name]}
    for road, value in (roads | {"protocol": tmp_path / "p.csv"}).items():
        with pytest.raises(wearfuse.WearfuseError, match="cannot be an activity"):
            wearfuse.record(SIM, tmp_path / "study", "ann", seconds=1, **{road: value})
    with pytest.raises(wearfuse.WearfuseError, match="cannot be an activity"):
        Controls().press(name)
    assert not (tmp_path / "study").exists()


def test_another_recordings_damaged_files_stop_neither_record_nor_collect(study):
    for name in ("recording.json", "labels.json"):
        (study / "ann-001" / name).write_text("{")
    assert wearfuse.record(SIM, study, "bo", seconds=1).samples == 20
    assert wearfuse.collect(SIM, study).recordings == []


def test_samples_that_may_be_a_damaged_recordings_are_not_discarded(tmp_path, caplog):
    with probe_kit(1) as link:
        record_probe(link, tmp_path, None, 10, store=True)
        run_alone(link, 3)
        (path,) = tmp_path.glob("*/recording.json")
        whole = path.read_bytes()
        path.write_text("{")
        assert collect(link, tmp_path, discard=True).discarded == 0
        assert "neither collected nor erased" in caplog.text
        path.write_bytes(whole)
        (recorded,) = collect(link, tmp_path).recordings
    assert (recorded.samples > 30, recorded.lost) == (True, 0)


def test_the_terminal_rings_once_for_each_change_of_a_step(tmp_path, monkeypatch):
    monkeypatch.setattr(terminal, "_REDRAW_S", 0)
    monkeypatch.setenv("TERM", "xterm")
    controls, done, times_s = Controls(steps=[Step(("a",), 2, 1, 2)]), threading.Event(), [0]
    controls.link = type("Link", (), {"now": lambda _: times_s[-1]})()
    controls.begin(Labeller(tmp_path / "labels.json", 0), 0)

    def wait(_):
        times_s.append(len(times_s))
        if not controls.goes_on():
            done.set()

    done.wait = wait
    console = Console(file=io.StringIO(), force_terminal=True)
    terminal._redraw(Live(console=console, auto_refresh=False), controls, done)
    assert console.file.getvalue().count("\a") == 3, "the countdown, the start and the end"
