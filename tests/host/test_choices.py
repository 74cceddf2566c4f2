"""A protocol's step with a choice is labelled by a person, or is named as unlabelled."""

from types import SimpleNamespace

import pytest

from wearfuse.recording.controls import Controls
from wearfuse.recording.labeller import Labeller
from wearfuse.recording.protocol_file import Step
from wearfuse.study.labels import read_labels
from wearfuse.study.taps import read_taps

# The choice runs from 5 s to 15 s.
STEPS = [Step(("drive", "ride"), 10), Step(("sit",), 2)]


class Run:
    def __init__(self, folder, steps=STEPS, is_watched=True):
        self.controls, self.time_s, self.is_watched = Controls(steps=steps), 0, is_watched
        self.controls.link = SimpleNamespace(now=lambda: self.time_s)
        self.path = folder / "labels.json"
        self.controls.begin(Labeller(self.path, 0), 0)

    def until(self, time_s):
        while self.time_s < time_s:
            self.time_s += 1
            if self.is_watched:
                self.controls.view()
            if not self.controls.goes_on():
                break
        return self.controls

    @property
    def labels(self):
        return read_labels(self.path)


def test_a_protocol_waits_for_the_choice_and_labels_only_the_steps_own_time(tmp_path, caplog):
    run = Run(tmp_path)
    assert run.until(40).view()["guide"]["asking"]
    assert run.labels == []
    run.controls.press("ride")
    assert run.until(99).end() == []
    assert run.labels == [(5, 15, "ride"), (45, 47, "sit")]
    assert caplog.messages == []


def test_with_nobody_to_press_it_goes_on_and_names_the_step(tmp_path, caplog):
    run = Run(tmp_path, is_watched=False)
    unchosen = run.until(99).end()
    assert run.time_s == 22
    assert unchosen == [{"step": 1, "choices": ["drive", "ride"], "start_s": 5, "end_s": 15}]
    assert run.labels == [(20, 22, "sit")]
    assert "Step 1 has no label from 5.0 s to 15.0 s, as nobody chose drive or ride." in caplog.text


def test_a_wrong_answer_is_undone_and_given_again_in_the_next_countdown(tmp_path):
    run = Run(tmp_path)
    run.until(16).press("ride")
    run.until(17).undo()
    assert run.labels == []
    run.until(18).press("drive")
    assert run.until(99).end() == []
    assert run.labels == [(5, 15, "drive"), (21, 23, "sit")]


@pytest.mark.parametrize("skips", [True, False])
def test_a_step_that_is_skipped_or_stopped_without_a_choice_is_named(tmp_path, caplog, skips):
    run = Run(tmp_path)
    run.until(9)
    if skips:
        run.controls.skip()
        run.until(99)
    assert [(each["start_s"], each["end_s"]) for each in run.controls.end()] == [(5, 9)]
    assert len(caplog.messages) == 1


def test_a_choice_in_the_countdown_is_undone_or_skipped_with_its_step(tmp_path):
    run = Run(tmp_path)
    run.until(1).press("ride")
    assert run.controls.view()["guide"]["chosen"] == "ride"
    run.controls.undo()
    assert run.controls.view()["guide"]["chosen"] is None
    run.until(2).press("drive")
    run.controls.skip()
    assert run.until(99).end() == []
    assert run.labels == [(7, 9, "sit")]


def test_an_event_that_is_chosen_late_is_a_tap_of_its_own_repeat(tmp_path):
    run = Run(tmp_path, [Step(("left", "right"), 1, 2, 1, is_event=True)])
    run.until(6).press("left")
    run.until(7).press("right")
    assert run.until(99).end() == []
    assert [tap[:3] for tap in read_taps(tmp_path / "taps.json")] == [
        (1, 2, "left"),
        (7, 8, "right"),
    ]


def test_a_sleep_neither_loses_the_question_nor_hides_an_unchosen_stretch(tmp_path):
    run = Run(tmp_path)
    run.until(8)
    run.time_s = 99
    run.until(115)
    run.time_s = 199
    run.until(200).press("ride")
    assert [(each["start_s"], each["end_s"]) for each in run.until(299).end()] == [(5, 8)]
    assert run.labels == [(105, 112, "ride"), (205, 207, "sit")]
