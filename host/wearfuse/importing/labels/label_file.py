"""Give each imported recording its labels from one file, and account for the rest of the file."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.importing.labels.annotations import Annotation, Clock, listed, plain_name
from wearfuse.importing.labels.owners import LABEL_ONE, NoLabelsError, Owners
from wearfuse.importing.labels.readers import read_annotations
from wearfuse.importing.labels.tiers import named_tiers, overlap_in, usual_tiers
from wearfuse.importing.labels.timeline import Timeline
from wearfuse.importing.options import Found
from wearfuse.study.taps import Tap
from wearfuse.tables.recording import Label
from wearfuse.tables.sheet import Spelling

_NO_TEXT = "with no text (name each one)"


@dataclass(frozen=True)
class LabelChoices:
    """What a person has said about a file of labels."""

    tiers: Sequence[str] = ()
    owners: Sequence[str] = ()
    """The subjects, observations or tasks to take."""
    offset_s: float = 0
    rate_hz: float | None = None


class LabelFile:
    """A file of labels, to be matched to recordings."""

    def __init__(self, path: Path, spelling: Spelling, choices: LabelChoices) -> None:
        self.path, self._choices = path, choices
        self._read = read_annotations(path, spelling, choices.rate_hz is not None)
        self._rows = self._usable_rows()
        if not choices.rate_hz and any(row.clock is Clock.FRAMES for row in self._rows):
            raise WearfuseError(
                f"{path} counts a video's frames. Give the frameRate that Label Studio was set to, "
                "which is 24 unless you changed it, as in --label-rate 24."
            )
        self._owners = Owners(self._read, self._rows, choices.owners, path.name)
        self._used: set[int] = set()
        self._left_out: set[int] = set()
        self._first_reason = ""

    def labels_for(self, found: Found, is_only: bool) -> list[Label]:
        """The labels of a recording, which may be the import's only one.

        The recording's account is told what was taken, cut and skipped.
        """
        notes: list[str] = []
        try:
            labels = self._laid(self._rows_in(found, is_only, notes), notes)
        except NoLabelsError as reason:
            self._first_reason = self._first_reason or str(reason)
            labels, notes = [], [f"no label for {found.recording.name}. {reason}"]
        notes += self._read.notes + [f"skipped {reason}." for reason in self._skipped()]
        found.account.notes += [f"{self.path.name}: {note}" for note in notes]
        return labels

    def unused(self) -> int:
        """Count the labels that fell in no recording. If that is all of them, say why."""
        if not self._used:
            raise WearfuseError(
                f"No label in {self.path} falls within a recording. {self._first_reason}"
            )
        return len(self._rows) - len(self._used | self._left_out)

    def _usable_rows(self) -> list[Annotation]:
        """The annotations that have text, in the tiers that the user named, if any."""
        read, names = self._read, self._choices.tiers
        tiers = [row.tier for row in read.rows if row.tier]
        rows = named_tiers(read.rows, names) if names else read.rows
        if read.rows and (missing := set(names) - {row.tier for row in rows}):
            choices = tiers if tiers and not read.mixes_tiers else []
            choices = choices or [*tiers, *(row.activity for row in read.rows)]
            raise WearfuseError(
                f"{self.path} has no label in the tier {listed(sorted(missing))}. "
                f"Give --tier one of {listed(choices)}."
            )
        usable = [row for row in rows if row.activity]
        read.skipped[_NO_TEXT] += len(rows) - len(usable)
        if usable:
            return usable
        reasons = [f"It has {reason}." for reason in self._skipped()]
        if tiers and not read.mixes_tiers:
            reasons.append(
                f"To label them with their tier's name, give --tier {listed(tiers[:1])}."
            )
        if read.empty_tiers:
            reasons.append(f"These tiers are empty: {listed(read.empty_tiers)}. Annotate one.")
        reason = " ".join(reasons) or "Nothing in it has a start, an end and a name. Add some."
        raise WearfuseError(f"No label is in {self.path}. {reason}")

    def _skipped(self) -> list[str]:
        return [
            f"{_count(count, 'annotation')} {reason}"
            for reason, count in (+self._read.skipped).items()
        ]

    def _rows_in(self, found: Found, is_only: bool, notes: list[str]) -> list[Annotation]:
        """The annotations that are this recording's and fall within it, on its timeline."""
        numbers = self._owners.rows_of(found, is_only, notes)
        rows, timeline = [self._rows[n] for n in numbers], self._timeline(found, notes)
        placed = dict(zip(numbers, timeline.placed(rows, notes), strict=True))
        inside = {number: row for number, row in placed.items() if timeline.holds(row)}
        if not inside:
            raise NoLabelsError(timeline.why_none_fits(rows))
        if not (self._choices.tiers or self._read.mixes_tiers):
            taken = set(usual_tiers(list(inside.values()), notes))
            left = {row.tier for row in inside.values()} - taken
            self._left_out.update(number for number, row in placed.items() if row.tier in left)
            inside = {number: row for number, row in inside.items() if row.tier in taken}
        for number, row in inside.items():
            if number in self._used and row.clock is Clock.ELAPSED:
                raise self._fits_several(row)
        self._used.update(inside)
        if cut := sum(map(timeline.cuts, inside.values())):
            notes.append(f"cut {_count(cut, 'label')} at an end of {found.recording.name}.")
        return list(inside.values())

    def _timeline(self, found: Found, notes: list[str]) -> Timeline:
        timeline = Timeline(found, self._choices.offset_s, self._choices.rate_hz)
        for file in found.account.files:
            if origin_s := self._read.origins_s.get(plain_name(file)):
                notes.append(f"its clock starts {origin_s:.10g} s into {file}, as set in ELAN.")
                return dataclasses.replace(timeline, offset_s=timeline.offset_s + origin_s)
        return timeline

    def _fits_several(self, row: Annotation) -> WearfuseError:
        advice = LABEL_ONE if self._read.tool else "Add a recording column, with their names."
        return WearfuseError(
            f"{self.path}: {listed([row.activity])} at {row.start:.10g} s fits several recordings. "
            f"{advice}"
        )

    def _laid(self, rows: list[Annotation], notes: list[str]) -> list[Label]:
        """Put labels in the order in which a later one holds over an earlier. Points come last."""
        spans = [row for row in rows if row.end > row.start]
        points = [row for row in rows if row.end == row.start]
        winner = "the later row"
        if self._read.tool:
            spans.sort(key=lambda row: (row.start, -row.end))
            winner = "the one that starts later"
        if len(tiers := list(self._choices.tiers)) > 1:
            spans.sort(key=lambda row: tiers.index(row.tier))
            winner = "the later --tier"
        overlap_s, names = overlap_in(spans)
        if overlap_s:
            notes.append(
                f"{listed(names)} overlap for {overlap_s:.1f} s, where {winner} holds. "
                "To take only some, name each with --tier."
            )
        if points:
            notes.append(
                f"kept {_count(len(points), 'point event')} ({listed(p.activity for p in points)}) "
                "as a second around each, over any other label."
            )
        labels = [Label(row.start, row.end, row.activity) for row in spans]
        return labels + [Tap(row.start, row.end, row.activity).label for row in points]


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
