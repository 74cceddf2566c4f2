"""One sensor's samples as a file has them, before they share a clock or a unit with any other's."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from wearfuse.importing.options import Account
from wearfuse.importing.titles import Title
from wearfuse.tables.recording import Label

Kind = Literal["times", "coarse times", "counter", "rows"]
"""What times were made from. The last three need a rate."""


@dataclass(eq=False)
class Series:
    """One sensor's samples, with the file's own times and unit."""

    kind: str
    """As a `Channel` has it, like `owner` and `unit`."""
    owner: str
    file: str
    names: list[str]
    unit: str | None
    time_s: np.ndarray
    """Rising."""
    values: np.ndarray
    is_second_best: bool = False
    step_s: float | None = None
    """From one sample to the next, if a counter or the title rows say."""


class Arrival(NamedTuple):
    """How rows came in bursts, which leaves their times a little in doubt."""

    doubt_s: float
    lead_s: float
    """How much earlier they were sampled, if each burst was stamped as it arrived."""


@dataclass
class Part:
    """What one file holds of one recording."""

    series: list[Series]
    account: Account
    names: dict[str, str] = field(default_factory=dict)
    """Its `subject` and `recording`, where the file gives them."""
    labels: list[Label] = field(default_factory=list)
    number: int = 0
    """Which of the file's stretches it is, where its clock starts again."""
    title: Title = field(default_factory=Title)
    zero_s: float = 0
    """What to add to its times to put them on the calendar, where title rows give the start."""
    utc_offset_s: float | None = None
    kind: Kind = "times"
    is_counted: bool = False
    """Whether a counter vouches for the rows that it lacks."""
    arrival: Arrival | None = None

    @property
    def time_s(self) -> np.ndarray:
        return self.series[0].time_s

    def shift(self, by_s: float) -> None:
        """Add to its own times, and keep its place on the calendar."""
        moved = {id(series.time_s): series.time_s + by_s for series in self.series}
        for series, time_s in [(series, moved[id(series.time_s)]) for series in self.series]:
            series.time_s = time_s
        self.labels = [Label(start + by_s, end + by_s, what) for start, end, what in self.labels]
        self.zero_s -= by_s
