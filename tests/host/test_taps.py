import dataclasses
import json
import math
from types import SimpleNamespace

import numpy as np
import pytest

import wearfuse
from wearfuse.recording.controls import Controls
from wearfuse.recording.labeller import Labeller
from wearfuse.study import folders
from wearfuse.study.bursts import find_bursts
from wearfuse.study.labels import flattened, read_labels, write_labels
from wearfuse.study.load import load
from wearfuse.study.snapping import snap, snap_stored
from wearfuse.study.taps import Tap, read_taps, write_taps
from wearfuse.tables.recording import NO_LABEL, Label, Recording
from wearfuse.tables.table_writer import write_table
from wearfuse_models.layout import Sensor

# A label takes in some stillness on each side of its burst.
MARGIN_S = 0.5


def shaken(*bursts, sway=0.0):
    """A minute on a wrist that shakes in these spans, and sways all along."""
    time_s = np.arange(3000) / 50
    values = np.random.default_rng(0).normal([0, 0, 9.8], 0.03, (3000, 3))
    values[:, 1] += sway * np.sin(4 * np.pi * time_s)
    for start_s, end_s in bursts:
        values[:, 0] += 20 * np.sin(8 * np.pi * time_s) * ((start_s <= time_s) & (time_s < end_s))
    sensors, labels = (Sensor("wrist", "acc"),), np.full(3000, NO_LABEL, np.int32)
    return Recording("ann", "r", 50, sensors, time_s, values.astype(np.float32), (), labels)


def tap_at(time_s):
    return Tap(time_s, time_s, "flick")


def holds(span, start_s, end_s):
    return start_s - MARGIN_S <= span[0] <= start_s and end_s <= span[1] <= end_s + MARGIN_S


@pytest.fixture
def folder(tmp_path):
    details = folders.Details("ann", 1, 50, 0, True, 60, source={"name": "r"})
    folder, recording = folders.new_recording(tmp_path / "s", details), shaken((10, 11), (30, 32))
    write_table(folder.samples, recording.sensors, [recording])
    return folder


def begin(folder, begin_s=0):
    controls = Controls(activity="sit", events=["flick"])
    controls.link = SimpleNamespace(time_s=0, now=lambda: controls.link.time_s)
    controls.begin(Labeller(folder.labels, begin_s), 0)
    return controls


@pytest.mark.parametrize("sway", [0, 3])
@pytest.mark.parametrize("time_s", [8.5, 10.4, 12.5])
def test_a_tap_before_in_or_after_a_burst_finds_it(time_s, sway):
    (burst,) = find_bursts(shaken((10, 11), (16, 17), sway=sway), [tap_at(time_s)])
    assert holds(burst, 10, 11)


def test_a_burst_in_motion_that_began_nearby_does_not_take_all_of_that_motion():
    recording = shaken((10, 11), sway=6)
    recording.values[:250] = recording.values[0]
    (burst,) = find_bursts(recording, [tap_at(11.3)])
    assert holds(burst, 10, 11)


def test_stillness_steady_motion_a_gap_and_the_void_hold_no_burst():
    missing = shaken((10, 11))
    missing.values[300:800] = np.nan
    for recording in (shaken(), shaken(sway=5), shaken((14, 15)), missing):
        assert find_bursts(recording, [tap_at(10), tap_at(500)]) == [None, None]


def test_quick_repeats_stay_apart_and_a_double_tap_finds_one_burst():
    recording = shaken((10, 11), (11.5, 12.5))
    first, second = find_bursts(recording, [tap_at(10.5), tap_at(12)])
    assert holds(first, 10, 11)
    assert holds(second, 11.5, 12.5)
    assert first[1] < second[0]


@pytest.mark.parametrize("times_s", [(10.5, 10.6), (10.2, 13.2)])
def test_two_taps_never_split_one_burst(times_s):
    bursts = find_bursts(shaken((10, 13)), [tap_at(time_s) for time_s in times_s])
    assert [holds(burst, 10, 13) for burst in bursts if burst] == [True]


def test_a_tap_leaves_the_activity_running_and_can_be_undone(folder):
    controls = begin(folder)
    controls.link.time_s = 12
    controls.press("flick", age_s=0.5)
    controls.press("flick")
    controls.undo()
    assert (controls.view()["activity"], controls.view()["taps"]) == ("sit", {"flick": 1})
    assert read_labels(folder.labels) == [(0, math.inf, "sit"), (11, 12, "flick")]
    assert read_taps(folder.taps) == [tap_at(11.5)]


def test_taps_outlive_their_recorder_and_one_that_comes_after_the_end_snaps_too(folder, caplog):
    killed = begin(folder)
    killed.link.time_s = 11.6
    killed.press("flick")
    controls = begin(folder, 20)
    controls.link.time_s = 50
    controls.press("flick")
    controls.end()
    controls.snap()
    controls.press("flick", age_s=21, recording=controls.recording)
    first, lone, late = (label for label in read_labels(folder.labels) if label.activity != "sit")
    assert holds(first, 10, 11)
    assert holds(late, 30, 32)
    assert lone == (49.5, 50.5, "flick")
    assert "no burst of its own was found for flick at 50.0 s" in caplog.text


@pytest.mark.parametrize("edited", [[], [(11.2, 12, "flick")], [(11, 12, "wave")]])
@pytest.mark.parametrize("was_snapped", [False, True])
def test_an_edited_label_stays_while_the_others_snap(folder, edited, was_snapped):
    taps = [tap_at(11.5), tap_at(32.5)]
    write_taps(folder.taps, taps)
    write_labels(folder.labels, [tap.label for tap in taps])
    if was_snapped:
        snap_stored(folder)
    write_labels(folder.labels, [*map(Label._make, edited), read_labels(folder.labels)[1]])
    snap_stored(folder)
    *kept, last = read_labels(folder.labels)
    assert kept == edited
    assert holds(last, 30, 32)


def test_a_label_leaves_no_hole_in_what_the_editor_saved_and_covers_no_added_label():
    tap = tap_at(12.5)
    saved = flattened([Label(0, 60, "sit"), tap.label], 60)
    sit, flick = snap(saved, [tap], shaken((10, 11))).labels
    assert sit == (0, 60, "sit")
    assert holds(flick, 10, 11)
    added = [Label(10, 11, "wave"), tap.label]
    assert snap(added, [tap], shaken((10, 11))).labels == added


@pytest.mark.parametrize("taps", [None, [{}], [tap_at(math.nan)._asdict()], [3]])
def test_damaged_taps_cost_no_label(folder, caplog, taps):
    write_labels(folder.labels, [Label(1, 2, "flick")])
    folder.taps.write_text(json.dumps({"format": 1, "taps": taps}))
    snap_stored(folder)
    assert read_labels(folder.labels) == [(1, 2, "flick")]
    assert "No label was snapped" in caplog.text


def test_a_tap_snaps_as_an_unfinished_study_opens_and_when_collect_ends_it(tmp_path):
    study, link = tmp_path / "s", "sim://?nodes=1&speed=max&gesture=flick"
    wearfuse.record(link, study, "a", activity="sitting", seconds=10)
    (folder,) = folders.recording_folders(study)
    (recording,) = load(study)
    turning_s = recording.time_s[np.abs(recording.values[:, 3]) > 1]
    tap = tap_at(turning_s[-1] + 0.6)
    write_taps(folder.taps, [tap])
    write_labels(folder.labels, [tap.label])
    folder.write(dataclasses.replace(folder.read(), nodes=[], uncollected=[]))
    folder.samples.unlink()

    opened = wearfuse.info(study).seconds_by_activity["flick"]
    assert read_labels(folder.labels) == [tap.label]
    wearfuse.collect(link, study)
    (label,) = read_labels(folder.labels)
    assert holds(label, turning_s[0], turning_s[-1])
    assert opened == pytest.approx(label.end_s - label.start_s, abs=0.03)
