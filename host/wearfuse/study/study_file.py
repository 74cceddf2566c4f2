"""What `study.json` says of a whole study: the order of its activities, its rate and its notes."""

import dataclasses
from dataclasses import dataclass, field
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.files.versioned import NewerFormatError, read_versioned, write_versioned

FORMAT = 1
STUDY_FILE = "study.json"

_AFRESH = 'Or put {"format": 1} in it, to start its keys and its notes afresh.'


@dataclass(frozen=True)
class StudyFile:
    """The contents of `study.json`."""

    activities: list[str | None] = field(default_factory=list)
    """An activity's place gives its key and its colour. One that was merged away leaves None."""
    rate_hz: float | None = None
    """That of the last recording that a kit made, which is the default for the next."""
    notes: dict[str, str] = field(default_factory=dict)
    """By subject."""

    def with_note(self, subject: str, text: str) -> "StudyFile":
        """The same, with a text added to any note that the subject has."""
        own = self.notes.get(subject, "")
        if text in own:
            return self
        return dataclasses.replace(self, notes=self.notes | {subject: f"{own}\n{text}".strip()})


def read_study_file(study: Path) -> StudyFile:
    """Read and check a study's file. A study that has not been made yet has an empty one."""
    path = study / STUDY_FILE
    if not path.exists():
        return StudyFile()
    try:
        fields = read_versioned(path, FORMAT)
    except NewerFormatError:
        raise
    except WearfuseError as error:
        raise WearfuseError(f"{error} {_AFRESH}") from error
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
        raise WearfuseError(f"{path} has a field of the wrong kind. Restore it. {_AFRESH}")
    return StudyFile(activities, rate_hz, notes)


def write_study_file(path: Path, contents: StudyFile) -> None:
    write_versioned(path, FORMAT, dataclasses.asdict(contents))
