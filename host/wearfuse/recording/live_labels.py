"""Label a recording as it runs, by presses and a protocol, for as long as the host is awake."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import Any

from wearfuse.recording.button_presses import ButtonPresses
from wearfuse.recording.guide import Guide, in_words
from wearfuse.recording.labeller import Labeller
from wearfuse.recording.protocol_file import Step
from wearfuse.study.folders import RecordingFolder
from wearfuse.words import duration

# A recording looks in ten times a second. After this long, the host was asleep or suspended.
_AWAY_S = 4
# How often the end of the running label is moved on, on disk.
_RENEW_S = 0.5
# A label that has only just begun must have some length, to be stored at all.
_LEAST_S = 0.001
# A page or a terminal that has not asked for this long has been closed.
_UNSEEN_S = 3

_log = logging.getLogger("wearfuse")


class LiveLabels:
    """The labelling of one recording. `now_s` gives the time in that recording."""

    def __init__(
        self,
        labeller: Labeller,
        now_s: Callable[[], float],
        steps: Sequence[Step],
        activity: str | None,
    ) -> None:
        self.labeller, self._now_s = labeller, now_s
        self._guide = Guide(list(steps), labeller) if steps else None
        self._awake_s: float | None = None
        """When the recording last looked in."""
        self._renewed_s = -math.inf
        self._is_steered = bool(steps)
        """Whether a press or a protocol gives the labels, and not only the starting activity."""
        self._announced: str | None = None
        if activity and not steps:
            labeller.mark(labeller.begin_s, activity)

    def press(self, activity: str | None, age_s: float, events: Collection[str]) -> None:
        """Make a protocol's choice, tap one of the `events`, or begin an activity, `age_s` ago."""
        now_s = self._attend()
        time_s = now_s - max(age_s, 0)
        if activity and self._guide and self._guide.choose(activity, time_s, now_s):
            self._renew(now_s)
        elif activity and activity in events:
            self.labeller.tap(time_s, activity)
        else:
            self._is_steered = True
            self._renew(now_s)
            self.labeller.mark(time_s, activity)

    def undo(self) -> None:
        if not (self._guide and self._guide.take_back()):
            self.labeller.undo()

    def skip(self) -> None:
        if self._guide:
            self._guide.skip(self._attend())

    def look_in(self, unseen_s: float | None) -> bool:
        """Bring the labels up to now, and say whether any protocol has more to come.

        `unseen_s` is how long ago a page or a terminal last asked, or None if there is neither.
        """
        self._awake_s = now_s = self._attend()
        if now_s - self._renewed_s >= _RENEW_S:
            self._renew(now_s)
        if not self._guide:
            return True
        if unseen_s is not None and unseen_s > _UNSEEN_S:
            self._guide.wait(now_s)
        self._guide.advance(now_s, can_ask=unseen_s is not None)
        if unseen_s is None:
            self._announce(self._guide.view(now_s))
        return not self._guide.is_over(now_s)

    def end(self) -> list[dict[str, Any]]:
        """End the labels now, and describe each step for which no choice was made."""
        self.labeller.end_s = now_s = self._attend()
        self.labeller.hold_until(math.inf)
        unchosen = self._guide.end(now_s) if self._guide else []
        self._guide = self._awake_s = None
        return unchosen

    def abandon(self) -> None:
        """Stop looking in, whether or not the recording came to its end."""
        self._guide = self._awake_s = None

    def snap(self) -> None:
        """Turn the presses of the nodes' buttons into taps, and snap every tap's label."""
        if taps := ButtonPresses(RecordingFolder(self.labeller.path.parent)).new_taps():
            self.labeller.add_taps(taps)
        self.labeller.snap()

    def view(self) -> dict[str, Any]:
        now_s, (since_s, activity) = self._now_s(), self.labeller.current
        guide = self._guide.view(now_s) if self._guide else None
        return {
            "seconds": now_s,
            "activity": activity,
            "activity_seconds": max(0, now_s - since_s),
            "can_undo": bool(self.labeller.presses or (guide and guide["chosen"])),
            "taps": Counter(tap.activity for tap in self.labeller.taps),
            "guide": guide,
        }

    def _attend(self) -> float:
        """Return the time, having ended the label where the host left, if it has been away."""
        now_s, left_s = self._now_s(), self._awake_s
        if left_s is None or now_s - left_s < _AWAY_S:
            return now_s
        self._awake_s = now_s
        if self._is_steered:
            if self._guide:
                self._guide.resume(left_s, now_s)
            self.labeller.break_off(left_s)
            _log.warning(
                "This computer was asleep or held up for %s, which has no label. %s",
                duration(now_s - left_s),
                "The protocol has waited." if self._guide else "Press the activity again.",
            )
        return now_s

    def _renew(self, now_s: float) -> None:
        if self._is_steered and self._awake_s is not None:
            self.labeller.hold_until(now_s + _LEAST_S)
            self._renewed_s = now_s

    def _announce(self, guide: dict[str, Any] | None) -> None:
        """Log each new step, which is how a wearer with neither a page nor keys learns of it."""
        if guide and in_words(guide) != self._announced:
            self._announced = in_words(guide)
            _log.info("%s", f"{self._announced}. {guide['instruction']}".rstrip())
