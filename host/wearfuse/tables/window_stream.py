"""Cut a recording into windows as its pieces arrive, so that it is never all in memory."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wearfuse.tables.grid import at_indices, even_stretches, margin_of, same_rate
from wearfuse.tables.recording import NO_LABEL, Recording, sensors_of
from wearfuse.tables.resample import reach
from wearfuse_models.layout import Layout


class WindowBlock:
    """Consecutive windows of an even stretch, as views of its samples."""

    def __init__(self, stretch: Recording, layout: Layout) -> None:
        size, hop = layout.window_samples, layout.hop_samples
        slide = np.lib.stride_tricks.sliding_window_view
        values = slide(stretch.values_for(layout.sensors), size, axis=0)
        self.windows = values[::hop].transpose(0, 2, 1)
        self.start_s = stretch.time_s[::hop][: len(self.windows)].copy()
        labels = slide(stretch.labels, size)[::hop]
        codes = np.where(labels.min(1) == labels.max(1), labels[:, 0], NO_LABEL)
        self.labels = np.array([*stretch.activities, None], object)[codes]
        """The activity that fills each window, or None."""
        self.from_model = np.asarray(slide(stretch.model_rows, size)[::hop].any(1))
        """Whether a model labelled any of each window."""


class WindowStream:
    """Gives the same windows, however one recording is split into pieces."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._kept: Recording | None = None
        self._next: float | None = None
        """Where the next window starts among the kept rows; None at the start of a stretch."""

    def add(self, piece: Recording) -> Iterator[WindowBlock]:
        """Yield the windows that this piece completes."""
        rows = piece if self._kept is None else _appended(self._kept, piece)
        *closed, last = even_stretches(rows, rows.rate_hz)
        for stretch in closed:
            yield from self._cut(stretch, is_closed=True)
        yield from self._cut(last, is_closed=False)

    def finish(self) -> Iterator[WindowBlock]:
        """Yield the windows that were waiting for the samples after them."""
        if self._kept is not None:
            yield from self._cut(self._kept, is_closed=True)

    def _cut(self, stretch: Recording, is_closed: bool) -> Iterator[WindowBlock]:
        layout, last = self._layout, len(stretch.time_s) - 1
        is_same = same_rate(stretch.rate_hz, layout.rate_hz)
        step = 1.0 if is_same else stretch.rate_hz / layout.rate_hz
        # A resampled value needs this many rows on each side, unless the stretch ends there.
        context = 0 if is_same else reach(step) + 1
        first = margin_of(step) if self._next is None else self._next
        if is_same:
            even = stretch.rows(slice(int(first), None))
        else:
            end = last - (margin_of(step) if is_closed else context)
            even = at_indices(stretch, np.arange(first, end + 1e-6, step), layout.rate_hz)
        if len(even.time_s) >= layout.window_samples:
            block = WindowBlock(even, layout)
            first += len(block.start_s) * layout.hop_samples * step
            yield block
        self._kept = self._next = None
        if not is_closed:
            dropped = int(np.clip(int(first) - context, 0, last))
            rest = stretch.rows(slice(dropped, None))
            self._kept = replace(
                rest,
                time_s=rest.time_s.copy(),
                values=rest.values.copy(),
                labels=rest.labels.copy(),
                from_model=rest.model_rows.copy(),
            )
            self._next = first - dropped


def _appended(first: Recording, second: Recording) -> Recording:
    sensors = sensors_of([first, second])
    activities = tuple(dict.fromkeys([*first.activities, *second.activities]))
    codes = np.array([*map(activities.index, second.activities), NO_LABEL], np.int32)
    return replace(
        first,
        sensors=sensors,
        time_s=np.concatenate([first.time_s, second.time_s]),
        values=np.concatenate([first.values_for(sensors), second.values_for(sensors)]),
        activities=activities,
        labels=np.concatenate([first.labels, codes[second.labels]]),
        from_model=np.concatenate([first.model_rows, second.model_rows]),
    )
