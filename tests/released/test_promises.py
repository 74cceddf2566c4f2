"""What a release stored still opens, and what it named is still there.

Never change or remove what is in this folder. A new version of a format gets a folder of its own,
and `tools/public_api.py` prints the names to add to `api.txt`.
"""

import shutil
from pathlib import Path

import pytest

import wearfuse
from public_api import public_names
from wearfuse.kit.kit_file import read_kit
from wearfuse.recording.button_presses import ButtonPresses
from wearfuse.study.folders import RecordingFolder
from wearfuse.study.load import load
from wearfuse.study.names import activity_order
from wearfuse.study.taps import Tap, read_taps
from wearfuse.study.videos import read_videos

HERE = Path(__file__).parent
SECOND = HERE / "format-2"


@pytest.fixture
def first(tmp_path):
    return shutil.copytree(HERE / "format-1", tmp_path / "copy")


def test_the_public_names_are_all_there_and_all_listed():
    def names(lines):
        pairs = [line.rsplit(":", 1) for line in lines]
        return {(thing, word) for thing, words in pairs for word in ["", *words.split()]}

    released, current = names((HERE / "api.txt").read_text().splitlines()), names(public_names())
    assert not released - current, "a released name is gone"
    assert not current - released, "add the new names to api.txt"


def test_a_study_opens_whether_finished_cut_off_or_imported(first):
    finished, cut_off, imported = recordings = load(first / "study")
    assert [(r.subject, r.name, r.activities, r.rate_hz) for r in recordings] == [
        ("ann", "ann-001", ("walking",), 10),
        ("bo", "bo-001", ("lying",), 10),
        ("cy", "phone", ("sitting",), 10),
    ]
    assert [len(r.time_s) for r in recordings] == [40, 54, 40]
    assert finished.notes["nodes"][0]["imu"] == "MPU-9250"
    assert finished.values[20, ::4] == pytest.approx([-1.989, 2.413, -38.088], abs=0.001)
    assert cut_off.values[20, ::3] == pytest.approx([-9.796, 0.001, 41.513], abs=0.01)
    assert imported.values[20] == pytest.approx([0, 6.521, 7.324], abs=0.001)


@pytest.mark.parametrize(("name", "confidence"), [("model.onnx", 0.5863), ("edge.onnx", 0.596)])
def test_a_model_gives_the_same_answers(first, name, confidence):
    ann, bo, _ = wearfuse.predict(first / name, first / "study").recordings
    assert (ann.predictions[0].activity, bo.predictions[0].activity) == ("walking", "lying")
    assert bo.predictions[0].confidence == pytest.approx(confidence, abs=0.01)


@pytest.mark.parametrize("name", ["edge.onnx", "edge.wfm"])
def test_a_boards_model_still_runs_on_the_firmware(first, name):
    link = f"sim://?nodes=1&speed=max&model={first / name}"
    assert list(wearfuse.live(None, link, seconds=6))[-1].activity == "walking"


def test_a_kit_file_opens_whole(first):
    kit = read_kit(first / "kit.json")
    (board,) = kit.boards.values()
    assert (kit.key, kit.ssid, kit.password) == ("00" * 32, "wearfuse-2360", "not a secret")
    assert (board.chip, board.position, board.pins["csn"]) == ("esp8266", "right_wrist", 16)
    assert kit.calibrations["b231f4b3"]["mag"]["offset"] == [3.902622, -4.190179, 1.020655]


def test_a_model_with_novelty_and_events_gives_the_same_answers():
    (recording,) = wearfuse.predict(SECOND / "edge.onnx", SECOND / "wrist.parquet").recordings
    assert recording.predictions[0].novelty == pytest.approx(0.7295, abs=0.001)
    events = [event for prediction in recording.predictions for event in prediction.events]
    assert [(e.activity, e.start_s) for e in events] == [("flick", 3.1), ("flick", 14.26)]


def test_a_model_can_still_be_adapted(tmp_path):
    adapted = wearfuse.adapt(SECOND / "edge.onnx", SECOND / "wrist.parquet", tmp_path / "a.onnx")
    assert adapted.labelled_windows > 0


@pytest.mark.parametrize("name", ["edge.onnx", "edge.wfm"])
def test_a_boards_model_still_finds_its_event(name):
    link = f"sim://?nodes=1&speed=max&gesture=flick&subject=a&model={SECOND / name}"
    predictions = list(wearfuse.live(None, link, seconds=12))
    assert predictions[0].activity == "walking"
    assert [event.activity for p in predictions for event in p.events] == ["flick"]


def test_taps_open_whole():
    assert read_taps(SECOND / "taps.json") == [
        Tap(2.5, 2.5, "flick", ((2.1, 3.0),)),
        Tap(6, 8, "flick"),
    ]


def test_a_study_keeps_its_keys_notes_marks_and_new_names(tmp_path):
    study = shutil.copytree(HERE / "study-2", tmp_path / "study")
    (study / "ann-001" / "samples.parquet").unlink()
    told = wearfuse.info(study)
    assert (told.positions, told.notes) == (["left_wrist"], {"ann": "Left-handed."})
    assert (told.recordings[0]["note"], told.set_aside[0]["folder"]) == ("Loose strap.", "bo-001")
    assert activity_order(study) == ["sitting", "walking", None, "lying"]
    assert wearfuse.read(study)["from_model"].to_pylist() == [0] * 20 + [1] * 10
    assert read_videos(study / "ann-001" / "video.json")[0].claps == ((4.25, 1.5),)
    taps = ButtonPresses(RecordingFolder(study / "ann-001")).new_taps()
    assert taps == [Tap(1.25, 1.25, "button")]
