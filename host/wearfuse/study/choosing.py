"""Find the recordings that a person means by a subject's or a recording's name."""

import contextlib
import difflib
import unicodedata
from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet

from wearfuse.errors import WearfuseError
from wearfuse.study import folders
from wearfuse.study.folders import RecordingFolder

_MOST_NAMED = 12


def check_study(study: Path) -> None:
    if folders.is_study(study):
        return
    if folders.recording_folders(study):
        raise folders.lost_study_file(study)
    raise WearfuseError(f"{study} is not a study. Name the folder that holds study.json.")


def as_stored(name: str, known: Iterable[str | None]) -> str:
    """The known name that looks just like a typed one, though its accents are encoded otherwise."""
    composed = unicodedata.normalize("NFC", name)
    alike = [own for own in known if own and unicodedata.normalize("NFC", own) == composed]
    return alike[0] if alike and name not in alike else name


def stored_subject(study: Path, subject: str) -> str:
    return as_stored(subject, map(subject_of, folders.all_folders(study)))


def chosen_folders(
    study: Path, subject: str | None, recording: str | None
) -> list[RecordingFolder]:
    """A subject's recordings, or one recording, by its folder's name or its imported one.

    Damaged recordings can be chosen too.
    """
    if subject is None and recording is None:
        raise WearfuseError("Name a --subject, or a --recording.")
    found = folders.all_folders(study)
    if subject is not None:
        subjects = {folder: subject_of(folder) for folder in found}
        subject = as_stored(subject, subjects.values())
        found = [folder for folder in found if _is_of(subject, folder, subjects[folder])]
        if not found:
            raise unknown(study, "subject", subject, filter(None, subjects.values()))
    if recording is None:
        return found
    imported = {folder: _imported_name(folder) for folder in found}
    recording = as_stored(recording, [*(folder.path.name for folder in found), *imported.values()])
    named = [folder for folder in found if folder.path.name == recording]
    named = named or [folder for folder in found if imported[folder] == recording]
    if not named:
        owner = study if subject is None else subject
        raise unknown(owner, "recording", recording, (folder.path.name for folder in found))
    if len(named) > 1:
        names = ", ".join(folder.path.name for folder in named[:_MOST_NAMED])
        raise WearfuseError(f"Several recordings are called {recording!r}. Name one of {names}.")
    return named


def unknown(owner: Path | str, kind: str, name: str, known: Iterable[str]) -> WearfuseError:
    """The error for a name that a study or a subject lacks. It offers the nearest that it has."""
    known = sorted(set(known))
    if len(known) > _MOST_NAMED:
        known = difflib.get_close_matches(name, known, _MOST_NAMED, cutoff=0)
        return WearfuseError(f"{owner} has no {kind} {name!r}. The nearest are {', '.join(known)}.")
    return WearfuseError(f"{owner} has no {kind} {name!r}. It has {', '.join(known) or 'none'}.")


def subject_of(folder: RecordingFolder) -> str | None:
    """Whose a recording is. If its details are damaged, its table may still say."""
    with contextlib.suppress(WearfuseError):
        return folder.read().subject
    with (
        contextlib.suppress(pa.ArrowException, OSError, StopIteration, LookupError, ValueError),
        pyarrow.parquet.ParquetFile(folder.samples) as table,
    ):
        return str(next(table.iter_batches(1, columns=["subject"]))["subject"][0])
    return None


def _is_of(subject: str, folder: RecordingFolder, own: str | None) -> bool:
    if own is None:
        return folder.path.name.rpartition("-")[0] == folders.folder_stem(subject)
    return own == subject


def _imported_name(folder: RecordingFolder) -> str | None:
    with contextlib.suppress(WearfuseError):
        return folder.read().source.get("name")
    return None
