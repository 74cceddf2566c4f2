"""Cut recordings into windows, without copying a sample until a batch is asked for."""

from collections.abc import Collection, Sequence

import numpy as np

from wearfuse.data.grid import even_stretches
from wearfuse.data.recording import NO_LABEL, Recording, runs, sensors_of
from wearfuse.errors import WearfuseError
from wearfuse_models.layout import LabelledWindows, Layout

WINDOW_SAMPLES = (8, 2048)


class Windows:
    """Windows as places in even stretches of recordings."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.places: list[tuple[Recording, int]] = []

    def add(self, stretch: Recording, first: int, end: int) -> int:
        """Add every window that fits between two rows, and say how many did."""
        starts = range(first, end - self.layout.window_samples + 1, self.layout.hop_samples)
        self.places += [(stretch, start) for start in starts]
        return len(starts)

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


def choose_layout(recordings: Sequence[Recording], window_s: float, overlap: float) -> Layout:
    """All the sensors there are, at the lowest rate there is."""
    if not 0 <= overlap <= 0.95:
        raise WearfuseError(f"An overlap of {overlap:g} is out of range. Give 0 to 0.95.")
    rate_hz = min(recording.rate_hz for recording in recordings)
    least, most = WINDOW_SAMPLES
    if not least <= window_s * rate_hz + 1e-6 < most + 1:
        raise WearfuseError(
            f"A window of {window_s:g} s at {rate_hz:g} Hz is out of range. "
            f"Give --window {least / rate_hz:g} to {most / rate_hz:g}."
        )
    samples = int(window_s * rate_hz + 1e-6)
    hop = max(1, int(samples * (1 - overlap) + 1e-6))
    return Layout(sensors_of(recordings), rate_hz, samples, hop)


def labelled_windows(
    recordings: Sequence[Recording], layout: Layout, activities: Collection[str] | None = None
) -> LabelledWindows:
    """The windows that lie inside runs of one label with no missing sample.

    A sensor that a recording lacks altogether is no gap: it is NaN in that recording's windows.
    """
    _check_activities(recordings, activities)
    windows = Windows(layout)
    activity: list[str] = []
    source: list[int] = []
    for number, recording in enumerate(recordings):
        for stretch in even_stretches(recording, layout.rate_hz) if recording.sensors else []:
            labels = np.where(np.isnan(stretch.values).any(1), NO_LABEL, stretch.labels)
            for first, end in runs(labels):
                if labels[first] == NO_LABEL:
                    continue
                name = stretch.activities[labels[first]]
                if activities is None or name in activities:
                    count = windows.add(stretch, first, end)
                    activity += [name] * count
                    source += [number] * count
    if not activity:
        raise WearfuseError(
            f"No labelled stretch without gaps is as long as one window ({layout.window_s:g} s). "
            "Record for longer, or give a shorter --window."
        )
    return LabelledWindows(
        layout,
        windows,
        activity=np.array(activity),
        subject=np.array([recording.subject for recording in recordings])[source],
        recording=np.array(source),
        start_s=np.array([stretch.time_s[start] for stretch, start in windows.places]),
    )


def _check_activities(recordings: Sequence[Recording], wanted: Collection[str] | None) -> None:
    known = sorted({name for recording in recordings for name in recording.activities})
    if not known:
        raise WearfuseError(
            "The data has no labels. Record with --activity, or fill the table's activity column."
        )
    for name in wanted or ():
        if name not in known:
            raise WearfuseError(f"The data has no activity {name!r}. It has {', '.join(known)}.")
