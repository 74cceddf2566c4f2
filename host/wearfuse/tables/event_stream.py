"""Cut whole recordings into the windows on which events are taught and scored."""

from collections.abc import Collection, Sequence

import numpy as np

from wearfuse.tables.grid import even_stretches
from wearfuse.tables.recording import NO_LABEL, Recording, runs
from wearfuse.tables.windows import Windows, sensor_states, starts_within
from wearfuse_models.events.stream import Stream, TrueEvent
from wearfuse_models.layout import LabelledWindows, Layout

# A window with less of an event than this is a near miss, which is the best background there is.
_NEAR_MISS_SHARE = 0.35
_LEAST_UNTAUGHT_SHARE = 0.5


def event_stream(
    recordings: Sequence[Recording], data: LabelledWindows, events: Collection[str]
) -> Stream:
    """Slide over the recordings that gave `data`. An activity that it leaves out is background."""
    layout, windows = data.layout, Windows(data.layout)
    source: list[int] = []
    is_background: list[bool] = []
    from_model: list[bool] = []
    truth, model_spans = [], []
    for number, recording in enumerate(recordings):
        if not set(recording.sensors) & set(layout.sensors):
            continue
        for stretch in even_stretches(recording, layout.rate_hz):
            spans = [
                (first, end, stretch.activities[stretch.labels[first]])
                for first, end in runs(stretch.labels)
                if stretch.labels[first] != NO_LABEL
            ]
            starts = np.array(starts_within(layout, 0, len(stretch.time_s)), int)
            untaught = np.ones(len(stretch.labels), bool)
            for first, end, name in spans:
                untaught[first:end] = name not in data.activities
            model_rows = stretch.model_rows
            untaught &= ~model_rows
            brief = [span for span in spans if span[2] in events]
            for first, end, name in brief:
                is_models = bool(model_rows[first:end].any())
                truth.append(TrueEvent(number, *_times(stretch, first, end), name, is_models))
            for first, end in runs(model_rows):
                if model_rows[first]:
                    model_spans.append((number, *_times(stretch, first, end)))
            from_model += (_counts(model_rows, starts, layout) > 0).tolist()
            windows.add(stretch, starts.tolist())
            source += [number] * len(starts)
            is_background += _is_background(stretch, untaught, starts, brief, layout).tolist()
    return Stream(
        windows,
        subject_codes=_subject_codes(recordings, data.subjects)[source],
        recording=np.array(source),
        start_s=np.array([stretch.time_s[start] for stretch, start in windows.places]),
        is_background=np.array(is_background, bool),
        events=[name for name in data.activities if name in events],
        truth=truth,
        from_model=np.array(from_model, bool),
        model_spans=model_spans,
    )


def _times(stretch: Recording, first: int, end: int) -> tuple[float, float]:
    return float(stretch.time_s[first]), float(stretch.time_s[end - 1]) + 1 / stretch.rate_hz


def _counts(rows: np.ndarray, starts: np.ndarray, layout: Layout) -> np.ndarray:
    """How many of the chosen `rows` each window holds."""
    sums = np.append(0, rows.cumsum())
    return sums[starts + layout.window_samples] - sums[starts]


def _is_background(
    stretch: Recording,
    untaught: np.ndarray,
    starts: np.ndarray,
    events: list[tuple[int, int, str]],
    layout: Layout,
) -> np.ndarray:
    """Whether each window is mostly `untaught` rows, and has no gap and little of any event."""
    size = layout.window_samples
    chosen = _counts(untaught, starts, layout) >= _LEAST_UNTAUGHT_SHARE * size
    chosen &= _counts(sensor_states(stretch.only(layout.sensors)) < 0, starts, layout) == 0
    for first, end, _ in events:
        shared = np.minimum(starts + size, end) - np.maximum(starts, first)
        chosen &= shared < _NEAR_MISS_SHARE * min(end - first, size)
    return chosen


def _subject_codes(recordings: Sequence[Recording], subjects: list[str]) -> np.ndarray:
    """For each recording. Someone with only unlabelled time is held out along with another."""
    everyone = list(dict.fromkeys([*subjects, *(recording.subject for recording in recordings)]))
    return np.array([everyone.index(recording.subject) for recording in recordings]) % len(subjects)
