"""A recording's taps: when each event was marked, and where its label has been put."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from wearfuse.errors import WearfuseError
from wearfuse.files.versioned import read_versioned, write_versioned
from wearfuse.tables.recording import Label

FORMAT = 1
PRESSES_FORMAT = 1
"""That of `presses.json`, in which a button's presses wait to become taps."""
LONGEST_EVENT_S = 10

_HALF_LABEL_S = 0.5


class Tap(NamedTuple):
    """An event that a person marked at an instant, or that a protocol asked for in a step."""

    start_s: float
    end_s: float
    """The same as `start_s`, unless it is a protocol's."""
    activity: str
    placed: tuple[tuple[float, float], ...] = ()
    """Each span that snapping has given its label. A label with any other span was edited."""

    @property
    def label(self) -> Label:
        """Its label until it is snapped: the step, or a second around the instant."""
        margin_s = _HALF_LABEL_S if self.start_s == self.end_s else 0
        start_s, end_s = max(0.0, self.start_s - margin_s), self.end_s + margin_s
        return Label(round(start_s, 6), round(end_s, 6), self.activity)


def read_taps(path: Path) -> list[Tap]:
    if not path.exists():
        return []
    entries = read_versioned(path, FORMAT)
    try:
        taps = []
        for entry in entries["taps"]:
            placed = tuple((float(start_s), float(end_s)) for start_s, end_s in entry["placed"])
            start_s, end_s = float(entry["start_s"]), float(entry["end_s"])
            if not 0 <= start_s <= end_s < math.inf:
                raise ValueError
            taps.append(Tap(start_s, end_s, entry["activity"].strip(), placed))
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise WearfuseError(
            f"{path} lacks a field, or has one of the wrong kind. Restore it, or delete it to "
            "leave the labels where they are."
        ) from None
    return taps


def write_taps(path: Path, taps: Iterable[Tap]) -> None:
    write_versioned(path, FORMAT, {"taps": [tap._asdict() for tap in taps]})
