"""Turn presses into a recording's labels, which are on disk before a press is answered."""

import math
from collections.abc import Iterable
from pathlib import Path

from wearfuse.files import stand_ins
from wearfuse.study.folders import RecordingFolder
from wearfuse.study.labels import read_labels, write_labels
from wearfuse.study.snapping import snap_stored
from wearfuse.study.taps import Tap, read_taps, write_taps
from wearfuse.tables.recording import Label

Mark = tuple[float, str | None]
"""When an activity begins. None ends one and begins no other."""
Press = Mark | Tap | Label
"""A label is a stretch that was named after it had ended."""


class Labeller:
    """Keeps a recording's labels on disk as presses come, on the recording's timeline.

    Labels from before `begin_s`, which an interrupted recording left, are ended.
    """

    def __init__(self, path: Path, begin_s: float) -> None:
        self._path, self.begin_s, self.end_s = path, begin_s, math.inf
        self.presses: list[Press] = []
        """In the order that they were made."""
        self._folder, self._is_aligned = RecordingFolder(path.parent), False
        self._earlier_taps = read_taps(self._folder.taps)
        self._breaks_s: list[float] = []
        self._known_s = math.inf
        self._earlier = [
            label._replace(end_s=min(label.end_s, begin_s))
            for label in read_labels(self.path)
            if label.start_s < begin_s - 1e-6
        ]
        self._unmarked: list[Label] = []
        self._write([])

    @property
    def path(self) -> Path:
        return stand_ins.current(self._path)

    @property
    def marks(self) -> list[Mark]:
        return _marks(self.presses)

    @property
    def taps(self) -> list[Tap]:
        return _taps(self.presses)

    @property
    def current(self) -> Mark:
        return self._in_time(self.marks)[-1] if self.marks else (self.begin_s, None)

    def mark(self, time_s: float, activity: str | None) -> None:
        self._write([*self.presses, (self._within(time_s), activity)])

    def tap(self, time_s: float, activity: str) -> None:
        """Lay an event over whatever activity is running."""
        time_s = self._within(time_s)
        self._write([*self.presses, Tap(time_s, time_s, activity)])

    def fill(self, label: Label) -> None:
        """Label a stretch that is over, and leave what has begun since as it is."""
        self._write([*self.presses, label])

    def add_taps(self, taps: Iterable[Tap]) -> None:
        """Take taps that were made elsewhere, whose times are already the recording's."""
        self._write([*self.presses, *taps])

    def make_event(self, start_s: float, end_s: float) -> None:
        """Turn the activity that was begun at `start_s`, if one was, into an event."""
        begun = [mark for mark in self.marks if mark[0] == start_s and mark[1]]
        if begun:
            kept = [press for press in self.presses if press not in begun]
            self._write([*kept, Tap(start_s, max(start_s, end_s), str(begun[-1][1]))])

    def undo(self) -> None:
        self._write(self.presses[:-1])

    def hold_until(self, time_s: float) -> None:
        """Let no label on disk reach past this, so that none outlasts a host that dies."""
        self._known_s = time_s
        if self.marks:
            self._write(self.presses)

    def break_off(self, time_s: float) -> None:
        """End whatever ran then. This is no press, so it cannot be undone."""
        self._breaks_s.append(time_s)
        self._write(self.presses)

    def assume(self, labels: Iterable[Label]) -> None:
        """Use the labels that the link knows, for as long as nobody marks anything."""
        self._unmarked = list(labels)
        self._write(self.presses)

    def snap(self) -> None:
        """Move the taps' labels onto the motion, now and after any press that comes late."""
        self._is_aligned = True
        with stand_ins.stand_ins_in(self._folder.path):
            snap_stored(self._folder, may_be_edited=bool(self._earlier))

    def _within(self, time_s: float) -> float:
        return min(max(time_s, self.begin_s), self.end_s)

    def _write(self, presses: list[Press]) -> None:
        marks, taps = _marks(presses), _taps(presses)
        running = self._labels_of(marks) if marks else self._unmarked
        if filled := [press for press in presses if isinstance(press, Label)]:
            running = sorted(running + filled)
        with stand_ins.stand_ins_in(self._folder.path):
            # Taps go first: one whose label is missing is passed over, as if that had been deleted.
            if taps != self.taps:
                write_taps(self._folder.taps, self._earlier_taps + taps)
            write_labels(self.path, self._earlier + running + [tap.label for tap in taps])
        self.presses = presses
        if self._is_aligned:
            self.snap()

    def _labels_of(self, marks: list[Mark]) -> list[Label]:
        labels: list[Label] = []
        ordered = [mark for mark in self._in_time(marks) if mark[0] < self._known_s]
        ends_s = [*(start_s for start_s, _ in ordered[1:]), self._known_s]
        for (start_s, activity), end_s in zip(ordered, ends_s, strict=False):
            if labels and (labels[-1].end_s, labels[-1].activity) == (start_s, activity):
                labels[-1] = labels[-1]._replace(end_s=end_s)
            elif activity and end_s > start_s:
                labels.append(Label(start_s, end_s, activity))
        return labels

    def _in_time(self, marks: list[Mark]) -> list[Mark]:
        breaks = [(time_s, None) for time_s in self._breaks_s]
        return sorted([*marks, *breaks], key=lambda mark: mark[0])


def _marks(presses: list[Press]) -> list[Mark]:
    return [press for press in presses if not isinstance(press, Tap | Label)]


def _taps(presses: list[Press]) -> list[Tap]:
    return [press for press in presses if isinstance(press, Tap)]
