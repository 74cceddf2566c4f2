"""Lead a wearer through a protocol, and label each step by the clock."""

from typing import Any

from wearfuse.desk.labeller import Labeller
from wearfuse.desk.protocol_file import Step

READY_S = 5.0
"""The countdown before each activity. It has no label, so getting into place spoils nothing."""


class Guide:
    def __init__(self, steps: list[Step], labeller: Labeller) -> None:
        self._steps, self._labeller = steps, labeller
        self._number, self._started = -1, False
        self._start_s = 0.0
        self.skip(labeller.begin_s)

    @property
    def finished(self) -> bool:
        return self._number >= len(self._steps)

    def advance(self, now_s: float) -> None:
        while not self.finished and now_s >= self._start_s:
            step = self._steps[self._number]
            if not self._started and len(step.choices) == 1:
                self._labeller.mark(self._start_s, step.choices[0])
            self._started = True
            if now_s < self._start_s + step.seconds:
                return
            self.skip(self._start_s + step.seconds)

    def skip(self, now_s: float) -> None:
        """End this step, and count down to the next."""
        self._labeller.mark(now_s, None)
        self._number, self._started = self._number + 1, False
        self._start_s = now_s + (READY_S if self._choices else 0)

    def time_of(self, pressed_s: float, activity: str | None) -> float:
        """A choice holds for its whole step, whenever it is made."""
        is_choice = len(self._choices) > 1 and activity in self._choices
        return self._start_s if is_choice else pressed_s

    def view(self, now_s: float) -> dict[str, Any] | None:
        if self.finished:
            return None
        step, following = self._steps[self._number], self._steps[self._number + 1 :]
        return {
            "step": self._number + 1,
            "steps": len(self._steps),
            "name": _name(step),
            "getting_ready": not self._started,
            "seconds_left": max(0, self._start_s + self._started * step.seconds - now_s),
            "next": _name(following[0]) if following else None,
        }

    @property
    def _choices(self) -> tuple[str, ...]:
        return () if self.finished else self._steps[self._number].choices


def _name(step: Step) -> str:
    return " or ".join(step.choices) or "a pause"
