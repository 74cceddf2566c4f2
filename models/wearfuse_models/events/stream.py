"""Whole recordings as windows on the grid that `predict` uses, with the events that they hold."""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearfuse_models.layout import LabelledWindows, WindowSource
from wearfuse_models.progress import Report, no_report
from wearfuse_models.running.event_rule import BACKGROUND
from wearfuse_models.scoring.evaluation import Experiment

_MOST_BACKGROUND_WINDOWS = 6000
_LEAST_BACKGROUND_WINDOWS = 8


class TrueEvent(NamedTuple):
    """A labelled span of an event activity."""

    recording: int
    start_s: float
    end_s: float
    activity: str
    from_model: bool = False


@dataclass(frozen=True)
class Stream:
    """Every window of some recordings, labelled or not, in time order."""

    windows: WindowSource
    subject_codes: np.ndarray
    recording: np.ndarray
    start_s: np.ndarray
    """These three are as in `LabelledWindows`."""
    is_background: np.ndarray
    """Whether a window is of time with no taught label, with at most the edge of an event."""
    events: list[str]
    """The activities that are events."""
    truth: list[TrueEvent]
    from_model: np.ndarray
    """Whether a model labelled any of each window."""
    model_spans: list[tuple[int, float, float]]
    """The recording, start and end of each stretch that a model labelled."""


@dataclass(frozen=True)
class Chosen:
    """Some windows of some sources, without a copy."""

    places: list[tuple[WindowSource, int]]

    @classmethod
    def of(cls, source: WindowSource, rows: np.ndarray) -> "Chosen":
        return cls([(source, row) for row in rows.tolist()])

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, which: slice, /) -> np.ndarray:
        return np.concatenate([source[row : row + 1] for source, row in self.places[which]])


def with_background(
    experiment: Experiment, stream: Stream, report: Report = no_report
) -> Experiment:
    """The experiment on `add_background`'s windows."""
    data = add_background(experiment.data, stream)
    if data is experiment.data:
        return experiment
    added = Chosen.of(data.windows, np.arange(len(experiment.features), len(data.truth)))
    features = np.concatenate([experiment.features, experiment.extractor.transform(added, report)])
    return dataclasses.replace(experiment, data=data, features=features)


def add_background(data: LabelledWindows, stream: Stream) -> LabelledWindows:
    """Add the stream's unlabelled windows as one more activity, if there are enough to teach."""
    rows = np.flatnonzero(stream.is_background)
    if data.has_background or len(rows) < _LEAST_BACKGROUND_WINDOWS:
        return data
    rows = rows[:: 1 + len(rows) // _MOST_BACKGROUND_WINDOWS]
    added = Chosen.of(stream.windows, rows)
    activities = list(dict.fromkeys([*data.activities, BACKGROUND]))
    return LabelledWindows(
        data.layout,
        Chosen(Chosen.of(data.windows, np.arange(len(data.truth))).places + added.places),
        activities,
        truth=np.append(data.truth, np.full(len(rows), activities.index(BACKGROUND))),
        subjects=data.subjects,
        subject_codes=np.append(data.subject_codes, stream.subject_codes[rows]),
        recording=np.append(data.recording, stream.recording[rows]),
        start_s=np.append(data.start_s, stream.start_s[rows]),
        events=data.events,
        has_background=True,
        from_model=np.append(~data.is_scored, stream.from_model[rows]),
    )
