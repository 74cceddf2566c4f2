"""What `study.json` says of a whole study: the order of its activities, its rate and its notes."""

import contextlib
import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import filelock

from wearfuse.errors import WearfuseError
from wearfuse.files.versioned import read_versioned, write_versioned

FORMAT = 1
STUDY_FILE = "study.json"

_PATIENCE_S = 10


@dataclass(frozen=True)
class StudyFile:
    """The contents of `study.json`."""

    activities: list[str | None] = field(default_factory=list)
    """An activity's place gives its key and its colour. One that was merged away leaves None."""
    rate_hz: float | None = None
    """That of the last recording that a kit made, which is the default for the next."""
    notes: dict[str, str] = field(default_factory=dict)
    """By subject."""


def read_study_file(study: Path) -> StudyFile:
    """Read and check a study's file. A study that has not been made yet has an empty one."""
    path = study / STUDY_FILE
    if not path.exists():
        return StudyFile()
    fields = read_versioned(path, FORMAT)
    activities, notes = fields.get("activities", []), fields.get("notes", {})
    rate_hz = fields.get("rate_hz")
    is_sound = (
        isinstance(activities, list)
        and all(isinstance(name, str | None) for name in activities)
        and isinstance(notes, dict)
        and all(isinstance(note, str) for note in notes.values())
        and (rate_hz is None or (isinstance(rate_hz, int | float) and 1 <= rate_hz <= 2000))
    )
    if not is_sound:
        raise WearfuseError(f"{path} has a field of the wrong kind. Correct or restore it.")
    return StudyFile(activities, rate_hz, notes)


def write_study_file(study: Path, contents: StudyFile) -> None:
    write_versioned(study / STUDY_FILE, FORMAT, dataclasses.asdict(contents))


@contextlib.contextmanager
def claimed_study(study: Path) -> Iterator[None]:
    """Be the only one who changes the study's file, or its set of folders, while the block runs."""
    try:
        claim = filelock.FileLock(study / ".lock", timeout=_PATIENCE_S).acquire()
    except filelock.Timeout:
        raise WearfuseError(f"Another program is changing {study}. Wait until it ends.") from None
    with claim:
        yield
