"""Windows refuses to replace, rename or delete a file that another program has open."""

import os
import threading
from pathlib import Path

import numpy as np
import pytest

import wearfuse
from support.held_files import Scanner
from support.kits import collect
from support.studies import contents, three_recordings
from support.web import call, file_server, served
from time_probe import probe_kit
from wearfuse.files.download import cached
from wearfuse.files.stand_ins import current, put_in_place, stand_ins_in
from wearfuse.files.versioned import read_versioned, write_versioned
from wearfuse.recording.controls import Controls
from wearfuse.recording.recorder import Recorder
from wearfuse.streaming.receiver import Receiver
from wearfuse.study.folders import RecordingFolder
from wearfuse.study.labels import read_labels, write_labels
from wearfuse.study.load import load
from wearfuse.tables.recording import Label
from wearfuse_models.progress import no_report

OWN_FILES = ("labels.json", "recording.json", "samples.parquet", "taps.json", "presses.json")


@pytest.fixture
def scanner(monkeypatch, tmp_path):
    monkeypatch.setattr("wearfuse.files.held.PATIENCE_S", 0.1)
    return Scanner(monkeypatch, tmp_path)


@pytest.fixture
def study(tmp_path_factory, tmp_path):
    return three_recordings(tmp_path_factory, tmp_path / "study")


def names_in(folder):
    return {path.name for path in folder.iterdir()} - {".lock", "packets.journal"}


def test_a_brief_hold_is_waited_out_and_a_lasting_one_is_named(scanner, tmp_path):
    path = tmp_path / "kit.json"
    write_versioned(path, 1, {"n": 1})
    scanner.bars_reading = True
    scanner.hold("kit.json", refusals=2)
    write_versioned(path, 1, {"n": 2})
    scanner.hold("kit.json", refusals=2)
    assert (read_versioned(path, 1), scanner.refusals) == ({"n": 2}, 4)
    scanner.hold("kit.json")
    with pytest.raises(PermissionError, match=r"another program has it open.*kit\.json"):
        write_versioned(path, 1, {"n": 3})
    scanner.let_go()
    assert (read_versioned(path, 1), names_in(tmp_path)) == ({"n": 2}, {"kit.json"})


def test_a_download_that_is_scanned_is_kept(scanner, tmp_path, monkeypatch):
    monkeypatch.setenv("WEARFUSE_CACHE", str(tmp_path))
    scanner.holds, scanner.most_refusals = lambda name: name.endswith(".part"), 2
    with file_server({"a.bin": b"image"}) as (address, _):
        path = cached(f"{address}/a.bin", 99, Path.is_file, "", no_report)
    assert (path.read_bytes(), scanner.refusals) == (b"image", 2)


def test_a_change_waits_for_a_held_folder_or_is_taken_back(study, scanner):
    before = contents(study)
    scanner.hold("packets.journal")
    with pytest.raises(wearfuse.WearfuseError, match="another program has it open"):
        wearfuse.rename(study, subject="annika", to="a01")
    assert contents(study) == before
    scanner.hold("packets.journal", refusals=2)
    wearfuse.rename(study, subject="annika", to="a01")
    assert wearfuse.info(study).subjects == ["a01", "boris"]


def test_a_change_counts_though_its_list_and_its_lock_cannot_be_deleted(study, scanner):
    scanner.hold("keep.json", ".lock")
    wearfuse.rename(study, activity="sitting", to="resting")
    scanner.let_go()
    assert load(study)[1].activities == ("resting",)
    assert not list(study.glob(".wearfuse*"))


def record_with_presses(study, at_second=lambda second: None):
    """Six seconds of one node: walking from 1 s, a tap at 2 s, and sitting from 4 s."""
    controls, presses = Controls((), "ann", events=["hop"], study=study), {10: "walking"}
    presses |= {20: "hop", 40: "sitting"}

    def report(step, tenths, _):
        if step == "Recording":
            at_second(tenths / 10)
            for due in [due for due in presses if due <= tenths]:
                controls.press(presses.pop(due))

    with probe_kit(1) as link:
        recorder = Recorder(Receiver(link), study, controls, 25)
        return recorder.run(6, threading.Event(), report)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    study = tmp_path_factory.mktemp("undisturbed")
    recorded = record_with_presses(study)
    assert (recorded.lost, recorded.taps) == (0, {"hop": 1})
    assert set(recorded.seconds_by_activity) == {"walking", "hop", "sitting"}
    return load(study)[0]


def assert_same(study, undisturbed):
    (recording,) = load(study)
    assert recording.notes["finished"]
    assert recording.activities == undisturbed.activities
    np.testing.assert_array_equal(recording.labels, undisturbed.labels)
    np.testing.assert_allclose(recording.values, undisturbed.values, atol=0.01)


def test_a_recording_neither_ends_nor_waits_for_held_files(
    scanner, tmp_path, undisturbed, monkeypatch, caplog
):
    pauses = []
    monkeypatch.setattr("time.sleep", pauses.append)
    scanner.bars_reading = True

    def at_second(second):
        scanner.hold(*OWN_FILES, "study.json") if second < 5 else scanner.let_go()

    record_with_presses(tmp_path, at_second)
    assert scanner.refusals > 20
    assert not pauses
    assert caplog.text.count("labels.json. The recording goes on") == 1
    assert names_in(tmp_path / "ann-001") == set(OWN_FILES)
    assert_same(tmp_path, undisturbed)


@pytest.mark.parametrize("holds", [lambda name: name in OWN_FILES, bool], ids=["own", "all"])
def test_files_that_are_still_held_at_the_end_lose_nothing(
    scanner, tmp_path, undisturbed, caplog, holds
):
    record_with_presses(tmp_path, lambda _: setattr(scanner, "holds", holds))
    assert "still holds" in caplog.text
    assert_same(tmp_path, undisturbed)
    scanner.let_go()
    assert_same(tmp_path, undisturbed)
    assert names_in(tmp_path / "ann-001") == set(OWN_FILES)


def test_collect_replaces_a_table_that_is_held(scanner, tmp_path):
    with probe_kit(1) as link:
        recorder = Recorder(Receiver(link), tmp_path, Controls((), "ann"), 25, store=True)
        folder = Path(recorder.run(None, threading.Event(), no_report).path)
        (folder / "samples.parquet").write_text("an earlier table")
        scanner.hold(*OWN_FILES)
        (collected,) = collect(link, tmp_path).recordings
    scanner.let_go()
    assert len(load(tmp_path)[0].time_s) == collected.samples > 25
    assert (folder / "samples.parquet").read_bytes().startswith(b"PAR1")


def test_a_rename_takes_the_labels_that_are_waiting(study, scanner):
    folder = RecordingFolder(study / "boris-001")
    scanner.hold("labels.json")
    with stand_ins_in(folder.path):
        write_labels(folder.labels, [Label(0, 1, "hopping")])
    with pytest.raises(wearfuse.WearfuseError, match=r"labels\.json cannot be replaced"):
        wearfuse.rename(study, activity="hopping", to="skipping")
    scanner.let_go()
    wearfuse.rename(study, activity="hopping", to="skipping")
    assert read_labels(folder.path / "labels.json") == [Label(0, 1, "skipping")]


def test_the_editor_follows_a_table_as_it_gets_its_own_name(study, scanner, monkeypatch):
    monkeypatch.delattr("wearfuse.web.editor.signals.load")  # which would read all of a long one
    table = study / "boris-001" / "samples.parquet"
    table.with_name("samples.waiting-1.parquet").write_bytes(table.read_bytes())
    scanner.hold("samples.parquet")
    with served(into=study) as (address, _):
        for end_s in (2, 1):
            route = f"/api/signals?name=boris-001&start_s=0&end_s={end_s}"
            assert call(address, route).status == 200
            scanner.let_go()
    assert "samples.waiting-1.parquet" not in names_in(table.parent)


def test_an_old_stand_in_that_is_held_never_hides_a_newer_one(scanner, tmp_path):
    path = tmp_path / "a.json"
    for name, text in {
        "a": "0",
        "a.waiting-9": "1",
        "a.waiting-10": "2",
        "a.waiting-11": "",
    }.items():
        (tmp_path / f"{name}.json").write_text(text)
    scanner.hold("a.waiting-9.json")
    assert (put_in_place(tmp_path), current(path).read_text()) == ([path], "2")
    scanner.let_go()
    assert (put_in_place(tmp_path), current(path), path.read_text()) == ([], path, "2")


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="open files cannot be listed")
def test_the_page_and_the_readers_leave_no_file_open(study):
    with served(into=study) as (address, _):
        for route in ("study", "labels", "editor/sensors", "signals", "editor/picture"):
            query = "name=boris-001&start_s=0&end_s=2&columns=9&sensor=0&refine"
            assert call(address, f"/api/{route}?{query}").status == 200, route
        recordings = load(study)
        opened = [Path(os.path.realpath(link)) for link in Path("/proc/self/fd").iterdir()]
    assert len(recordings) == 3
    assert not [path for path in opened if path.is_relative_to(study)]
