"""What every reader of labels gives: annotations, on their file's own clock."""

import enum
import functools
import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import NamedTuple

from wearfuse.errors import WearfuseError
from wearfuse.tables.sheet import word_in
from wearfuse.words import check_name, plain_spelling, printable

DAY_S = 86400
YEAR_2001_S = 1e9
"""A later time is a date, and an earlier one counts from some start."""

_MOST_ANNOTATIONS = 1_000_000
_MOST_LISTED = 8
_LATEST = 1e20  # Past Unix time in nanoseconds.
_EXTENSION = re.compile(r"\.[A-Za-z][A-Za-z0-9]{1,6}$")


class Clock(enum.Enum):
    """What an annotation's start and end count."""

    ELAPSED = enum.auto()
    """Seconds from the start of the recording or its video, or else Unix time."""
    WALL = enum.auto()
    """A clock time with no zone, and perhaps no date."""
    ZONED = enum.auto()
    """A clock time that named its zone, and is now in UTC."""
    COLUMN = enum.auto()
    """Whatever the recording's own time column counts."""
    FRAMES = enum.auto()


class Annotation(NamedTuple):
    """One label as its file has it. A point event ends where it starts."""

    start: float
    end: float
    activity: str
    tier: str = ""
    subject: str = ""
    source: str = ""
    """The recording, observation or task that it belongs to."""
    clock: Clock = Clock.ELAPSED


@dataclass
class Annotations:
    """All that was read of one file of labels."""

    tool: str = ""
    """The tool that wrote it. A table that a person typed has none, and is taken literally."""
    rows: list[Annotation] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    """Annotations, by what was wrong with each and what would mend it."""
    notes: list[str] = field(default_factory=list)
    mixes_tiers: bool = False
    """Whether its tiers only sort the activities, so that all are wanted."""
    empty_tiers: list[str] = field(default_factory=list)
    files: dict[str, list[str]] = field(default_factory=dict)
    """By source, the names of the media and data files that it is about."""
    origins_s: dict[str, float] = field(default_factory=dict)
    """By a data file's `plain_name`, the time in it at which the annotations' clock is zero."""

    def add(self, row: Annotation) -> None:
        """Keep a tool's annotation, or count why it cannot be a label."""
        if len(self.rows) >= _MOST_ANNOTATIONS:
            raise WearfuseError(
                f"The file of labels is over the limit of {_MOST_ANNOTATIONS} annotations."
            )
        activity = " ".join(word_in(row.activity).split())
        if not (abs(row.start) < _LATEST and abs(row.end) < _LATEST):
            self.skipped["with no time (give each a start and an end)"] += 1
        elif row.end < row.start:
            self.skipped["with an end before the start (correct the times)"] += 1
        elif activity and not _is_name(activity):
            self.skipped["with text that is no name (keep it to 200 plain letters)"] += 1
        else:
            self.rows.append(row._replace(activity=activity))

    def absorb(self, other: "Annotations") -> None:
        """Take in another sheet of the same export."""
        self.rows += other.rows
        self.skipped += other.skipped
        self.files |= other.files


def _is_name(activity: str) -> bool:
    try:
        check_name("activity", activity)
    except WearfuseError:
        return False
    return True


def number_in(cell: str) -> float:
    """A tool's number, or NaN. Tools never group thousands, so a comma is a decimal one."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


@functools.lru_cache(maxsize=20_000)
def plain_name(name: str) -> str:
    """What a name has in common with its other spellings, and with the path of a file so named."""
    last = PurePosixPath(name.replace("\\", "/")).name
    return plain_spelling("recording", _EXTENSION.sub("", last))


def listed(names: Iterable[str]) -> str:
    """The first few different names, fit to be shown in a message."""
    different = list(dict.fromkeys(names))
    shown = ", ".join(f'"{printable(name[:80])}"' for name in different[:_MOST_LISTED])
    hidden = len(different) - _MOST_LISTED
    return f"{shown} and {hidden} more" if hidden > 0 else shown
