"""Add an imported recording to a study, and account for what was read."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.options import Account, Found
from wearfuse.study.staging import Stage, Staged
from wearfuse.tables.long_recording import pieces_of
from wearfuse.tables.recording import Label, Recording
from wearfuse.words import is_reserved
from wearfuse_models.layout import Sensor, modalities_of, positions_of


@dataclass(frozen=True)
class ImportedRecording:
    """One imported recording, with an account of how its files were read."""

    subject: str
    recording: str
    is_new: bool
    """False if the study had it already."""
    seconds: float
    """Of its rows, as `info` counts them. A gap that has no rows adds nothing."""
    rate_hz: float
    positions: list[str]
    modalities: list[str]
    activities: list[str]
    gaps: int
    missing_s: float
    files: list[str]
    columns: list[dict[str, Any]]
    """Each one's `names` in the file, what they were `read_as`, and their `unit`."""
    skipped: dict[str, int]
    """Rows, by what was wrong with each."""
    notes: list[str]


def renamed(recording: Recording, subject: str | None, position: str | None) -> Recording:
    """The recording under the subject and the position that the user gave, if any."""
    check_one_position(recording.name, positions_of(recording.sensors), position)
    sensors = tuple(Sensor(position or own, modality) for own, modality in recording.sensors)
    return dataclasses.replace(recording, subject=subject or recording.subject, sensors=sensors)


def check_one_position(name: str, positions: list[str], position: str | None) -> None:
    if position and len(positions) > 1:
        raise WearfuseError(
            f"{name} has several positions, {', '.join(positions)}. Leave out --position."
        )


def add_recording(stage: Stage, found: Found) -> ImportedRecording:
    """Stage a recording for its study, and describe it."""
    recording, labels = stage.spelt(found.recording), spelt_labels(stage, found)
    staged = stage.add(recording, labels, found.is_named, found.origin_s, _told(found.account))
    return describe(recording, [label.activity for label in labels], found.account, staged)


def spelt_labels(stage: Stage, found: Found) -> list[Label]:
    """Its labels as the study spells them. Any with a reserved word are left out, with a note."""
    recording, account, labels = found.recording, found.account, []
    for label in found.labels:
        if not is_reserved(label.activity):
            labels.append(label._replace(activity=stage.activities.spelt(label.activity)))
    for word in dict.fromkeys(x.activity for x in found.labels if is_reserved(x.activity)):
        account.notes.append(
            f"{recording.name}: what was labelled {word!r} has no label, because a model says "
            "that when it has no answer. To keep it as an activity, give it another name."
        )
    return labels


def describe(
    recording: Recording, activities: Iterable[str], account: Account, staged: Staged
) -> ImportedRecording:
    gaps, missing_rows = _gaps(recording)
    told = _told(account)
    if staged.note:
        told["notes"].append(staged.note)
    return ImportedRecording(
        subject=recording.subject,
        recording=staged.name,
        is_new=staged.is_new,
        seconds=round(recording.seconds, 3),
        rate_hz=recording.rate_hz,
        positions=positions_of(recording.sensors),
        modalities=modalities_of(recording.sensors),
        activities=sorted(set(activities)),
        gaps=gaps,
        missing_s=round(missing_rows / recording.rate_hz, 3),
        **told,
    )


def _gaps(recording: Recording) -> tuple[int, float]:
    """Count the gaps, and the rows that they lack: those left out, and those with no values."""
    gaps, rows, last_s, was_missing = 0, 0.0, recording.time_s[0], False
    for piece in pieces_of(recording):
        missing = np.append(was_missing, np.isnan(piece.values[:, ::3]).any(1))
        absent = np.round(np.diff(piece.time_s, prepend=last_s) * recording.rate_hz).clip(1) - 1
        gaps += int((((absent > 0) | missing[1:]) & ~missing[:-1]).sum())
        rows += float(absent.sum() + missing[1:].sum())
        last_s, was_missing = piece.time_s[-1], missing[-1]
    return gaps, rows


def _told(account: Account) -> dict[str, Any]:
    return {
        "files": account.files,
        "columns": account.columns,
        "skipped": dict(+account.skipped),
        "notes": list(account.notes),
    }
