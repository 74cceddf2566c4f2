"""A stretch of a protocol whose activity a person must choose, since it is never guessed."""

from typing import Any, NamedTuple

from wearfuse.recording.labeller import Labeller
from wearfuse.study.taps import Tap
from wearfuse.tables.recording import Label


class Question(NamedTuple):
    """One repeat of a step with several choices, as far as it was done."""

    step: int
    """Counted from 1."""
    choices: tuple[str, ...]
    start_s: float
    end_s: float
    is_event: bool

    def answer(self, labeller: Labeller) -> str | None:
        """The activity that was last pressed for it. One that is not a choice counts too."""
        for press in reversed(labeller.presses):
            if isinstance(press, Tap | Label):
                if press.start_s == self.start_s:
                    return press.activity
            elif press[1] and self.start_s <= press[0] < self.end_s:
                return press[1]
        return None

    def label(self, labeller: Labeller, activity: str) -> None:
        """Answer it after it has ended."""
        if self.is_event:
            labeller.add_taps([Tap(self.start_s, self.end_s, activity)])
        else:
            labeller.fill(Label(self.start_s, self.end_s, activity))

    def described(self) -> dict[str, Any]:
        return {
            "step": self.step,
            "choices": list(self.choices),
            "start_s": round(self.start_s, 3),
            "end_s": round(self.end_s, 3),
        }
