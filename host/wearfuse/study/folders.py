"""The folders of a study, and what each recording's `recording.json` says."""

import contextlib
import dataclasses
import itertools
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import filelock

from wearfuse.errors import WearfuseError
from wearfuse.files.atomic import sync_folder
from wearfuse.files.held import HELD_ADVICE, hurried
from wearfuse.files.stand_ins import current, has_stand_ins, put_in_place
from wearfuse.files.versioned import read_versioned, write_versioned
from wearfuse.kit.calibration import Calibration, Correction
from wearfuse.study.change import claimed_study, settle
from wearfuse.study.study_file import STUDY_FILE, StudyFile, read_study_file, write_study_file

FORMAT = 1
RECORDING_FILE = "recording.json"

# On Windows a lock's file cannot be opened while its last owner is deleting it.
_CLAIM_S = 0.2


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
    note: str = field(default="", kw_only=True)
    renamed: dict[str, str] = field(default_factory=dict, kw_only=True)
    """By a position as the journal has it, the name that it has been given since."""

    @property
    def is_finished(self) -> bool:
        return bool(self.nodes or self.source)

    @property
    def positions(self) -> list[str]:
        """Those of its nodes, and of any that may still hold samples."""
        return [*(node["position"] for node in self.nodes), *self.uncollected]

    @property
    def identity(self) -> str:
        """What a copy of the recording has too, whatever it has been renamed to."""
        return str(self.source.get("digest") or (self.session, self.start_s, self.source))

    def as_renamed(self, positions: Iterable[str]) -> list[str]:
        """What the study calls these positions, which are given as the boards call them."""
        return [self.renamed.get(name, name) for name in positions]

    def as_flashed(self, positions: Iterable[str]) -> list[str]:
        """What the boards call these positions, which are given as the study calls them."""
        flashed = {now: given for given, now in self.renamed.items()}
        return [flashed.get(name, name) for name in positions]


@dataclass(frozen=True)
class RecordingFolder:
    """One recording's folder, and the files in it.

    A file that another program holds may have a stand-in, so ask for its path at each use.
    """

    path: Path

    @property
    def journal(self) -> Path:
        return self.path / "packets.journal"

    @property
    def samples(self) -> Path:
        return current(self.path / "samples.parquet")

    @property
    def labels(self) -> Path:
        return current(self.path / "labels.json")

    @property
    def taps(self) -> Path:
        return current(self.path / "taps.json")

    @property
    def presses(self) -> Path:
        return current(self.path / "presses.json")

    @property
    def details(self) -> Path:
        return current(self.path / RECORDING_FILE)

    @property
    def set_aside_mark(self) -> Path:
        """An empty file, so that a recording can be set aside however damaged it is."""
        return self.path / "set-aside"

    @property
    def is_set_aside(self) -> bool:
        return self.set_aside_mark.exists()

    def read(self) -> Details:
        """Read and check the recording's details."""
        path = self.details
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
            texts = [details.note, *details.renamed.values(), *details.positions]
            sound = sound and all(isinstance(text, str) for text in texts)
            if sound and isinstance(details.subject, str) and isinstance(details.nodes, list):
                return details
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
            pass
        raise WearfuseError(f"{path} lacks a field, or has one of the wrong kind. Restore it.")

    def write(self, details: Details) -> None:
        write_versioned(self.details, FORMAT, dataclasses.asdict(details))

    @contextlib.contextmanager
    def claimed(self, patience_s: float = _CLAIM_S) -> Iterator[None]:
        """Be the folder's only writer while the block runs. The claim dies with its process."""
        # Taking the lock would make the folder again.
        if not self.path.is_dir():
            raise WearfuseError(f"{self.path} has just been renamed or removed.")
        try:
            claim = filelock.FileLock(self.path / ".lock", timeout=patience_s).acquire()
        except filelock.Timeout:
            raise WearfuseError(
                f"Another program is recording into {self.path}. Stop it."
            ) from None
        except OSError as error:
            error.filename = str(self.path)  # The user knows nothing of the lock.
            raise
        with claim:
            yield

    def check_idle(self) -> None:
        """Refuse a folder that is being recorded into, or whose stand-ins cannot be put in place.

        One that has neither a lock nor a stand-in is left untouched.
        """
        if (self.path / ".lock").exists() or has_stand_ins(self.path):
            with self.claimed():
                if held := put_in_place(self.path):
                    raise WearfuseError(f"{held[0]} cannot be replaced. {HELD_ADVICE}.")

    def tidy(self) -> None:
        """Put any stand-ins in place, if that can be done at once."""
        if has_stand_ins(self.path):
            with contextlib.suppress(WearfuseError, OSError), self.claimed(0), hurried():
                put_in_place(self.path)


def is_study(path: Path) -> bool:
    """Whether a folder is a study, once any change that was cut short there has been settled."""
    settle(path)
    return (path / STUDY_FILE).is_file()


def check_destination(study: Path) -> None:
    """Refuse a place where a new study would hide other files."""
    if is_study(study):
        read_study_file(study)
    elif recording_folders(study):
        raise lost_study_file(study)
    elif study.is_file() or any(not p.name.startswith(".") for p in study.glob("*")):
        raise WearfuseError(f"{study} holds other things than a study. Give a new or empty folder.")


def lost_study_file(study: Path) -> WearfuseError:
    return WearfuseError(
        f"{study} holds recordings, but no {STUDY_FILE}. Restore it, or make one that holds "
        '{"format": 1}.'
    )


def recording_folders(study: Path) -> list[RecordingFolder]:
    settle(study)
    folders = [RecordingFolder(path.parent) for path in sorted(study.glob(f"*/{RECORDING_FILE}"))]
    for folder in folders:
        folder.tidy()
    return folders


def readable_recordings(study: Path) -> Iterator[tuple[RecordingFolder, Details]]:
    """Each recording with its details. One whose details cannot be read is passed over."""
    for folder in recording_folders(study):
        try:
            details = folder.read()
        except (WearfuseError, OSError):
            continue
        yield folder, details


def stray_folders(study: Path) -> list[RecordingFolder]:
    """The folders that hold samples, but have lost their `recording.json`."""
    folders = [RecordingFolder(path) for path in sorted(study.glob("[!.]*"))]
    undescribed = [folder for folder in folders if not folder.details.exists()]
    return [f for f in undescribed if f.samples.exists() or f.journal.exists()]


def all_folders(study: Path) -> list[RecordingFolder]:
    """Every recording's folder, however damaged."""
    return recording_folders(study) + stray_folders(study)


def folder_named(study: Path, name: str) -> RecordingFolder:
    for folder in recording_folders(study):
        if folder.path.name == name:
            return folder
    raise WearfuseError(f"The study has no recording {name!r}. Reload the page.")


def new_recording(study: Path, details: Details) -> RecordingFolder:
    """Make a recording's folder, and its study if need be."""
    study.mkdir(parents=True, exist_ok=True)
    with claimed_study(study):
        if not is_study(study):
            write_study_file(study / STUDY_FILE, StudyFile())
        folder = RecordingFolder(FreeNames(study).take(details.subject))
        folder.path.mkdir()
        folder.write(details)
    sync_folder(study)
    return folder


class FreeNames:
    """Names new folders of a study after their subjects, in letters that are safe in any path."""

    def __init__(self, study: Path) -> None:
        # Windows and macOS take two names that differ only in case for one.
        self._study, self._taken = study, {path.name.casefold() for path in study.iterdir()}

    def take(self, subject: str, former: str = "") -> Path:
        """A path that nothing has. It keeps the number of a `former` folder, if that is free."""
        stem = folder_stem(subject)
        own = map(int, re.findall(r"-(\d{1,6})$", former))
        names = (f"{stem}-{number:03}" for number in itertools.chain(own, itertools.count(1)))
        name = next(name for name in names if name.casefold() not in self._taken)
        self._taken.add(name.casefold())
        return self._study / name


def folder_stem(subject: str) -> str:
    return re.sub(r"\W+", "-", subject).strip("-")[:40] or "subject"
