"""Write a recording's table again from its journal, where it is missing or damaged."""

from dataclasses import dataclass
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.study.alignment import finish
from wearfuse.study.choosing import check_study
from wearfuse.study.folders import RecordingFolder, recording_folders, stray_folders
from wearfuse.study.labels import read_labels
from wearfuse.study.load import stray_problem
from wearfuse.study.study_file import read_study_file
from wearfuse.tables.table_pieces import read_pieces
from wearfuse_models.progress import Report, no_report


@dataclass(frozen=True)
class Repaired:
    """The result of `repair`: the recordings that have a new table, and what is still wrong."""

    recordings: list[str]
    problems: list[str]


def repair_in(study: Path, report: Report = no_report) -> Repaired:
    """Read every recording through, and rebuild each table that fails."""
    check_study(study)
    folders, repaired = recording_folders(study), []
    problems = [stray_problem(folder) for folder in stray_folders(study)]
    try:
        read_study_file(study)
    except WearfuseError as error:
        problems.append(str(error))
    for done, folder in enumerate(folders):
        report("Checking", done, len(folders))
        try:
            if _repair(folder, report):
                repaired.append(folder.path.name)
            read_labels(folder.labels)
        except WearfuseError as error:
            problems.append(str(error))
    return Repaired(repaired, problems)


def _repair(folder: RecordingFolder, report: Report) -> bool:
    details = folder.read()
    if not details.is_finished or _is_readable(folder.samples):
        return False
    if not folder.journal.exists():
        raise WearfuseError(
            f"{folder.samples} is missing or damaged, and there is no journal to rebuild it from. "
            "Restore it, or remove the recording and import it again."
        )
    with folder.claimed():
        # Its labels were snapped when it was first finished, and may have been edited since.
        if finish(folder, details, report, snap=lambda: None, guesses_imus=True) is None:
            raise WearfuseError(f"{folder.journal} holds no samples to rebuild from. Restore it.")
    return True


def _is_readable(table: Path) -> bool:
    try:
        return sum(len(piece.time_s) for piece in read_pieces(table)) > 0
    except WearfuseError:
        return False
