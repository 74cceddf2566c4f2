"""A recording in memory: one subject's samples on one timeline, with their labels."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from wearfuse_models.layout import AXES, Sensor

UNITS = {"acc": "m/s^2", "gyro": "rad/s", "mag": "uT"}
STANDARD_GRAVITY = 9.80665
NO_LABEL = -1


class Label(NamedTuple):
    """An activity, from `start_s` up to but not including `end_s`."""

    start_s: float
    end_s: float
    activity: str


class ModelLabel(Label):
    """A label that a model suggested, and a person only accepted."""


@dataclass(frozen=True)
class Recording:
    """One subject's samples on one timeline, with a label for each row."""

    subject: str
    name: str
    rate_hz: float
    sensors: tuple[Sensor, ...]
    time_s: np.ndarray
    """Rising, but not always evenly: a table may skip rows."""
    values: np.ndarray
    """float32 `[rows, 3 * sensors]` in `UNITS`, NaN where missing."""
    activities: tuple[str, ...]
    labels: np.ndarray
    """For each row, an index into `activities`, or `NO_LABEL`."""
    notes: dict[str, Any] = field(default_factory=dict)
    """What a study knows of how it was made: its nodes, their gaps and their sync."""
    from_model: np.ndarray | None = None
    """For each row, whether its label came from a model. None says that no label did."""

    @property
    def seconds(self) -> float:
        return len(self.time_s) / self.rate_hz

    @property
    def is_simulated(self) -> bool:
        return bool(self.notes.get("simulated"))

    @property
    def has_model_labels(self) -> bool:
        return self.from_model is not None and bool(self.from_model.any())

    @property
    def model_rows(self) -> np.ndarray:
        """`from_model`, as an array even where no label came from a model."""
        return np.zeros(len(self.time_s), bool) if self.from_model is None else self.from_model

    def rows(self, which: slice) -> "Recording":
        return replace(
            self,
            time_s=self.time_s[which],
            values=self.values[which],
            labels=self.labels[which],
            from_model=None if self.from_model is None else self.from_model[which],
        )

    def values_for(self, sensors: Sequence[Sensor]) -> np.ndarray:
        """The values in the order of `sensors`, NaN for those that the recording lacks."""
        if tuple(sensors) == self.sensors:
            return self.values
        rows = len(self.time_s)
        result = np.full((rows, len(sensors), len(AXES)), np.nan, np.float32)
        own = self.values.reshape(rows, len(self.sensors), len(AXES))
        for index, sensor in enumerate(sensors):
            if sensor in self.sensors:
                result[:, index] = own[:, self.sensors.index(sensor)]
        return result.reshape(rows, len(sensors) * len(AXES))

    def only(self, sensors: Collection[Sensor]) -> "Recording":
        kept = tuple(sensor for sensor in self.sensors if sensor in sensors)
        return replace(self, sensors=kept, values=self.values_for(kept))

    def labelled(self, labels: Sequence[Label]) -> "Recording":
        """The same samples under other labels. Where labels overlap, the later one holds."""
        activities = tuple(dict.fromkeys(label.activity for label in labels))
        codes = np.full(len(self.time_s), NO_LABEL, np.int32)
        from_model = np.zeros(len(self.time_s), bool)
        for label in labels:
            first, end = np.searchsorted(self.time_s, [label.start_s - 1e-6, label.end_s - 1e-6])
            codes[first:end] = activities.index(label.activity)
            from_model[first:end] = isinstance(label, ModelLabel)
        marked = from_model if from_model.any() else None
        return replace(self, activities=activities, labels=codes, from_model=marked)

    def label_spans(self) -> list[Label]:
        """The labels as spans in time order, each a `ModelLabel` if it came from a model."""
        own = np.where(self.model_rows, NO_LABEL, self.labels)
        suggested = np.where(self.model_rows, self.labels, NO_LABEL)
        spans = spans_of(self.time_s, own, self.activities)
        spans += [ModelLabel(*span) for span in spans_of(self.time_s, suggested, self.activities)]
        return sorted(spans)


def sensors_of(recordings: Iterable[Recording]) -> tuple[Sensor, ...]:
    """Every sensor of any recording, in the order first met."""
    return tuple(dict.fromkeys(sensor for r in recordings for sensor in r.sensors))


def spans_of(time_s: np.ndarray, codes: np.ndarray, activities: Sequence[str]) -> list[Label]:
    """Each row's label as spans. None reaches far into a gap that follows it."""
    step_s = float(np.median(np.diff(time_s[:1000]))) if len(time_s) > 1 else 1.0
    spans = []
    for first, end in runs(codes):
        if codes[first] != NO_LABEL:
            next_s = float(time_s[end]) if end < len(time_s) else np.inf
            end_s = min(next_s, float(time_s[end - 1]) + step_s * (1 if end == len(time_s) else 4))
            spans.append(Label(float(time_s[first]), end_s, activities[codes[first]]))
    return spans


def runs(values: np.ndarray) -> list[tuple[int, int]]:
    """The start and end of each stretch of equal values."""
    if not len(values):
        return []
    edges = (np.flatnonzero(values[1:] != values[:-1]) + 1).tolist()
    return list(zip([0, *edges], [*edges, len(values)], strict=True))
