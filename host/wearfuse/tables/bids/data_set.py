"""Lay out a Motion-BIDS data set: who is in it, which runs each has, and what it all means."""

import contextlib
import itertools
import re
import secrets
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.files.atomic import sync_folder
from wearfuse.files.held import discard_folder, move, patiently
from wearfuse.tables.bids.run_files import TASK, write_run
from wearfuse.tables.bids.text_files import cell, write_json, write_tsv
from wearfuse.tables.recording import Recording
from wearfuse_models.progress import Report

BIDS_VERSION = "1.10.0"

# A longer pause starts a new run, so that a leap in time cannot fill the disk with n/a.
_LONGEST_GAP_S = 600
_MOST_LABEL_CHARACTERS = 40

_PARTICIPANT_COLUMNS = {"subject": {"Description": "The subject's name in the original data."}}
_SCAN_COLUMNS = {
    "recording": {"Description": "The recording's name in the original data."},
    "start": {"Description": "The first sample's time in that recording.", "Units": "s"},
    "simulated": {
        "Description": "Whether the recording was made with simulated boards.",
        "Levels": {"0": "Not marked as simulated", "1": "Simulated"},
    },
}
_EVENT_COLUMNS = {
    "trial_type": {"Description": "The activity."},
    "from_model": {
        "Description": "Whether a model suggested the label.",
        "Levels": {"0": "Not marked as a model's", "1": "Model-labelled"},
    },
}
_README = """\
Recordings from inertial sensors worn on the body, exported by Wearfuse.

Each sensor's axes are its own, and turn with it. A missing sample is n/a. The last channel is the
time since the run began. participants.tsv and each scans.tsv give the original names.

Simulated recordings: {simulated} of {recordings}. Each scans.tsv says which.
Recordings with labels that came from a model: {model_labelled}. Each events.tsv says which labels.
"""


def check_new_folder(path: Path) -> None:
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise WearfuseError(f"{path} is there already, and is not replaced. Name a new folder.")
    if path.resolve() == Path.cwd():
        raise WearfuseError("That would replace the folder that you are in. Name a new one in it.")
    if not path.resolve().parent.is_dir():
        raise WearfuseError(f"There is no folder {path.parent} to write {path.name} in. Make it.")


def write_data_set(path: Path, recordings: Sequence[Recording], name: str, report: Report) -> int:
    """Make the folder `path`, whole or not at all, and return the number of rows of samples."""
    recordings = [recording for recording in recordings if recording.sensors]
    labels = participant_labels(recording.subject for recording in recordings)
    rows = 0
    with _new_folder(path) as root:
        _describe(root, name, recordings)
        participants = [(f"sub-{label}", cell(subject)) for subject, label in labels.items()]
        write_tsv(root / "participants.tsv", ["participant_id", "subject"], participants)
        for done, (subject, label) in enumerate(labels.items(), 1):
            own = [recording for recording in recordings if recording.subject == subject]
            rows += _write_participant(root / f"sub-{label}", own)
            report("Writing", done, len(labels))
    return rows


def participant_labels(subjects: Iterable[str]) -> dict[str, str]:
    """Give each subject a label of letters and digits, unlike the others in more than case."""
    plain = {subject: _alphanumeric(subject) for subject in subjects}
    labels, taken = {}, set()
    # A name that is a label already has the first claim to it.
    for subject in sorted(plain, key=lambda subject: plain[subject] != subject):
        label, number = plain[subject], 1
        while label.lower() in taken:
            number += 1
            label = f"{plain[subject]}x{number}"
        labels[subject] = label
        taken.add(label.lower())
    return {subject: labels[subject] for subject in plain}


def _alphanumeric(name: str) -> str:
    without_accents = re.sub("[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", name))
    return without_accents[:_MOST_LABEL_CHARACTERS] or "subject"


def _write_participant(folder: Path, recordings: Sequence[Recording]) -> int:
    (folder / "motion").mkdir(parents=True)
    runs = [run for recording in recordings for run in _runs(recording)]
    scans, rows, digits = [], 0, max(2, len(str(len(runs))))
    for number, run in enumerate(runs, 1):
        stem = f"{folder.name}_task-{TASK}_tracksys-imu_run-{number:0{digits}}"
        rows += write_run(folder / "motion", stem, run)
        start = f"{run.time_s[0]:.6f}"
        scans.append((f"motion/{stem}_motion.tsv", cell(run.name), start, int(run.is_simulated)))
    write_tsv(folder / f"{folder.name}_scans.tsv", ["filename", *_SCAN_COLUMNS], scans)
    return rows


def _runs(recording: Recording) -> list[Recording]:
    after_pauses = np.flatnonzero(np.diff(recording.time_s) > _LONGEST_GAP_S) + 1
    edges = [0, *after_pauses.tolist(), len(recording.time_s)]
    return [recording.rows(slice(first, end)) for first, end in itertools.pairwise(edges)]


def _describe(root: Path, name: str, recordings: Sequence[Recording]) -> None:
    description = {
        "Name": name,
        "BIDSVersion": BIDS_VERSION,
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "Wearfuse", "Version": version("wearfuse")}],
    }
    write_json(root / "dataset_description.json", description)
    write_json(root / "participants.json", _PARTICIPANT_COLUMNS)
    write_json(root / "scans.json", _SCAN_COLUMNS)
    if any(recording.label_spans() for recording in recordings):
        write_json(root / f"task-{TASK}_events.json", _EVENT_COLUMNS)
    readme = _README.format(
        recordings=len(recordings),
        simulated=sum(recording.is_simulated for recording in recordings),
        model_labelled=sum(recording.has_model_labels for recording in recordings),
    )
    (root / "README").write_text(readme, encoding="utf-8")


@contextlib.contextmanager
def _new_folder(path: Path) -> Iterator[Path]:
    """Yield a draft, which becomes `path` if all goes well.

    The draft is not hidden, so that a killed export leaves nobody's samples out of sight.
    """
    target = path.resolve()
    draft = target.with_name(f"unfinished-export-{secrets.token_hex(4)}")
    try:
        draft.mkdir()
        yield draft
        if target.exists():
            patiently(target.rmdir)  # which fails if anything has been put there meanwhile
        move(draft, target)
        sync_folder(target.parent)
    except OSError as error:
        raise WearfuseError(f"{path} was not written: {error.strerror or error}.") from error
    finally:
        discard_folder(draft)
