"""Lead a wearer through a protocol, and label each step by the clock.

A step with a choice runs by the clock too, and the choice holds for all of it, whenever it is made.
If none has been made by its end, the protocol waits for one, unless nobody is able to press.
"""

import logging
from typing import Any

from wearfuse.recording.account import unchosen_in_words
from wearfuse.recording.choices import Question
from wearfuse.recording.labeller import Labeller
from wearfuse.recording.protocol_file import Step

READY_S = 5.0
"""The usual countdown to an activity. It has no label, so getting into place spoils nothing."""
# The usual countdown between repeats, when the wearer is in place already.
_AGAIN_S = 2.0
# A last event may run over its step, so the recording goes on for this long.
_AFTER_EVENT_S = 2.0
# A step that is reached later than this begins when it is shown, and not when it was due.
_LATE_S = 0.5

_log = logging.getLogger("wearfuse")


class Guide:
    """Steps through a protocol by the clock, and labels each step."""

    def __init__(self, steps: list[Step], labeller: Labeller) -> None:
        self._steps, self._labeller = steps, labeller
        self._number, self._repeat, self._started = 0, 1, False
        self._start_s = self._seconds = 0.0
        self._activity: str | None = None
        self._is_asking = False
        """Whether the step's time is up, and it waits for its choice."""
        self._questions: list[Question] = []
        """Those that have ended."""
        self._just_ended: Question | None = None
        labeller.mark(labeller.begin_s, None)
        self._count_down(labeller.begin_s)

    @property
    def finished(self) -> bool:
        return self._number >= len(self._steps)

    def is_over(self, now_s: float) -> bool:
        """Whether the recording may end."""
        after_s = _AFTER_EVENT_S if self._steps[-1].is_event else 0
        return self.finished and now_s >= self._start_s + after_s

    def advance(self, now_s: float, can_ask: bool = False) -> None:
        """Go on to where the clock has got. With `can_ask`, a person is there to make a choice."""
        while not self.finished and now_s >= self._start_s and not self._is_asking:
            if not self._started:
                self._start(now_s)
            end_s = self._start_s + self._seconds
            if now_s < end_s:
                return
            if can_ask and self._has_choice and not self._chosen:
                self._is_asking = True
            else:
                self._move_on(end_s, self._steps[self._number].repeats)
                self._warn_if_unchosen()

    def _start(self, now_s: float) -> None:
        if now_s - self._start_s > _LATE_S:
            self._start_s = now_s
        if self._activity:
            self._labeller.mark(self._start_s, self._activity)
        self._started = True

    def wait(self, now_s: float) -> None:
        """Keep a step that has not begun at the top of its countdown."""
        if not self._started and self._choices:
            self._start_s = now_s + max(READY_S, self._countdown_s)

    def resume(self, left_s: float, now_s: float) -> None:
        """Count down to what remains of this step, after the host was away since `left_s`."""
        if self._started and self._choices and not self._is_asking:
            if self._has_choice:
                self._questions.append(self._question(left_s))
                self._activity = self._chosen
            self._seconds -= left_s - self._start_s
            self._activity = self._labeller.current[1] or self._activity
            self._started = False
        self.wait(now_s)

    def skip(self, now_s: float) -> None:
        """End this step with all its repeats, and count down to the next."""
        if not self.finished:
            self._move_on(now_s, repeats=0)
            self._warn_if_unchosen()

    def choose(self, activity: str, pressed_s: float, now_s: float) -> bool:
        """Take a press as a step's choice if it is one, and say whether it was."""
        is_offered = self._has_choice and activity in self._choices
        if is_offered and self._is_asking:
            question = self._question(now_s)
            self._move_on(now_s, self._steps[self._number].repeats)
            question.label(self._labeller, activity)
        elif earlier := self._still_open(activity, pressed_s, is_offered):
            earlier.label(self._labeller, activity)
        elif is_offered and self._started:
            self._labeller.mark(self._start_s, activity)
        elif is_offered:
            self._activity = activity
        else:
            return False
        return True

    def take_back(self) -> bool:
        """Undo a choice that was made in the countdown, and say whether there was one."""
        if self._started or not self._chosen:
            return False
        self._activity = None
        return True

    def end(self, now_s: float) -> list[dict[str, Any]]:
        """Describe each stretch that has no label for want of a choice, as the recording ends."""
        if self._started and self._has_choice:
            self._close_question(now_s)
            self._warn_if_unchosen()
        return [each.described() for each in self._questions if not each.answer(self._labeller)]

    def _still_open(self, activity: str, pressed_s: float, is_offered: bool) -> Question | None:
        """The step before, if this press can only be its choice, made a little late."""
        last = self._just_ended
        if last is None or activity not in last.choices or last.answer(self._labeller):
            return None
        is_in_countdown = not (self._started or is_offered)
        return last if pressed_s < last.end_s or is_in_countdown else None

    def _question(self, now_s: float) -> Question:
        step, end_s = self._steps[self._number], min(now_s, self._start_s + self._seconds)
        return Question(self._number + 1, step.choices, self._start_s, end_s, step.is_event)

    def _close_question(self, now_s: float) -> None:
        self._just_ended = self._question(now_s) if self._started and self._has_choice else None
        if self._just_ended:
            self._questions.append(self._just_ended)

    def _warn_if_unchosen(self) -> None:
        if self._just_ended and not self._just_ended.answer(self._labeller):
            _log.warning("%s", unchosen_in_words(self._just_ended.described()))

    def _move_on(self, now_s: float, repeats: int) -> None:
        """End this repeat, and go to the next step unless fewer than `repeats` have been done."""
        self._close_question(now_s)
        is_event = self._steps[self._number].is_event
        if is_event and self._started:
            self._labeller.make_event(self._start_s, now_s)
        # An event is left as the last press, so that undo takes back one that went wrong.
        if not is_event or self._labeller.current[1]:
            self._labeller.mark(now_s, None)
        if self._repeat < repeats:
            self._repeat += 1
        else:
            self._number, self._repeat = self._number + 1, 1
        self._count_down(now_s)

    def _count_down(self, now_s: float) -> None:
        self._start_s, self._started = now_s + self._countdown_s, False
        self._is_asking = False
        self._seconds = 0 if self.finished else self._steps[self._number].seconds
        self._activity = self._choices[0] if len(self._choices) == 1 else None

    def view(self, now_s: float) -> dict[str, Any] | None:
        if self.finished:
            return None
        step, following = self._steps[self._number], self._steps[self._number + 1 :]
        return {
            "step": self._number + 1,
            "steps": len(self._steps),
            "repeat": self._repeat,
            "repeats": step.repeats,
            "name": _name(step),
            "instruction": step.instruction,
            "getting_ready": not self._started,
            "choices": list(step.choices) if self._has_choice else [],
            "chosen": self._chosen,
            "asking": self._is_asking,
            "is_pause": not step.choices,
            "seconds_left": max(0, self._start_s + self._started * self._seconds - now_s),
            "next": _name(following[0]) if following else None,
        }

    @property
    def _has_choice(self) -> bool:
        return len(self._choices) > 1

    @property
    def _chosen(self) -> str | None:
        if not self._has_choice:
            return None
        if not self._started:
            return self._activity
        return self._question(self._start_s + self._seconds).answer(self._labeller)

    @property
    def _countdown_s(self) -> float:
        if not self._choices:
            return 0
        own_s = self._steps[self._number].countdown_s
        usual_s = READY_S if self._repeat == 1 else _AGAIN_S
        return usual_s if own_s is None else own_s

    @property
    def _choices(self) -> tuple[str, ...]:
        return () if self.finished else self._steps[self._number].choices


def in_words(view: dict[str, Any]) -> str:
    """Say where a guide's `view` has got to, and what to do."""
    deed = f"get ready for {view['name']}" if view["getting_ready"] else view["name"]
    if view["asking"]:
        deed = f"press which it was, {view['name']}"
    repeat = f" ({view['repeat']} of {view['repeats']})" if view["repeats"] > 1 else ""
    return f"Step {view['step']} of {view['steps']}: {deed}{repeat}"


def _name(step: Step) -> str:
    return " or ".join(step.choices) or "a pause"
