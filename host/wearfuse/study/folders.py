"""The folders of a study, and what each recording's `recording.json` says."""

import contextlib
import dataclasses
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import filelock

from wearfuse.errors import WearfuseError
from wearfuse.files.atomic import sync_folder
from wearfuse.files.versioned import read_versioned, write_versioned
from wearfuse.kit.calibration import Calibration, Correction
from wearfuse.study.study_file import STUDY_FILE, StudyFile, read_study_file, write_study_file

FORMAT = 1
RECORDING_FILE = "recording.json"


@dataclass(frozen=True)
class Details:
    """What `recording.json` says of a recording."""

    subject: str
    session: int
    rate_hz: float
    start_s: float
    """Time zero, on the host's clock: Unix time, or a simulated kit's own."""
    simulated: bool
    seconds: float | None = None
    """None until the recording has been stopped."""
    uncollected: list[str] = field(default_factory=list)
    """The positions that may still hold samples."""
    absent: list[str] = field(default_factory=list, kw_only=True)
    """The positions that the kit or the study has, but that were never heard."""
    nodes: list[dict[str, Any]] = field(default_factory=list)
    """Each node's report, once the samples have been aligned."""
    calibrations: dict[str, Calibration] = field(default_factory=dict)
    """By unit: the kit's when the recording began. They are applied as samples are aligned."""
    source: dict[str, Any] = field(default_factory=dict)
    """Of an imported recording: its `name`, a `digest` of its samples, and how it was read."""

    @property
    def is_finished(self) -> bool:
        return bool(self.nodes or self.source)


@dataclass(frozen=True)
class RecordingFolder:
    """One recording's folder, and the files in it."""

    path: Path

    @property
    def journal(self) -> Path:
        return self.path / "packets.journal"

    @property
    def samples(self) -> Path:
        return self.path / "samples.parquet"

    @property
    def labels(self) -> Path:
        return self.path / "labels.json"

    @property
    def taps(self) -> Path:
        return self.path / "taps.json"

    def read(self) -> Details:
        """Read and check the recording's details."""
        path = self.path / RECORDING_FILE
        fields = read_versioned(path, FORMAT)
        known = {field.name for field in dataclasses.fields(Details)}
        try:
            details = Details(**{name: fields[name] for name in known & fields.keys()})
            numbers = (details.start_s, details.seconds or 0)
            sound = all(map(math.isfinite, numbers)) and 1 <= details.rate_hz <= 2000
            for calibration in details.calibrations.values():
                Correction.of(calibration)
            sound = sound and isinstance(details.source.get("name", ""), str)
            sound = sound and isinstance(details.absent, list)
            sound = sound and all(isinstance(position, str) for position in details.absent)
            if sound and isinstance(details.subject, str) and isinstance(details.nodes, list):
                return details
        except (AttributeError, TypeError, ValueError, OverflowError):
            pass
        raise WearfuseError(f"{path} lacks a field, or has one of the wrong kind. Restore it.")

    def write(self, details: Details) -> None:
        write_versioned(self.path / RECORDING_FILE, FORMAT, dataclasses.asdict(details))

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Be the folder's only writer while the block runs. The claim dies with its process."""
        try:
            claim = filelock.FileLock(self.path / ".lock", timeout=0).acquire()
        except filelock.Timeout:
            raise WearfuseError(
                f"Another program is recording into {self.path}. Stop it."
            ) from None
        with claim:
            yield


def is_study(path: Path) -> bool:
    return (path / STUDY_FILE).is_file()


def check_destination(study: Path) -> None:
    """Refuse a place where a new study would hide other files."""
    if is_study(study):
        read_study_file(study)
    elif study.is_file() or any(not p.name.startswith(".") for p in study.glob("*")):
        raise WearfuseError(f"{study} holds other things than a study. Give a new or empty folder.")


def recording_folders(study: Path) -> list[RecordingFolder]:
    return [RecordingFolder(path.parent) for path in sorted(study.glob(f"*/{RECORDING_FILE}"))]


def folder_named(study: Path, name: str) -> RecordingFolder:
    for folder in recording_folders(study):
        if folder.path.name == name:
            return folder
    raise WearfuseError(f"The study has no recording {name!r}. Reload the page.")


def new_recording(study: Path, details: Details) -> RecordingFolder:
    folder = new_folder(study, details.subject)
    folder.write(details)
    return folder


def new_folder(study: Path, subject: str) -> RecordingFolder:
    """Make a recording's folder, named after the subject in letters that are safe in any path."""
    study.mkdir(parents=True, exist_ok=True)
    if not is_study(study):
        write_study_file(study, StudyFile())
    stem = re.sub(r"\W+", "-", subject).strip("-")[:40] or "subject"
    for number in itertools.count(1):
        folder = RecordingFolder(study / f"{stem}-{number:03}")
        with contextlib.suppress(FileExistsError):
            folder.path.mkdir()
            break
    sync_folder(study)
    return folder
