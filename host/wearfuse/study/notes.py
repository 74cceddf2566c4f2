"""Keep a person's notes on a study's subjects and recordings."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.study.change import claimed_study
from wearfuse.study.choosing import check_study, chosen_folders, stored_subject
from wearfuse.study.study_file import STUDY_FILE, read_study_file, write_study_file

_MOST_CHARACTERS = 10_000


@dataclass(frozen=True)
class Note:
    """The result of `note`: the note that a subject or a recording now has."""

    name: str
    text: str


def note_in(study: Path, subject: str | None, recording: str | None, text: str | None) -> Note:
    """Replace a note with `text`, or with None only read it. An empty text deletes it."""
    check_study(study)
    chosen = chosen_folders(study, subject, recording)
    if text is not None:
        text = _checked(text)
    if recording is not None:
        (folder,) = chosen
        if text is not None:
            with folder.claimed():
                folder.write(dataclasses.replace(folder.read(), note=text))
        return Note(folder.path.name, folder.read().note)
    assert subject is not None
    subject = stored_subject(study, subject)
    if text is not None:
        with claimed_study(study):
            stored = read_study_file(study)
            notes = {name: note for name, note in (stored.notes | {subject: text}).items() if note}
            write_study_file(study / STUDY_FILE, dataclasses.replace(stored, notes=notes))
    return Note(subject, read_study_file(study).notes.get(subject, ""))


def _checked(text: str) -> str:
    if len(text) > _MOST_CHARACTERS:
        raise WearfuseError(f"A note is limited to {_MOST_CHARACTERS} characters. Shorten it.")
    try:
        text.encode()
    except UnicodeError:
        raise WearfuseError("The note is not valid Unicode text. Type it again.") from None
    return text.strip()
