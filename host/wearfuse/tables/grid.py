"""Put a recording on an even grid at a chosen rate."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wearfuse.tables.recording import NO_LABEL, Recording, sensors_of
from wearfuse.tables.resample import resample

# A longer pause starts a new stretch, so that a leap in time cannot fill the memory with NaN.
_LONGEST_GAP_ROWS = 250


def same_rate(first_hz: float, second_hz: float) -> bool:
    return abs(first_hz / second_hz - 1) < 1e-3


def even_stretches(recording: Recording, rate_hz: float) -> list[Recording]:
    """The recording as stretches of evenly spaced rows. Skipped rows come back as NaN."""
    steps = np.diff(recording.time_s) * recording.rate_hz
    edges = [0, *(np.flatnonzero(steps > _LONGEST_GAP_ROWS) + 1), len(recording.time_s)]
    stretches = [_even(recording.rows(slice(*edge))) for edge in pairwise(edges)]
    if same_rate(recording.rate_hz, rate_hz):
        return stretches
    return [_at_rate(stretch, rate_hz) for stretch in stretches]


def _even(recording: Recording) -> Recording:
    """Slot each row in by its distance from the last, which forgives jittery timestamps."""
    steps = np.maximum(np.floor(np.diff(recording.time_s) * recording.rate_hz + 0.25), 1)
    slot = np.concatenate([[0], np.cumsum(steps, dtype=int)])
    count = slot[-1] + 1
    if count == len(slot):
        return recording
    values = np.full((count, recording.values.shape[1]), np.nan, np.float32)
    labels = np.full(count, NO_LABEL, np.int32)
    values[slot], labels[slot] = recording.values, recording.labels
    time_s = np.interp(np.arange(count), slot, recording.time_s)
    from_model = None
    if recording.from_model is not None:
        from_model = np.zeros(count, bool)
        from_model[slot] = recording.from_model
    return replace(recording, time_s=time_s, values=values, labels=labels, from_model=from_model)


def _at_rate(recording: Recording, rate_hz: float) -> Recording:
    step, count = recording.rate_hz / rate_hz, len(recording.time_s)
    margin = min(margin_of(step), count - 1)
    index = np.arange(margin, max(count - 1 - margin, margin) + 1e-9, step)
    return at_indices(recording, index, rate_hz)


def margin_of(step: float) -> int:
    """The rows to leave at each end, when a new sample stands for `step` old ones."""
    return max(int(np.ceil((step - 1) / 2)), 0)


def at_indices(recording: Recording, index: np.ndarray, rate_hz: float) -> Recording:
    """An even stretch, resampled at fractional rows that are `rate_hz` apart."""
    step, count = recording.rate_hz / rate_hz, len(recording.time_s)
    nearest = np.rint(index).astype(int)
    return replace(
        recording,
        rate_hz=rate_hz,
        time_s=np.interp(index, np.arange(count), recording.time_s),
        values=resample(recording.values, index, step),
        labels=recording.labels[nearest],
        from_model=None if recording.from_model is None else recording.from_model[nearest],
    )


def joined(recordings: Sequence[Recording]) -> Recording:
    """Recordings end to end, as one, at the lowest of their rates."""
    rate_hz, sensors = min(r.rate_hz for r in recordings), sensors_of(recordings)
    stretches = [stretch for r in recordings for stretch in even_stretches(r, rate_hz)]
    activities = tuple(dict.fromkeys(name for s in stretches for name in s.activities))
    labels = np.concatenate(
        [np.array([*map(activities.index, s.activities), NO_LABEL])[s.labels] for s in stretches]
    )
    values = np.concatenate([stretch.values_for(sensors) for stretch in stretches])
    first = recordings[0]
    time_s = np.arange(len(labels)) / rate_hz
    whole = Recording(
        first.subject, first.name, rate_hz, sensors, time_s, values, activities, labels
    )
    return replace(whole, from_model=np.concatenate([s.model_rows for s in stretches]))
