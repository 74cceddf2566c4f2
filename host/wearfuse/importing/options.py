"""What a person can tell `import`, and the account that it gives in return."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wearfuse.errors import WearfuseError
from wearfuse.tables.recording import Label, Recording
from wearfuse.tables.sheet import Spelling


class NoSignalError(WearfuseError):
    """The file holds no raw IMU signal. Inside a folder or an archive, it is passed over."""


@dataclass(frozen=True)
class Options:
    """What a person has said about how to read the files."""

    spelling: Spelling = field(default_factory=Spelling)
    columns: Sequence[str] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    rate_hz: float | None = None
    no_gravity: bool = False
    codes: Mapping[str, str] = field(default_factory=dict)
    """What each code in a column such as `sensor type` stands for, as in `{"0": "acc"}`."""
    position: str | None = None
    """The position that was given for every file. Units' files are then not joined."""


@dataclass
class Account:
    """What was read of a recording's files, what was skipped, and why."""

    files: list[str] = field(default_factory=list)
    columns: list[dict[str, Any]] = field(default_factory=list)
    """Each one's `names` in the file, what they were `read_as`, and their `unit`."""
    skipped: Counter[str] = field(default_factory=Counter)
    """Rows, by what was wrong with each."""
    notes: list[str] = field(default_factory=list)

    def add_columns(self, names: Sequence[str], read_as: str, unit: str) -> None:
        entry = {"names": list(names), "read_as": read_as, "unit": unit}
        if entry not in self.columns:
            self.columns.append(entry)

    def absorb(self, other: "Account") -> None:
        self.files += [file for file in other.files if file not in self.files]
        self.columns += [entry for entry in other.columns if entry not in self.columns]
        self.skipped += other.skipped
        self.notes += [note for note in other.notes if note not in self.notes]


@dataclass
class Found:
    """A recording on its way into a study. Its own labels are ignored in favour of `labels`."""

    recording: Recording
    labels: list[Label]
    account: Account
    origin_s: float = 0
    """Its time zero, on the clock of its files."""
    is_named: bool = False
    """Whether its name is the data's own, and not just its file's."""
    utc_offset_s: float | None = None
    """How far its files' clock is ahead of UTC, if they say. `origin_s` is then in UTC."""
