"""Add several finished recordings to a study, all or none, and none twice."""

import contextlib
import dataclasses
import itertools
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from wearfuse.errors import WearfuseError
from wearfuse.study import folders
from wearfuse.study.change import Change, changing, claimed_study
from wearfuse.study.copies import Copies, digest_of
from wearfuse.study.folders import Details, RecordingFolder
from wearfuse.study.labels import read_labels, write_labels
from wearfuse.study.names import Spellings, activity_order, order_with
from wearfuse.study.respelling import NewNames, activities_in, positions_in, respell
from wearfuse.study.study_file import STUDY_FILE, read_study_file, write_study_file
from wearfuse.tables.long_recording import pieces_of
from wearfuse.tables.recording import Label, Recording
from wearfuse.tables.table_writer import write_table
from wearfuse_models.layout import Sensor

_MOST_LABELS = 200_000


class Staged(NamedTuple):
    """The name that a recording has in its study, and whether it is new there."""

    name: str
    is_new: bool
    note: str


@contextlib.contextmanager
def staging(study: Path) -> Iterator["Stage"]:
    """Gather recordings for a study, and add them all when the block ends.

    Nothing reaches the study, nor is it made, unless the block ends without an error.
    """
    folders.check_destination(study)
    with changing(study) as change:
        stage = Stage(change)
        yield stage
        with claimed_study(study):
            stage.commit()


class Stage:
    """Holds recordings in a scratch folder until they can all join the study."""

    def __init__(self, change: Change) -> None:
        self._change, self._study = change, change.study
        self._known: dict[RecordingFolder, Details] = {}
        positions = []
        for folder in folders.recording_folders(self._study):
            # Another recording's damaged file is no reason not to import.
            with contextlib.suppress(WearfuseError):
                self._known[folder] = folder.read()
                positions += positions_in(folder)
        self.subjects = Spellings("subject", (known.subject for known in self._known.values()))
        self.activities = Spellings("activity", activity_order(self._study))
        self.positions = Spellings("position", positions)
        self._copies, self._free = Copies(), folders.FreeNames(self._study)
        self._staged: dict[RecordingFolder, Path] = {}
        """By a folder in the scratch, the path that it is to have."""
        self._relabelled: dict[RecordingFolder, list[Label]] = {}
        self._order: list[str] = []
        self._notes: list[tuple[str, str]] = []
        self._rate_hz: float | None = None

    def new_folder(self) -> Path:
        """Make a folder for the importer's own work, which is deleted with the stage."""
        return self._change.new_folder()

    def spelt(self, recording: Recording) -> Recording:
        """A recording with its subject and positions spelt as the study spells them."""
        sensors = [Sensor(self.positions.spelt(own), kind) for own, kind in recording.sensors]
        # Two sensors of one recording are at two places, however alike those are spelt.
        sensors = sensors if len(set(sensors)) == len(sensors) else list(recording.sensors)
        subject = self.subjects.spelt(recording.subject)
        return dataclasses.replace(recording, subject=subject, sensors=tuple(sensors))

    def add(
        self,
        recording: Recording,
        labels: list[Label],
        is_named: bool,
        start_s: float,
        source: dict[str, Any],
    ) -> Staged:
        """Stage a recording.

        A copy of one that the study has adds only its labels, and only if that one has none.

        `is_named` says that it comes from an export, so that a copy is never another person.
        """
        if len(labels) > _MOST_LABELS:
            raise WearfuseError(
                f"{recording.name} is over the limit of {_MOST_LABELS} labelled spans."
            )
        digest, note = digest_of(recording), ""
        for folder, details in self._known.items():
            name, is_staged = self._name_of(folder), folder in self._staged
            if details.source.get("digest") != digest:
                may_differ_in_form = not is_staged and (is_named or not details.source)
                if not (may_differ_in_form and self._copies.are_same(recording, folder, details)):
                    continue
            if details.subject == recording.subject:
                if not (is_named and is_staged) or name == recording.name:
                    return Staged(name, False, self._meet_again(folder, labels))
            elif not is_staged and (is_named or not details.source):
                return Staged(name, False, _as_another(folder, details))
            else:
                note = f"{details.subject} has the same samples, which will flatter any score."
        name = self._free_name(recording.subject, recording.name)
        seconds = float(recording.time_s[-1]) + 1 / recording.rate_hz
        details = Details(
            recording.subject, 0, recording.rate_hz, start_s, recording.is_simulated, seconds
        )
        details = dataclasses.replace(details, source={"name": name, "digest": digest, **source})
        folder = RecordingFolder(self.new_folder())
        write_table(folder.samples, recording.sensors, pieces_of(recording))
        write_labels(folder.labels, labels)
        self._keep(folder, details, self._free.take(details.subject))
        return Staged(name, True, note)

    def copy(self, source: RecordingFolder, subject: str | None, position: str | None) -> Staged:
        """Stage another study's recording with all its files, under any new subject or position."""
        source.check_idle()
        details = source.read()
        subject = self.subjects.spelt(subject or details.subject)
        for folder, known in self._known.items():
            if details.identity == known.identity:
                if known.subject != subject:
                    return Staged(self._name_of(folder), False, _as_another(folder, known))
                note = self._meet_again(folder, self._spelt_labels(source))
                return Staged(self._name_of(folder), False, note)
        new = NewNames(
            _changed({details.subject: subject}),
            _changed({name: self.activities.spelt(name) for name in activities_in(source)}),
            _changed({own: self.positions.spelt(position or own) for own in positions_in(source)}),
        )
        folder = RecordingFolder(self.new_folder())
        target = self._free.take(subject, source.path.name)
        respell(source, new, lambda path: folder.path / path.name, target.name)
        for file in source.path.iterdir():
            is_drafted = (folder.path / file.name).exists()
            if file.is_file() and not (is_drafted or file.name.startswith(".")):
                shutil.copyfile(file, folder.path / file.name)
        details = folder.read()
        if details.source:
            name = self._free_name(subject, details.source.get("name", target.name))
            details = dataclasses.replace(details, source=details.source | {"name": name})
        self._keep(folder, details, target)
        return Staged(self._name_of(folder), True, "")

    def label(self, folder: RecordingFolder, labels: list[Label]) -> Staged:
        """Give labels to a recording of the study that has none."""
        return Staged(self._name_of(folder), False, self._meet_again(folder, labels))

    def take_over(self, other: Path, subject: str | None) -> None:
        """Take another study's order of activities, its rate and its notes, where this has none."""
        stored = read_study_file(other)
        self._order += [self.activities.spelt(name) for name in activity_order(other) if name]
        self._rate_hz = self._rate_hz or stored.rate_hz
        for own, text in stored.notes.items():
            self._notes.append((self.subjects.spelt(subject or own), text))

    def commit(self) -> None:
        """Move all that was staged into the study, which the caller has claimed."""
        stored, order = read_study_file(self._study), order_with(self._study, self._order)
        latest = dataclasses.replace(
            stored, activities=order, rate_hz=stored.rate_hz or self._rate_hz
        )
        subjects = {details.subject for details in self._known.values()}
        for subject, text in self._notes:
            latest = latest.with_note(subject, text) if subject in subjects else latest
        if latest != stored or not folders.is_study(self._study):
            write_study_file(self._change.draft_of(self._study / STUDY_FILE), latest)
        for folder, labels in self._relabelled.items():
            write_labels(self._change.draft_of(folder.labels), labels)
        for folder, target in self._staged.items():
            # A recorder may have taken the name meanwhile.
            while target.exists():
                target = self._free.take(self._known[folder].subject)
            self._change.put(folder.path, target)
        self._change.commit()

    def _keep(self, folder: RecordingFolder, details: Details, target: Path) -> None:
        folder.write(details)
        self._known[folder], self._staged[folder] = details, target
        self._order += dict.fromkeys(label.activity for label in read_labels(folder.labels))

    def _name_of(self, folder: RecordingFolder) -> str:
        own = self._staged.get(folder, folder.path).name
        return str(self._known[folder].source.get("name", own))

    def _free_name(self, subject: str, name: str) -> str:
        own = (folder for folder, details in self._known.items() if details.subject == subject)
        taken = set(map(self._name_of, own))
        names = (f"{name} ({number})" for number in itertools.count(2))
        return next(each for each in itertools.chain([name], names) if each not in taken)

    def _spelt_labels(self, source: RecordingFolder) -> list[Label]:
        labels = read_labels(source.labels)
        return [label._replace(activity=self.activities.spelt(label.activity)) for label in labels]

    def _meet_again(self, folder: RecordingFolder, labels: list[Label]) -> str:
        if labels and not read_labels(folder.labels):
            if folder in self._staged:
                write_labels(folder.labels, labels)
            else:
                self._relabelled[folder] = labels
            self._order += dict.fromkeys(label.activity for label in labels)
            return "A recording that was there already, with no labels, has taken these."
        if folder in self._staged:
            return "A copy of another file was left out."
        return (
            f"{folder.path} has these samples already, and keeps its own labels. "
            "To import them anew, delete it with `wearfuse remove`."
        )


def _as_another(folder: RecordingFolder, details: Details) -> str:
    return (
        f"{folder.path} has the same samples, as {details.subject}, so they were left out: one "
        "person under two names would flatter every score. `wearfuse rename` changes a subject."
    )


def _changed(names: dict[str, str]) -> dict[str, str]:
    return {old: new for old, new in names.items() if old != new}
