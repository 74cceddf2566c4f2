"""Take recordings out of a study: for good, or only out of its scores and models."""

import contextlib
import dataclasses
import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.study.change import changing, claimed_study
from wearfuse.study.choosing import check_study, chosen_folders, stored_subject
from wearfuse.study.folders import RecordingFolder, all_folders
from wearfuse.study.names import subjects_of
from wearfuse.study.study_file import STUDY_FILE, read_study_file, write_study_file
from wearfuse.words import duration, plain_spelling

_log = logging.getLogger("wearfuse")


@dataclass(frozen=True)
class Removed:
    """The result of `remove`: what was deleted."""

    recordings: list[str]
    seconds: float | None
    """None if one of them was unfinished or damaged, and so had no known length."""


@dataclass(frozen=True)
class SetAside:
    """The result of `set_aside`: which recordings, and whether they are now aside or back."""

    recordings: list[str]
    is_set_aside: bool


def remove_from(
    study: Path, subject: str | None, recording: str | None, agrees: Callable[[str], bool]
) -> Removed:
    """Delete a subject's recordings or one recording, if whoever is asked `agrees`."""
    check_study(study)
    chosen = chosen_folders(study, subject, recording)
    subject = subject and stored_subject(study, subject)
    removed = Removed([folder.path.name for folder in chosen], _seconds(chosen))
    what = chosen[0].path.name if recording else f"every recording of {subject} ({len(chosen)})"
    length = "" if removed.seconds is None else f", {duration(removed.seconds)} in all"
    if not agrees(f"Delete {what}{length}? This cannot be undone."):
        raise WearfuseError("Nothing was removed. Answer y, or give --yes.")
    with claimed_study(study), changing(study) as change:
        if chosen_folders(study, subject, recording) != chosen:
            raise WearfuseError(f"{study} was changed meanwhile. Nothing is removed: try again.")
        for folder in chosen:
            _check_removable(folder)
        discarded = [change.delete(folder.path) for folder in chosen]
        # A program that was killed while it wrote a note or an export here has left its draft.
        discarded += [change.delete(draft) for draft in study.glob(".????????.part")]
        stored, remaining = read_study_file(study), subjects_of(study, without=chosen)
        gone = {subject, *subjects_of(study)}.difference(remaining)
        if notes := {name for name in stored.notes if name in gone}:
            kept = {name: note for name, note in stored.notes.items() if name not in notes}
            draft = change.draft_of(study / STUDY_FILE)
            write_study_file(draft, dataclasses.replace(stored, notes=kept))
        warnings = [warning for folder in chosen for warning in _left_on_nodes(folder)]
        change.commit()
    if subject and not recording:
        warnings += _spelt_alike(subject, remaining)
    warnings += _other_things(study)
    for warning in warnings:
        _log.warning("%s", warning)
    if left := [path for path in discarded if path.exists()]:
        raise WearfuseError(
            f"{', '.join(removed.recordings)} left the study, but some files could not be deleted. "
            f"Close any program that has them open, and delete {left[0].parent} yourself."
        )
    return removed


def set_aside_in(study: Path, subject: str | None, recording: str | None, aside: bool) -> SetAside:
    """Mark recordings as set aside, or take their marks away."""
    check_study(study)
    with claimed_study(study), changing(study) as change:
        chosen = chosen_folders(study, subject, recording)
        for folder in chosen:
            if aside and not folder.is_set_aside:
                change.draft_of(folder.set_aside_mark).touch()
            elif folder.is_set_aside and not aside:
                change.delete(folder.set_aside_mark)
        change.commit()
    return SetAside([folder.path.name for folder in chosen], aside)


def _check_removable(folder: RecordingFolder) -> None:
    folder.check_idle()
    if folder.path.is_symlink():
        raise WearfuseError(
            f"{folder.path} is a link, so its samples would stay in {folder.path.resolve()}. "
            "Delete both yourself."
        )


def _seconds(folders: list[RecordingFolder]) -> float | None:
    try:
        lengths = [folder.read().seconds for folder in folders]
    except WearfuseError:
        return None
    return None if None in lengths else round(sum(filter(None, lengths)), 3)


def _left_on_nodes(folder: RecordingFolder) -> list[str]:
    with contextlib.suppress(WearfuseError):
        if owing := ", ".join(folder.read().uncollected):
            return [
                f"{owing} may still hold samples of {folder.path.name}. "
                "`wearfuse collect --discard` erases them."
            ]
    return []


def _other_things(study: Path) -> list[str]:
    """Exports and videos are often kept in a study's folder, and may hold any wearer."""
    own = {STUDY_FILE, *(folder.path.name for folder in all_folders(study))}
    others = sorted(path.name for path in study.glob("[!.]*") if path.name not in own)
    if not others:
        return []
    return [f"{study} also holds {', '.join(others)}. Check them for what you removed."]


def _spelt_alike(subject: str, others: list[str]) -> list[str]:
    plain = plain_spelling("subject", subject)
    return [
        f"The study still has {other}. If that is the same person, remove them too."
        for other in others
        if plain_spelling("subject", other) == plain
    ]
