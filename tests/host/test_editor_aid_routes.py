"""What Wearfuse does for the label editor's aids: spikes, stored claps and suggestions."""

import dataclasses
import json
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wearfuse
from support.aided_study import CLAPS_S, aided_study
from support.programs import wait_for
from support.tables import toy_recording, toy_table
from support.web import call, served
from wearfuse.study.claps import find_spikes
from wearfuse.study.folders import recording_folders
from wearfuse.study.labels import write_labels
from wearfuse.study.videos import parse_video
from wearfuse.tables.recording import Label
from wearfuse.web.editor import background
from wearfuse.web.editor.recording_pieces import acceleration_pieces


@pytest.fixture
def study(tmp_path):
    return aided_study(tmp_path)


def finished(address, path):
    states = []
    wait_for(
        lambda: states.append(json.loads(call(address, path).content)) or states[-1]["done"] == 1
    )
    return states[-1]


def video(*claps, size=1000):
    listed = [{"video_s": video_s, "recording_s": recording_s} for video_s, recording_s in claps]
    return {"name": "clip.mp4", "bytes": size, "seconds": 600, "claps": listed}


@pytest.mark.parametrize("rows", [7, 100, 3000])
def test_lone_spikes_are_found_wherever_the_pieces_are_cut(rows):
    recording = toy_recording("ann", "walking", seconds=30, rate_hz=100)
    values, wrist, ankle = recording.values, 0, 9
    values[[3, 999, 2996], wrist] += 20
    values[1000, ankle] += 40  # the same clap, felt more strongly
    values[1500:1900:40, ankle] += 30  # steps
    values[2200:2210] = np.nan
    values[2500:, wrist] += 30  # after rows that the table skips
    recording.time_s[2500:] += 5
    spikes = find_spikes(recording.rows(slice(row, row + rows)) for row in range(0, 3000, rows))
    assert [spike[:2] for spike in spikes] == [
        (0.03, "right_wrist"),
        (10, "right_ankle"),
        (34.96, "right_wrist"),
    ]


def test_a_recording_with_no_accelerometer_has_no_spikes():
    recording = toy_recording("ann", "walking")
    assert (
        find_spikes([recording.only([s for s in recording.sensors if s.modality == "gyro"])]) == []
    )


def test_spikes_are_sought_in_the_journal_if_the_table_is_damaged(tmp_path):
    wearfuse.record("sim://?nodes=1&rate=25&speed=max", tmp_path, "ann", seconds=2)
    (folder,) = recording_folders(tmp_path)
    (stored,) = acceleration_pieces(folder)
    folder.samples.write_bytes(b"damaged")
    (rebuilt,) = acceleration_pieces(folder)
    assert stored.values.shape == (50, 3)
    assert rebuilt.values_for(stored.sensors) == pytest.approx(stored.values, nan_ok=True)


def test_each_video_keeps_its_own_claps_until_it_is_forgotten(study):
    def put(entry):
        response = call(address, "/api/videos", "PUT", {"name": "ann-001", "video": entry})
        return json.loads(response.content)

    first, other = video((1, 5), (501, 505.2)), video((3, 0), size=7)
    with served(into=study) as (address, _):
        spikes = finished(address, "/api/spikes?name=ann-001")["result"]["spikes"]
        assert tuple(spike["time_s"] for spike in spikes) == CLAPS_S
        put(video((1, 5)))
        put(other)
        assert put(first) == [other, first]
        for claps, words in [
            ([(1, 5), (501, 507)], "500.00 s apart in the video, but 502.00 s"),
            ([(1, 5), (3, 7)], "too close"),
            ([(1, 50), (40, 11)], "not later in the signals"),
            ([(1, 5), (21, 25), (41, 45)], "at most two"),
        ]:
            assert words in put(video(*claps))["error"]
        assert json.loads(call(address, "/api/videos?name=ann-001").content) == [other, first]
        assert put(video()) == [other]
        assert put(video(size=7)) == []
        assert not (study / "ann-001" / "video.json").exists()

        (study / "ann-001" / "video.json").write_text('{"format": 2}')
        assert "Upgrade" in put(first)["error"]
        assert (study / "ann-001" / "video.json").read_text() == '{"format": 2}'


ANYTHING = st.none() | st.floats() | st.integers() | st.text(max_size=3) | st.lists(st.floats())


@given(st.sampled_from(["name", "bytes", "seconds", "claps", "video_s", "recording_s"]), ANYTHING)
def test_any_video_is_refused_or_can_be_stored(key, value):
    entry = video((1, 5), (501, 505))
    (entry if key in entry else entry["claps"][0])[key] = value
    try:
        parsed = parse_video(entry)
    except wearfuse.WearfuseError:
        return
    assert parse_video(json.loads(json.dumps(parsed.as_json(), allow_nan=False))) == parsed


def test_suggestions_are_what_predict_says_in_the_studys_spelling(study, model, monkeypatch):
    monkeypatch.setattr(background, "_SLICE_S", 7)
    (expected,) = wearfuse.predict(model, study / "ann-001").recordings
    for name in ("ann-001", "a-001"):
        write_labels(study / name / "labels.json", [Label(0, 5, "Lying")])
    (study / "study.json").write_text('{"format": 1}')
    with served(into=study, model=model) as (address, _):
        result = finished(address, "/api/suggestions?name=ann-001")["result"]
    spans = [dataclasses.astuple(span) for span in expected.spans]
    assert {"lying", "no data"} <= {span[2] for span in spans}
    assert [(span["start_s"], span["end_s"], span["activity"]) for span in result["spans"]] == [
        (start_s, end_s, name.replace("lying", "Lying")) for start_s, end_s, name in spans
    ]


def test_a_model_that_does_not_fit_says_why_with_a_kit_too(model, tmp_path):
    study = tmp_path / "study"
    wearfuse.import_data(
        toy_table(tmp_path / "t.csv", ["bo"], ["lying"], positions=["waist"]), study
    )
    with served("sim://?positions=right_wrist&rate=25", study, model=model) as (address, _):
        problem = finished(address, "/api/suggestions?name=bo-001")["problem"]
    assert "needs right_wrist" in problem
    assert "bo-001 has waist" in problem


def test_two_pages_take_turns_and_each_sees_progress(study, monkeypatch):
    monkeypatch.setattr(background, "_SLICE_S", 35)
    monkeypatch.setattr(background, "_PATIENCE_S", 60)
    may_end, begun = threading.Event(), []

    def count_rows(folder, pieces):
        begun.append(folder)
        rows = sum(len(piece.time_s) for piece in pieces)
        may_end.wait(60)
        return {"rows": rows}

    work, (short, long) = background.Background(count_rows), recording_folders(study)
    wait_for(lambda: work.state(long) == {"done": 0.5})
    assert work.state(short) == {"done": 0}
    may_end.set()
    wait_for(lambda: work.state(long).get("result") == {"rows": 1750})
    wait_for(lambda: work.state(short).get("result") == {"rows": 500})
    assert begun == [long, short]
