"""Bring another study's recordings in whole: their journals, sync figures, labels and notes."""

import logging
from collections.abc import Iterator
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.importing.adding import ImportedRecording, check_one_position, describe, renamed
from wearfuse.importing.options import Account
from wearfuse.study import folders
from wearfuse.study.choosing import subject_of
from wearfuse.study.load import load, stray_problem
from wearfuse.study.respelling import positions_in
from wearfuse.study.staging import Stage
from wearfuse.tables.recording import Recording
from wearfuse_models.progress import Report, no_report

_log = logging.getLogger("wearfuse")


def is_ours(path: Path) -> bool:
    """Whether a folder is a study, or one of a study's recordings."""
    return path.is_dir() and (folders.is_study(path) or (path / folders.RECORDING_FILE).is_file())


def add_study(
    stage: Stage, path: Path, subject: str | None, position: str | None, report: Report = no_report
) -> Iterator[ImportedRecording]:
    """Stage each recording of a study, or the one recording whose folder `path` is."""
    sources = [folders.RecordingFolder(path)]
    if folders.is_study(path):
        if strays := folders.stray_folders(path):
            raise WearfuseError(stray_problem(strays[0]))
        sources = folders.recording_folders(path)
        stage.take_over(path, subject)
    subjects = sorted(set(filter(None, map(subject_of, sources))))
    if subject and len(subjects) > 1:
        raise WearfuseError(
            f"{path} has several subjects, {', '.join(subjects)}, who would become one. "
            "Leave out --subject, or name one recording's folder."
        )
    for done, source in enumerate(sources):
        report("Importing", done, len(sources))
        # Reading it first means that no damaged recording is passed on.
        recording = _read(source)
        if recording is None:
            continue
        check_one_position(recording.name, positions_in(source), position)
        staged = stage.copy(source, subject, position)
        account = Account([source.path.name])
        if source.is_set_aside and staged.is_new:
            account.notes.append(f"{staged.name} is set aside, as it was in {path}.")
        recording = stage.spelt(renamed(recording, subject, position))
        activities = [stage.activities.spelt(name) for name in recording.activities]
        yield describe(recording, activities, account, staged)


def _read(source: folders.RecordingFolder) -> Recording | None:
    try:
        return load(source.path)[0]
    except WearfuseError as error:
        if not source.is_set_aside:
            raise WearfuseError(
                f"{error} To import the rest, give `wearfuse set-aside` that study and "
                f"--recording {source.path.name}."
            ) from error
        _log.warning("%s is set aside and cannot be read, so it was not imported.", source.path)
        return None
