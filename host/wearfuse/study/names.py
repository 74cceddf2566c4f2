"""Keep one spelling of each name in a study, and one place for each of its activities."""

import contextlib
import dataclasses
import logging
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.reports.command_line import shell_line
from wearfuse.study.change import claimed_study
from wearfuse.study.folders import RecordingFolder, is_study, recording_folders
from wearfuse.study.labels import read_labels
from wearfuse.study.study_file import STUDY_FILE, read_study_file, write_study_file
from wearfuse.tables.recording import Recording, sensors_of
from wearfuse.words import check_activity, check_name, plain_spelling
from wearfuse_models.layout import positions_of

_log = logging.getLogger("wearfuse")


class Spellings:
    """The names of one kind that are in use, so that `Ann` does not join `ann` as another."""

    def __init__(self, kind: str, known: Iterable[str | None] = ()) -> None:
        self._kind = kind
        self._known = dict.fromkeys(name for name in known if name)
        self._first: dict[str, str] = {}
        self._told: set[str] = set()
        for name in self._known:
            self._first.setdefault(plain_spelling(kind, name), name)

    def of(self, name: str) -> str:
        """Check a name, and return it as it is already spelt. A difference gets a warning."""
        if self._kind == "activity":
            check_activity(name)
        else:
            check_name(self._kind, name)
        return self.spelt(name)

    def spelt(self, name: str) -> str:
        """What `of` returns, with no check, for a name that was stored already."""
        if name in self._known:
            return name
        spelt = self._first.setdefault(plain_spelling(self._kind, name), name)
        if spelt != name and name not in self._told:
            self._told.add(name)
            _log.warning("The %s %s is taken as %s, which is in use.", self._kind, name, spelt)
        return spelt


def subjects_of(study: Path | None, without: Collection[RecordingFolder] = ()) -> list[str]:
    """A study's subjects. A recording that cannot be read is passed over."""
    subjects = []
    for folder in recording_folders(study) if study else ():
        with contextlib.suppress(WearfuseError):
            if folder not in without:
                subjects.append(folder.read().subject)
    return list(dict.fromkeys(subjects))


def activity_order(study: Path | None) -> list[str | None]:
    """A study's activities, each in the place that gives its key and its colour.

    Those that only labels have, as in an older study, follow the stored ones. None is a free place.
    """
    if study is None:
        return []
    order = list(read_study_file(study).activities)
    placed = set(order)
    for folder in recording_folders(study):
        with contextlib.suppress(WearfuseError):
            for name in dict.fromkeys(label.activity for label in read_labels(folder.labels)):
                if name not in placed:
                    placed.add(name)
                    order.append(name)
    return order


def order_with(study: Path, activities: Iterable[str | None]) -> list[str | None]:
    """The study's order, followed by each of these activities that has no place in it."""
    order = activity_order(study)
    return order + [name for name in dict.fromkeys(activities) if name and name not in order]


def keep_order(
    study: Path, activities: Iterable[str | None], rate_hz: float | None = None
) -> list[str | None]:
    """Store a place for each activity that has none, and any `rate_hz`. Return the whole order.

    Call it before labels with new activities are written, so that they are placed as given.
    """
    if not is_study(study):
        return list(activities)
    with claimed_study(study):
        stored, order = read_study_file(study), order_with(study, activities)
        latest = dataclasses.replace(stored, activities=order, rate_hz=rate_hz or stored.rate_hz)
        if latest != stored:
            write_study_file(study / STUDY_FILE, latest)
    return order


def warn_of_spellings(recordings: Sequence[Recording], data: Path) -> None:
    """Point out names in stored data that differ only in spelling, and so are taken for two."""
    names = {
        "subject": [recording.subject for recording in recordings],
        "activity": [name for recording in recordings for name in recording.activities],
        "position": positions_of(sensors_of(recordings)),
    }
    for kind, own in names.items():
        first: dict[str, str] = {}
        for name in dict.fromkeys(own):
            if (other := first.setdefault(plain_spelling(kind, name), name)) != name:
                command = ["wearfuse", "rename", str(data), f"--{kind}", name, "--to", other]
                _log.warning(
                    "The %s names %r and %r count as two, which spoils scores if they are one. %s",
                    *(kind, other, name),
                    f"To merge them: {shell_line(command)}" if is_study(data) else "Correct one.",
                )
