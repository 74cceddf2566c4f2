"""Rename an activity, a subject or a position throughout a study, or merge it into another."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.study.change import Change, changing, claimed_study
from wearfuse.study.choosing import as_stored, check_study, unknown
from wearfuse.study.folders import FreeNames, RecordingFolder, all_folders, folder_stem
from wearfuse.study.names import Spellings, activity_order
from wearfuse.study.respelling import NewNames, activities_in, positions_in, respell
from wearfuse.study.study_file import STUDY_FILE, StudyFile, read_study_file, write_study_file
from wearfuse_models.progress import Report, no_report


@dataclass(frozen=True)
class Renamed:
    """The result of `rename`: what has a new name, and where."""

    kind: str
    """One of "activity", "subject" and "position"."""
    old: str
    new: str
    merged: bool
    """Whether the study had the new name already."""
    recordings: list[str]
    """The folders that were changed, by the names that they have now."""


def rename_in(study: Path, kind: str, old: str, new: str, report: Report = no_report) -> Renamed:
    """Give every recording the new name in place of the old one, or change nothing."""
    check_study(study)
    with claimed_study(study), changing(study) as change:
        names = {folder: _names_in(folder, kind) for folder in all_folders(study)}
        stored = dataclasses.replace(read_study_file(study), activities=activity_order(study))
        known = [name for own in names.values() for name in own]
        known += filter(None, stored.activities) if kind == "activity" else ()
        old = as_stored(old, known)
        if old not in known:
            raise unknown(study, kind, old, known)
        others = [name for name in known if name != old]
        if new == old:
            raise WearfuseError(f"The {kind} is called {old!r} already. Give --to another name.")
        new = Spellings(kind, others).of(new)
        concerned = [folder for folder, own in names.items() if old in own]
        # A recorder that has not used an activity yet still has its old name on a key.
        watched = list(names) if kind == "activity" else concerned
        before, free, changed = _states(watched), FreeNames(study), []
        for done, folder in enumerate(concerned):
            report("Renaming", done, len(concerned))
            changed.append(_rename_one(change, folder, kind, old, new, free))
        write_study_file(change.draft_of(study / STUDY_FILE), _with_name(stored, kind, old, new))
        if _states(watched) != before:
            raise WearfuseError(f"{study} was edited meanwhile. Nothing is renamed: try again.")
        change.commit()
    return Renamed(kind, old, new, new in others, changed)


def _names_in(folder: RecordingFolder, kind: str) -> list[str]:
    try:
        if kind == "subject":
            return [folder.read().subject]
        return activities_in(folder) if kind == "activity" else positions_in(folder)
    except WearfuseError as error:
        raise WearfuseError(f"{error} Nothing is renamed until it is mended or removed.") from error


def _states(folders: list[RecordingFolder]) -> list[int]:
    """When each of their files was last written. One that is being recorded is refused."""
    states = []
    for folder in folders:
        folder.check_idle()
        states += [path.stat().st_mtime_ns for path in sorted(folder.path.glob("*.json"))]
    return states


def _rename_one(
    change: Change, folder: RecordingFolder, kind: str, old: str, new: str, free: FreeNames
) -> str:
    """Draft one recording's new files, and return the name that its folder will have."""
    target = folder.path
    if kind == "subject" and folder_stem(new) != folder.path.name.rpartition("-")[0]:
        target = free.take(new, folder.path.name)
    names = {
        "subject": NewNames(subjects={old: new}),
        "activity": NewNames(activities={old: new}),
        "position": NewNames(positions={old: new}),
    }
    respell(folder, names[kind], change.draft_of, target.name)
    if target != folder.path:
        change.put(folder.path, target)
    return target.name


def _with_name(stored: StudyFile, kind: str, old: str, new: str) -> StudyFile:
    if kind == "activity":
        # A merged activity leaves its place empty, so that no other's key or colour moves.
        successor = None if new in stored.activities else new
        activities = [successor if name == old else name for name in stored.activities]
        return dataclasses.replace(stored, activities=activities)
    if kind == "subject" and old in stored.notes:
        notes = {name: note for name, note in stored.notes.items() if name != old}
        return dataclasses.replace(stored, notes=notes).with_note(new, stored.notes[old])
    return stored
