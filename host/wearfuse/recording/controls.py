"""The state that the terminal and the page both show and change, from threads of their own."""

import contextlib
import dataclasses
import threading
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from wearfuse.errors import WearfuseError
from wearfuse.files.held import hurried
from wearfuse.links.link import Link
from wearfuse.predicting.predictions import Prediction
from wearfuse.recording.activity_keys import ActivityKeys, followed
from wearfuse.recording.labeller import Labeller
from wearfuse.recording.live_labels import LiveLabels
from wearfuse.recording.protocol_file import Step
from wearfuse.streaming.monitor import Monitor
from wearfuse.study.names import Spellings, subjects_of
from wearfuse.study.taps import LONGEST_EVENT_S
from wearfuse.tables.recording import Label
from wearfuse.words import is_reserved


class Controls:
    """What a person sees of a recording, and the presses that steer it.

    `phase` is "ready", "starting", "recording" or "finishing".
    """

    def __init__(
        self,
        activities: Iterable[str] = (),
        subject: str = "",
        activity: str | None = None,
        steps: Sequence[Step] = (),
        events: Iterable[str] = (),
        study: Path | None = None,
    ) -> None:
        self.phase, self.subject = "ready", subject
        self._keys = ActivityKeys(study)
        self.events = list(dict.fromkeys(map(self._keys.offer, events)))
        """The activities whose press is a tap."""
        self.link: Link | None = None
        self.monitor: Monitor | None = None
        self.predicts = False
        self.is_guided = bool(steps)
        self.prediction: Prediction | None = None
        self.recording: str | None = None
        """The name of the one that presses label."""
        self.outcome: dict[str, Any] | None = None
        """What the page says of the last recording, until the next one starts."""
        self.reloads = 0
        """How often the study has been read afresh."""
        self._lock = threading.RLock()
        self._subjects = subjects_of(study)
        self._own_steps = list(steps)
        self._labels: LiveLabels | None = None
        self._stopping = False
        self._viewed_s: float | None = None
        self._take_steps(steps)
        for name in activities:
            self._keys.offer(name)
        self._activity = None if activity is None else self._keys.offer(activity)
        if self._activity in self.events:
            raise WearfuseError(f"{activity} is an event, so it cannot be the --activity too.")

    @property
    def activities(self) -> list[str]:
        """Those on offer, in the order of their keys."""
        with self._lock:
            return list(self._keys.keys)

    # For the person.

    def start(self, subject: str, steps: Sequence[Step] | None = None) -> None:
        with self._lock:
            if self.phase != "ready":
                raise WearfuseError("A recording is under way. Stop it first.")
            self._catch_up()
            subject = Spellings("subject", self._subjects).of(subject)
            self._take_steps(self._own_steps if steps is None else steps)
            self.subject, self.phase, self._stopping = subject, "starting", False
            self.outcome = None

    def stop(self) -> None:
        self._stopping = True

    def press(self, activity: str | None, age_s: float = 0, recording: str | None = None) -> None:
        """Begin an activity, or tap an event, `age_s` ago.

        A press that names its `recording` may come after the end.
        """
        with self._lock:
            if activity is not None:
                activity = self._keys.offer(activity)
            if recording not in (None, self.recording):
                raise WearfuseError(f"A press for {recording} came too late. Add it under Label.")
            if self._labels and (recording or self.phase == "recording"):
                with hurried():  # The recording waits for this lock.
                    self._keys.keep()
                self._labels.press(activity, age_s, self.events)
            elif activity in self.events:
                raise WearfuseError(f"Start the recording before you tap {activity}.")
            else:
                self._activity = activity

    def undo(self) -> None:
        with self._lock:
            if self._labels and self.phase == "recording":
                self._labels.undo()

    def skip(self) -> None:
        with self._lock:
            if self._labels:
                self._labels.skip()

    def hand_over(self, recording: str) -> None:
        """Give up a recording's labels for editing, so that no late press rewrites them."""
        with self._lock:
            if recording == self.recording:
                if self.phase in ("recording", "finishing"):
                    raise WearfuseError(f"{recording} is still being recorded. Stop it first.")
                self.recording = self._labels = None

    def reload(self, study: Path | None) -> None:
        """Take up the study's names afresh, after some were renamed, merged or removed."""
        with self._lock:
            self._keys.study = study
            changes = self._keys.reload()
            self.events = followed(self.events, changes)
            self._activity = changes.get(self._activity or "", self._activity)
            for number, step in enumerate(self._own_steps):
                choices = tuple(changes.get(name) or name for name in step.choices)
                self._own_steps[number] = step._replace(choices=choices)
            before, self._subjects = self._subjects, subjects_of(study)
            if self.phase == "ready":
                self._forget(bool(changes), set(before) - set(self._subjects))
            self.reloads += 1

    def activity_of(self, key: str) -> str | None:
        """The activity on offer that has this key, if one has."""
        with self._lock:
            return next((name for name, own in self._keys.keys.items() if own == key), None)

    def view(self) -> dict[str, Any]:
        """A snapshot of all that the terminal and the page show."""
        with self._lock:
            self._viewed_s = time.monotonic()
            self._catch_up()
            view = {
                "phase": self.phase,
                "subject": self.subject,
                "subjects": self._subjects,
                "recording": None,
                "seconds": 0,
                "activity": self._activity,
                "activity_seconds": 0,
                "can_undo": False,
                "events": self.events,
                "taps": {},
                "activities": [{"name": name, "key": key} for name, key in self._keys.keys.items()],
                "activity_order": self._keys.order if self.link else self._keys.of_study,
                "guide": None,
                "outcome": self.outcome,
                "prediction": self.prediction and dataclasses.asdict(self.prediction),
            }
            if self._labels and self.phase == "recording":
                view |= self._labels.view() | {"recording": self.recording}
        nodes = self.monitor.health() if self.monitor else []
        return view | {
            "nodes": [dataclasses.asdict(node) for node in nodes],
            "absent": self.monitor.absent() if self.monitor else [],
            "problems": self.monitor.relay_problems() if self.monitor else [],
        }

    def clock_s(self) -> float:
        """The clock that stamps presses. It keeps real time, and goes on while the host sleeps."""
        return self.link.now() if self.link and not self.link.simulated else time.monotonic()

    # For the recording.

    def keep_order(self, rate_hz: float) -> None:
        """Store the keys that are shown, and the rate, for the study's next recording."""
        with self._lock:
            self._keys.keep(rate_hz=rate_hz)

    def begin(self, labeller: Labeller, zero_s: float) -> None:
        """Start labelling a recording.

        `zero_s` is the start of the recording on the link's clock.
        """
        link = self.link
        assert link
        with self._lock:
            self._labels = LiveLabels(
                labeller, lambda: link.now() - zero_s, self._steps, self._activity
            )
            self.phase, self.recording = "recording", labeller.path.parent.name

    def goes_on(self) -> bool:
        """Say whether the recording should go on.

        Call it often: a label is stored only as far as these calls vouch for it.
        """
        with self._lock:
            assert self._labels
            unseen_s = None if self._viewed_s is None else time.monotonic() - self._viewed_s
            return self._labels.look_in(unseen_s) and not self._stopping

    def assume(self, labels: Iterable[Label]) -> None:
        """Use the labels that the link knows, as the study spells them, if nobody gives any."""
        with self._lock:
            if self._labels and not self._labels.labeller.marks:
                spelt = [
                    label._replace(activity=self._keys.spelt(label.activity))
                    for label in labels
                    if not is_reserved(label.activity)
                ]
                self._keys.keep(label.activity for label in spelt)
                self._labels.labeller.assume(spelt)

    def end(self) -> list[dict[str, Any]]:
        """End the labels, and describe each step for which no choice was made."""
        with self._lock:
            self.phase, self._activity = "finishing", None
            return self._labels.end() if self._labels else []

    def snap(self) -> None:
        """Snap the taps' labels, now that the samples are aligned. No press can come between."""
        with self._lock:
            if self._labels:
                self._labels.snap()

    def clear(self) -> None:
        with self._lock:
            self.phase = "ready"
            if self._labels:
                self._labels.abandon()

    def _catch_up(self) -> None:
        """Between recordings, follow what any program has done to the study."""
        if self.phase == "ready" and self._keys.is_stale:
            with contextlib.suppress(WearfuseError, OSError):
                self.reload(self._keys.study)

    def _forget(self, has_lost_activities: bool, lost_subjects: set[str]) -> None:
        """Keep no name that the study has dropped, and let no late press write one back."""
        study, last = self._keys.study, self.recording or (self.outcome or {}).get("recording")
        is_gone = bool(study and last and not (study / last).is_dir())
        if has_lost_activities or lost_subjects or is_gone:
            self.recording = self._labels = self.outcome = None
        if self.subject in lost_subjects:
            self.subject = ""

    def _take_steps(self, steps: Sequence[Step]) -> None:
        """Offer a protocol's activities. A brief step of one of the `events` is an event too."""
        self._steps = []
        for step in steps:
            choices = tuple(dict.fromkeys(map(self._keys.offer, step.choices)))
            is_named = bool(choices) and set(choices) <= set(self.events)
            is_event = step.is_event or (is_named and step.seconds <= LONGEST_EVENT_S)
            self._steps.append(step._replace(choices=choices, is_event=is_event))
