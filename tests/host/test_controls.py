import math
import os
import pty
import re
import select
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wearfuse
from support.programs import wait_for
from support.tables import toy_recording
from wearfuse.recording.controls import Controls
from wearfuse.recording.labeller import Labeller
from wearfuse.recording.protocol_file import Step, read_protocol
from wearfuse.study.labels import flattened, read_labels
from wearfuse.tables.recording import Label


@pytest.fixture
def begun(tmp_path):
    def begin(**options):
        controls = Controls(**options)
        controls.link = SimpleNamespace(time_s=100, now=lambda: controls.link.time_s)
        controls.begin(Labeller(tmp_path / "labels.json", 0), 100)
        return controls, lambda: read_labels(tmp_path / "labels.json")

    return begin


def stay_awake(controls, until_s):
    while controls.link.time_s < until_s:
        controls.link.time_s += 0.25
        assert controls.goes_on()


def test_a_label_starts_at_its_press_however_late_that_arrives_and_can_be_undone(begun):
    controls, labels = begun(activity="sit")
    controls.link.time_s = 110
    controls.press("walk", age_s=1)
    controls.press(None, age_s=4)
    assert labels() == [(0, 6, "sit"), (9, math.inf, "walk")]
    controls.undo()
    assert labels() == [(0, 9, "sit"), (9, math.inf, "walk")]
    controls.end()
    controls.link.time_s = 130
    controls.press("run", age_s=20.5, recording=controls.recording)
    assert labels()[-1] == (9.5, math.inf, "run")


def test_a_protocol_labels_by_the_clock_and_a_choice_holds_for_its_whole_step(begun):
    controls, labels = begun(
        steps=[Step(("a",), 10), Step((), 2), Step(("b", "c"), 10), Step(("d",), 60)]
    )
    stay_awake(controls, 102)
    assert (
        controls.view()["guide"]["getting_ready"],
        controls.view()["guide"]["seconds_left"],
    ) == (
        True,
        3,
    )
    stay_awake(controls, 130)
    controls.press("c")
    stay_awake(controls, 140)
    controls.skip()
    assert not controls.goes_on()
    assert labels() == [(5, 15, "a"), (22, 32, "c"), (37, 40, "d")]


def test_a_pressed_label_ends_where_the_host_fell_asleep_or_died(begun):
    controls, labels = begun()
    stay_awake(controls, 102)
    controls.press("walk")
    stay_awake(controls, 110)
    assert 9 <= labels()[0].end_s < 10.1, "all that is on disk, were it killed now"
    controls.link.time_s = 200
    controls.press("sit", age_s=1)
    controls.undo()
    controls.end()
    assert labels() == [(2, 10, "walk")]


def test_the_activity_given_at_the_start_holds_until_the_first_press(begun):
    controls, labels = begun(activity="cycle")
    stay_awake(controls, 102)
    controls.link.time_s = 200
    stay_awake(controls, 202)
    assert labels() == [(0, math.inf, "cycle")]


def test_a_protocol_begins_no_step_while_its_page_is_closed(begun, monkeypatch):
    controls, labels = begun(steps=[Step(("a",), 10)])
    monkeypatch.setattr(
        "wearfuse.recording.controls.time", SimpleNamespace(monotonic=controls.link.now)
    )
    controls.view()
    stay_awake(controls, 160)
    assert labels() == []
    for time_s in range(161, 171):
        controls.view()
        stay_awake(controls, time_s)
    assert labels()[0].start_s == 65


@pytest.mark.parametrize(
    ("name", "steps", "minutes"), [("real-world", 10, 81), ("controlled", 6, 31)]
)
def test_the_shipped_protocols_are_as_long_as_the_papers(name, steps, minutes):
    protocol = read_protocol(name)
    assert (len(protocol), sum(step.seconds for step in protocol)) == (steps, 60 * minutes)


@given(st.binary(max_size=60) | st.text('activy,;seond\n\r\0"1-|', max_size=40).map(str.encode))
def test_any_protocol_file_is_read_or_clearly_refused(tmp_path, tail):
    (tmp_path / "p.csv").write_bytes(b"activity,seconds\n" + tail)
    try:
        steps = read_protocol(tmp_path / "p.csv")
    except wearfuse.WearfuseError:
        return
    assert all(step.seconds > 0 for step in steps)


def test_a_recording_ends_with_its_protocol(tmp_path):
    (tmp_path / "p.csv").write_text("Activity;Seconds\nup;1,5\ndown;2\n")
    recorded = wearfuse.record(
        "sim://?nodes=1&speed=max", tmp_path / "s", "a", protocol=tmp_path / "p.csv"
    )
    assert recorded.seconds == pytest.approx(13.5, abs=0.11)
    assert wearfuse.info(tmp_path / "s").seconds_by_activity == {"down": 2, "up": 1.5}


@given(
    st.lists(st.tuples(st.integers(-5, 25), st.integers(0, 12), st.sampled_from("abc")), max_size=6)
)
def test_flattening_labels_changes_no_rows_label(spans):
    recording = toy_recording("s", "lying", positions=("p",))
    labels = [Label(start, start + length, name) for start, length, name in spans]
    flat = flattened(labels, 20)
    before, after = (
        [[*r.activities, None][code] for code in r.labels]
        for r in map(recording.labelled, (labels, flat))
    )
    assert before == after
    assert (np.diff([time_s for label in flat for time_s in label[:2]]) >= 0).all()


def test_keys_in_a_terminal_label_a_recording(tmp_path):
    near, far = pty.openpty()
    screen = bytearray()

    def shows(pattern):
        while select.select([near], [], [], 0)[0]:
            screen.extend(os.read(near, 9999))
        return re.search(pattern, screen.decode(errors="ignore"))

    arguments = ["record", "--link", "sim://?nodes=1", "--into", tmp_path / "s", "--subject", "a"]
    command = [sys.executable, "-m", "wearfuse", *arguments, "--activities", "[red]sit,walk"]
    with subprocess.Popen(
        command, stdin=far, stdout=far, stderr=far, env=os.environ | {"TERM": "xterm"}
    ) as process:
        try:
            for second, keys in enumerate([b"1", b"\x1b[1;5A", b" u", b"2", b"q"]):
                wait_for(lambda s=second: shows(rf"Recording 0:0[{s}-9]"))
                os.write(near, keys)
            wait_for(lambda: shows("Recorded") and process.poll() == 0)
        finally:
            process.kill()
    assert shows(r"right_wrist +beacon")
    assert shows(r"\[red\]sit")
    assert [label.activity for label in read_labels(tmp_path / "s/a-001/labels.json")] == [
        "[red]sit",
        "walk",
    ]
    os.close(near)
    os.close(far)
