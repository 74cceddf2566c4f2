"""Cut recordings into windows, without copying a sample until a batch is asked for."""

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.tables.brief import brief_activities
from wearfuse.tables.grid import even_stretches
from wearfuse.tables.recording import NO_LABEL, Recording, runs, sensors_of
from wearfuse_models.layout import LabelledWindows, Layout

WINDOW_SAMPLES = (8, 2048)

_AWAY_S = 30
_LEAST_EDGE_SHARE = 0.1
_LABELS = 1 << 32


class Windows:
    """Windows as places in even stretches of recordings."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.places: list[tuple[Recording, int]] = []

    def add(self, stretch: Recording, starts: Iterable[int]) -> None:
        self.places += [(stretch, start) for start in starts]

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, which: slice) -> np.ndarray:
        size, sensors = self.layout.window_samples, self.layout.sensors
        return np.stack(
            [
                stretch.rows(slice(start, start + size)).values_for(sensors)
                for stretch, start in self.places[which]
            ]
        )


def choose_layout(
    recordings: Sequence[Recording], window_s: float, overlap: float, rate_hz: float | None = None
) -> Layout:
    """Lay out windows of all the sensors, by default at the recordings' lowest rate."""
    if not 0 <= overlap <= 0.95:
        raise WearfuseError(f"An overlap of {overlap:g} is out of range. Give 0 to 0.95.")
    rate_hz = rate_hz or min(recording.rate_hz for recording in recordings)
    least, most = WINDOW_SAMPLES
    if not least <= window_s * rate_hz + 1e-6 < most + 1:
        raise WearfuseError(
            f"A window of {window_s:g} s at {rate_hz:g} Hz is out of range. "
            f"Give --window {least / rate_hz:g} to {most / rate_hz:g}."
        )
    samples = int(window_s * rate_hz + 1e-6)
    hop = max(1, int(samples * (1 - overlap) + 1e-6))
    return Layout(sensors_of(recordings), rate_hz, samples, hop)


def starts_within(layout: Layout, first: int, end: int) -> range:
    return range(first, end - layout.window_samples + 1, layout.hop_samples)


def labelled_windows(
    recordings: Sequence[Recording],
    layout: Layout,
    activities: Collection[str] | None = None,
    events: Collection[str] | None = None,
    sliding: bool = False,
) -> LabelledWindows:
    """The windows that lie inside runs of one label with no missing sample.

    A sensor that is absent, or silent for long, is no gap: it is NaN in those windows. An
    activity too brief for that rule, such as a fall, gets windows that are centred on it.
    With `sliding` it gets those of the plain sliding grid whose middle it holds, as a stream would.
    The `events` are by default the brief activities, and are cut as those are.
    Other activities' windows are labelled either wholly by a model, or not at all.
    """
    _check_activities(recordings, [*(activities or ()), *(events or ())])
    stretches = [
        (number, stretch)
        for number, recording in enumerate(recordings)
        for stretch in (even_stretches(recording, layout.rate_hz) if recording.sensors else ())
    ]
    brief = brief_activities(recordings, layout)
    events = brief if events is None else events
    windows = Windows(layout)
    activity: list[str] = []
    source: list[int] = []
    from_model: list[bool] = []
    for number, stretch in stretches:
        state, model_rows = sensor_states(stretch), stretch.model_rows
        for first, end in runs(np.where(state < 0, -1, state * _LABELS + stretch.labels + 1)):
            if state[first] < 0 or stretch.labels[first] == NO_LABEL:
                continue
            name = stretch.activities[stretch.labels[first]]
            if activities is not None and name not in activities:
                continue
            if name in brief or name in events:
                cut = _starts_on_grid if sliding else _starts_around
                starts = cut(layout, first, end, state)
                from_model += [bool(model_rows[first:end].any())] * len(starts)
            else:
                starts = []
                for own_first, own_end in runs(model_rows[first:end]):
                    starts += starts_within(layout, first + own_first, first + own_end)
                from_model += model_rows[starts].tolist()
            windows.add(stretch, starts)
            activity += [name] * len(starts)
            source += [number] * len(starts)
    if not activity:
        raise WearfuseError(
            f"No labelled stretch without gaps is as long as one window ({layout.window_s:g} s). "
            "Record for longer, or give a shorter --window."
        )
    names, truth = np.unique(activity, return_inverse=True)
    subjects, codes = np.unique(
        np.array([r.subject for r in recordings])[source], return_inverse=True
    )
    return LabelledWindows(
        layout,
        windows,
        activities=names.tolist(),
        truth=truth,
        subjects=subjects.tolist(),
        subject_codes=codes,
        recording=np.array(source),
        start_s=np.array([stretch.time_s[start] for stretch, start in windows.places]),
        events=tuple(name for name in names.tolist() if name in events),
        from_model=np.array(from_model),
    )


def sensor_states(stretch: Recording) -> np.ndarray:
    """Number the rows: -1 for a gap, and else a number that changes as sensors come and go."""
    missing = np.isnan(stretch.values).reshape(len(stretch.values), -1, 3).any(2)
    away = np.zeros_like(missing)
    for sensor in np.flatnonzero(missing.any(0)):
        for first, end in runs(missing[:, sensor]):
            away[first:end, sensor] = (
                missing[first, sensor] and end - first >= _AWAY_S * stretch.rate_hz
            )
    state = np.concatenate([[0], (away[1:] != away[:-1]).any(1).cumsum()])
    return np.where((missing & ~away).any(1) | missing.all(1), -1, state)


def _starts_around(layout: Layout, first: int, end: int, state: np.ndarray) -> list[int]:
    """The window centred on an event, and every half hop to each side while it still has half.

    An event too near a recording's edge for those gets the window at that edge.
    """
    size, step = layout.window_samples, max(1, layout.hop_samples // 2)
    centred, reach = (first + end - size) // 2, (end - first) // 2 // step * step
    starts = [
        start
        for start in range(centred - reach, centred + reach + 1, step)
        if _is_whole(state, start, size, state[first])
        and min(end, start + size) - max(first, start) >= min(size / 2, end - first)
    ]
    if starts or end - first < _LEAST_EDGE_SHARE * size:
        return starts
    nearest = min(max(centred, 0), len(state) - size)
    return [nearest] if _is_whole(state, nearest, size, state[first]) else []


def _starts_on_grid(layout: Layout, first: int, end: int, state: np.ndarray) -> list[int]:
    """The windows of a stretch's sliding grid whose middle lies in an event."""
    size, hop = layout.window_samples, layout.hop_samples
    earliest = math.ceil((first - size // 2) / hop) * hop
    starts = range(earliest, end - size // 2, hop)
    return [start for start in starts if _is_whole(state, start, size, state[first])]


def _is_whole(state: np.ndarray, start: int, size: int, wanted: int) -> bool:
    return 0 <= start <= len(state) - size and bool((state[start : start + size] == wanted).all())


def _check_activities(recordings: Sequence[Recording], wanted: Collection[str] | None) -> None:
    known = sorted({name for recording in recordings for name in recording.activities})
    if not known:
        raise WearfuseError(
            "The data has no labels. Record with --activity, or fill the table's activity column."
        )
    for name in wanted or ():
        if name not in known:
            raise WearfuseError(f"The data has no activity {name!r}. It has {', '.join(known)}.")
