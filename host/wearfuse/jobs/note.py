"""Write or read the note on a subject or a recording."""

from pathlib import Path

from wearfuse.arguments import PathLike
from wearfuse.errors import explained
from wearfuse.study.notes import Note, note_in


def note(
    study: PathLike,
    text: str | None = None,
    *,
    subject: str | None = None,
    recording: str | None = None,
) -> Note:
    """Give a `subject` or a `recording` a note, in place of any that it has.

    An empty `text` deletes the note. With none, the note is only read.
    """
    with explained():
        return note_in(Path(study), subject, recording, text)
