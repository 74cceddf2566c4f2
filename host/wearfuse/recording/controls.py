"""The state that the terminal and the page both show and change, from threads of their own."""

import contextlib
import dataclasses
import logging
import math
import threading
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from wearfuse.errors import WearfuseError
from wearfuse.links.link import Link
from wearfuse.predicting.predictions import Prediction
from wearfuse.recording.activity_keys import ActivityKeys, followed
from wearfuse.recording.button_presses import ButtonPresses
from wearfuse.recording.guide import Guide, in_words
from wearfuse.recording.labeller import Labeller
from wearfuse.recording.protocol_file import Step
from wearfuse.streaming.monitor import Monitor
from wearfuse.study.folders import RecordingFolder
from wearfuse.study.taps import LONGEST_EVENT_S
from wearfuse.tables.recording import Label
from wearfuse.words import check_name, duration

# A recording looks in ten times a second. After this long, the host was asleep or suspended.
_AWAY_S = 4
# How often the end of the running label is moved on, on disk.
_RENEW_S = 0.5
# A label that has only just begun must have some length, to be stored at all.
_LEAST_S = 0.001
# A page or a terminal that has not asked for this long has been closed.
_UNSEEN_S = 3

_log = logging.getLogger("wearfuse")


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
        self._lock = threading.RLock()
        self._own_steps = list(steps)
        self._labeller: Labeller | None = None
        self._guide: Guide | None = None
        self._zero_s = 0.0
        self._stopping = False
        self._awake_s: float | None = None
        """When the recording last looked in."""
        self._renewed_s = 0.0
        self._is_steered = False
        """Whether a press or a protocol gives the labels, and not only the starting activity."""
        self._viewed_s: float | None = None
        self._announced: str | None = None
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
        check_name("subject", subject)
        with self._lock:
            if self.phase != "ready":
                raise WearfuseError("A recording is under way. Stop it first.")
            self._take_steps(self._own_steps if steps is None else steps)
            self.subject, self.phase, self._stopping = subject, "starting", False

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
                raise WearfuseError(f"A press for {recording} came too late. Label it under Study.")
            if not (self._labeller and (recording or self.phase == "recording")):
                if activity in self.events:
                    raise WearfuseError(f"Start the recording before you tap {activity}.")
                self._activity = activity
                return
            now_s = self._attend()
            time_s = now_s - max(age_s, 0)
            self._keys.keep()
            is_choice = self._guide and self._guide.is_choice(activity)
            if activity in self.events and not is_choice:
                self._labeller.tap(time_s, str(activity))
                return
            self._is_steered = True
            self._renew(now_s)
            self._labeller.mark(
                self._guide.time_of(time_s, activity) if self._guide else time_s, activity
            )

    def undo(self) -> None:
        with self._lock:
            if self._labeller and self.phase == "recording":
                self._labeller.undo()

    def skip(self) -> None:
        with self._lock:
            if self._guide:
                self._guide.skip(self._attend())

    def hand_over(self, recording: str) -> None:
        """Give up a recording's labels for editing, so that no late press rewrites them."""
        with self._lock:
            if recording == self.recording:
                if self.phase in ("recording", "finishing"):
                    raise WearfuseError(f"{recording} is still being recorded. Stop it first.")
                self.recording = self._labeller = None

    def reload(self, study: Path | None) -> None:
        """Take up the study's activities afresh, after some were renamed, merged or removed."""
        with self._lock:
            self._keys.study = study
            changes = self._keys.reload()
            self.events = followed(self.events, changes)
            self._activity = changes.get(self._activity or "", self._activity)
            for number, step in enumerate(self._own_steps):
                choices = tuple(changes.get(name) or name for name in step.choices)
                self._own_steps[number] = step._replace(choices=choices)

    def activity_of(self, key: str) -> str | None:
        """The activity on offer that has this key, if one has."""
        with self._lock:
            return next((name for name, own in self._keys.keys.items() if own == key), None)

    def view(self) -> dict[str, Any]:
        """A snapshot of all that the terminal and the page show."""
        with self._lock:
            self._viewed_s = time.monotonic()
            if self.phase == "ready" and self._keys.is_stale:
                with contextlib.suppress(WearfuseError, OSError):
                    self.reload(self._keys.study)
            labeller = self._labeller if self.phase == "recording" else None
            now_s = self._now_s() if labeller else 0
            since_s, activity = labeller.current if labeller else (0, self._activity)
            view = {
                "phase": self.phase,
                "subject": self.subject,
                "recording": self.recording if labeller else None,
                "seconds": now_s,
                "activity": activity,
                "activity_seconds": max(0, now_s - since_s),
                "can_undo": bool(labeller and labeller.presses),
                "events": self.events,
                "taps": Counter(tap.activity for tap in labeller.taps) if labeller else {},
                "activities": [{"name": name, "key": key} for name, key in self._keys.keys.items()],
                "activity_order": self._keys.order if self.link else self._keys.of_study,
                "guide": self._guide.view(now_s) if self._guide else None,
                "prediction": self.prediction and dataclasses.asdict(self.prediction),
            }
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
        with self._lock:
            self._labeller, self._zero_s = labeller, zero_s
            self.phase, self.recording = "recording", labeller.path.parent.name
            self._awake_s, self._announced, self._is_steered = None, None, bool(self._steps)
            self._renewed_s = -math.inf
            if self._steps:
                self._guide = Guide(self._steps, labeller)
            elif self._activity:
                labeller.mark(labeller.begin_s, self._activity)

    def goes_on(self) -> bool:
        """Say whether the recording should go on.

        Call it often: a label is stored only as far as these calls vouch for it.
        """
        with self._lock:
            self._awake_s = now_s = self._attend()
            if now_s - self._renewed_s >= _RENEW_S:
                self._renew(now_s)
            if self._guide:
                if self._viewed_s is not None and time.monotonic() - self._viewed_s > _UNSEEN_S:
                    self._guide.wait(now_s)
                self._guide.advance(now_s)
                if self._viewed_s is None:
                    self._announce(self._guide.view(now_s))
            return not (self._stopping or (self._guide and self._guide.is_over(now_s)))

    def assume(self, labels: Iterable[Label]) -> None:
        with self._lock:
            if self._labeller:
                self._labeller.assume(labels)

    def end(self) -> None:
        with self._lock:
            if self._labeller:
                self._labeller.end_s = self._attend()
                self._labeller.hold_until(math.inf)
            self._awake_s = None
            self.phase, self._guide, self._activity = "finishing", None, None

    def snap(self) -> None:
        """Snap the taps' labels, now that the samples are aligned. No press can come between.

        The presses of the nodes' buttons become taps first.
        """
        with self._lock:
            if self._labeller:
                folder = RecordingFolder(self._labeller.path.parent)
                if taps := ButtonPresses(folder).new_taps():
                    self._labeller.add_taps(taps)
                self._labeller.snap()

    def clear(self) -> None:
        with self._lock:
            self.phase, self._guide, self._awake_s = "ready", None, None

    def _attend(self) -> float:
        """Return the time, having ended the label where the host left, if it has been away."""
        now_s, left_s = self._now_s(), self._awake_s
        if left_s is None or now_s - left_s < _AWAY_S:
            return now_s
        self._awake_s = now_s
        if self._labeller and self._is_steered:
            if self._guide:
                self._guide.resume(left_s, now_s)
            self._labeller.break_off(left_s)
            _log.warning(
                "This computer was asleep or held up for %s, which has no label. %s",
                duration(now_s - left_s),
                "The protocol has waited." if self._guide else "Press the activity again.",
            )
        return now_s

    def _renew(self, now_s: float) -> None:
        if self._labeller and self._is_steered and self._awake_s is not None:
            self._labeller.hold_until(now_s + _LEAST_S)
            self._renewed_s = now_s

    def _announce(self, guide: dict[str, Any] | None) -> None:
        """Log each new step, which is how a wearer with neither a page nor keys learns of it."""
        if guide and in_words(guide) != self._announced:
            self._announced = in_words(guide)
            _log.info("%s", f"{self._announced}. {guide['instruction']}".rstrip())

    def _take_steps(self, steps: Sequence[Step]) -> None:
        """Offer a protocol's activities. A brief step of one of the `events` is an event too."""
        self._steps = []
        for step in steps:
            choices = tuple(dict.fromkeys(map(self._keys.offer, step.choices)))
            is_named = bool(choices) and set(choices) <= set(self.events)
            is_event = step.is_event or (is_named and step.seconds <= LONGEST_EVENT_S)
            self._steps.append(step._replace(choices=choices, is_event=is_event))

    def _now_s(self) -> float:
        assert self.link
        return self.link.now() - self._zero_s
