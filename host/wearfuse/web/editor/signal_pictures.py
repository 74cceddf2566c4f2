"""Reduce any stretch of a recording to what a screen can show, quickly and in bounded memory.

A close view has the samples themselves. A wider one has an envelope: the least and the most in
each column of the picture. The widest take their envelope from a summary, which is made a block
at a time as views call for it. Until then a block's own bounds stand in, and the picture is rough.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wearfuse.web.editor.row_cache import RowCache
from wearfuse.web.editor.sample_blocks import Blocks
from wearfuse_models.layout import AXES, Sensor

_MOST_SUMMARY_BYTES = 20 << 20
_LEAST_ROWS_IN_A_BUCKET = 64
_FEW_ROWS = 40_000
_BYTES_IN_A_BUCKET = 2 * len(AXES) * 4


@dataclass(frozen=True)
class Picture:
    """What to draw of some sensors. NaN is a gap."""

    time_s: np.ndarray
    """Of each sample, or of the middle of each column."""
    lanes: list[np.ndarray]
    """For each sensor: `[3, samples]`, or an envelope, `[2, 3, columns]`."""
    column_s: float = 0
    """0 for samples."""
    is_rough: bool = False


class _Summary:
    """One sensor's envelope over the whole recording, and the blocks that it still lacks."""

    def __init__(self, buckets: int, bounds: np.ndarray) -> None:
        self.envelope, self.bounds = _empty_envelope(buckets), bounds
        self.lacks = np.ones(len(bounds), bool)


class SignalPictures:
    """Makes pictures of one recording. It is for one thread at a time."""

    def __init__(self, blocks: Blocks, rate_hz: float) -> None:
        self._blocks, self._rate_hz = blocks, rate_hz
        self.sensors = blocks.sensors
        self.end_s = float(blocks.spans_s[-1, 1]) + 1 / rate_hz
        most_buckets = _MOST_SUMMARY_BYTES // (_BYTES_IN_A_BUCKET * max(len(self.sensors), 1))
        self._bucket_s = max(_LEAST_ROWS_IN_A_BUCKET / rate_hz, self.end_s / most_buckets)
        self._edges_s = np.arange(max(self.end_s, 0) // self._bucket_s + 2) * self._bucket_s
        self._summaries: dict[Sensor, _Summary] = {}
        self._cache = RowCache()

    def picture(
        self,
        sensors: Sequence[Sensor],
        start_s: float,
        end_s: float,
        columns: int,
        patience_s: float,
    ) -> Picture:
        """Picture a stretch in about `columns`. If it is rough after `patience_s`, ask again."""
        column_s = (end_s - start_s) / columns
        if column_s * self._rate_hz < 2:
            return self._samples(sensors, start_s, end_s)
        rows = (end_s - start_s) * self._rate_hz
        is_wide = column_s > self._bucket_s / 2 and rows > _FEW_ROWS
        if is_wide:
            column_s = max(column_s, self._bucket_s)
        # Edges at multiples of a column keep the picture from shimmering as it is panned.
        edges_s = np.arange(start_s // column_s, end_s // column_s + 2) * column_s
        middles_s = edges_s[:-1] + column_s / 2
        if not is_wide:
            return Picture(middles_s, self.envelopes(sensors, edges_s), column_s)
        is_done = self._summarise(sensors, self._blocks_in(edges_s[0], edges_s[-1]), patience_s)
        lanes = [self._from_summary(self._summaries[sensor], edges_s) for sensor in sensors]
        return Picture(middles_s, lanes, column_s, is_rough=not is_done)

    def envelopes(self, sensors: Sequence[Sensor], edges_s: np.ndarray) -> list[np.ndarray]:
        """Each sensor's exact envelope between the edges, from its samples."""
        lanes = [_empty_envelope(len(edges_s) - 1) for _ in sensors]
        for time_s, values in self._rows(sensors, edges_s[0], edges_s[-1]):
            for lane, own in zip(lanes, values, strict=True):
                _widen(lane, edges_s, time_s, own, own)
        return lanes

    def _samples(self, sensors: Sequence[Sensor], start_s: float, end_s: float) -> Picture:
        step_s = 1 / self._rate_hz
        times = [np.empty(0)]
        parts = [[np.empty((len(AXES), 0), np.float32)] for _ in sensors]
        for time_s, values in self._rows(sensors, start_s - 2 * step_s, end_s + 2 * step_s):
            times.append(time_s)
            for part, own in zip(parts, values, strict=True):
                part.append(own)
        time_s = np.concatenate(times)
        # Where the table skips rows, one empty row breaks the line.
        skips = np.flatnonzero(np.diff(time_s) > 1.75 * step_s) + 1
        lanes = [np.insert(np.hstack(own), skips, np.nan, axis=1) for own in parts]
        return Picture(np.insert(time_s, skips, time_s[skips - 1] + step_s), lanes)

    def _rows(
        self, sensors: Sequence[Sensor], start_s: float, end_s: float
    ) -> Iterator[tuple[np.ndarray, list[np.ndarray]]]:
        """For each block of a stretch, its times there and each sensor's values."""
        with self._blocks.reading() as read:
            for block in self._blocks_in(start_s, end_s):
                time_s = self._cache.times(read, block)
                first, end = np.searchsorted(time_s, [start_s, end_s]).tolist()
                values = [self._cache.rows(read, block, sensor, first, end) for sensor in sensors]
                yield time_s[first:end], values

    def _summarise(self, sensors: Sequence[Sensor], blocks: range, patience_s: float) -> bool:
        """Add blocks to the sensors' summaries until time is up. Return whether all are there."""
        for sensor in set(sensors) - self._summaries.keys():
            self._summaries[sensor] = _Summary(len(self._edges_s) - 1, self._blocks.bounds(sensor))
        until_s = time.monotonic() + patience_s
        with self._blocks.reading() as read:
            for block in blocks:
                for sensor in sensors:
                    summary = self._summaries[sensor]
                    if not summary.lacks[block]:
                        continue
                    time_s, values = self._cache.times(read, block), read(block, sensor)
                    _widen(summary.envelope, self._edges_s, time_s, values, values)
                    summary.lacks[block] = False
                    if time.monotonic() >= until_s:
                        return not any(self._summaries[s].lacks[blocks].any() for s in sensors)
        return True

    def _from_summary(self, summary: _Summary, edges_s: np.ndarray) -> np.ndarray:
        lane = _empty_envelope(len(edges_s) - 1)
        _widen(lane, edges_s, self._edges_s[:-1] + self._bucket_s / 2, *summary.envelope)
        lacking = np.flatnonzero(summary.lacks)
        if len(lacking):
            # A block's bounds count in the column where it starts, and in each that starts in it.
            first_s, last_s = self._blocks.spans_s[lacking].T
            bounds = np.moveaxis(summary.bounds[lacking], 0, -1)
            _widen(lane, edges_s, first_s, *bounds)
            owners = np.searchsorted(first_s, edges_s[:-1], "right") - 1
            inside = (owners >= 0) & (edges_s[:-1] <= last_s[owners])
            _widen(lane, edges_s, edges_s[:-1][inside], *bounds[..., owners[inside]])
        return lane

    def _blocks_in(self, start_s: float, end_s: float) -> range:
        first_s, last_s = self._blocks.spans_s.T
        return range(np.searchsorted(last_s, start_s), np.searchsorted(first_s, end_s))


def _empty_envelope(columns: int) -> np.ndarray:
    return np.full((2, len(AXES), columns), math.nan, np.float32)


def _widen(
    envelope: np.ndarray, edges_s: np.ndarray, time_s: np.ndarray, low: np.ndarray, high: np.ndarray
) -> None:
    """Widen each column of an envelope to hold the `[3, times]` values that fall in it."""
    if not len(time_s):
        return
    first, last = np.searchsorted(edges_s, time_s[[0, -1]], "right")
    first = max(first - 1, 0)
    rows = np.searchsorted(time_s, edges_s[first : last + 1])
    filled = np.flatnonzero(np.diff(rows))
    if not len(filled):
        return
    for bound, values, extreme in zip(envelope, (low, high), (np.fmin, np.fmax), strict=True):
        found = extreme.reduceat(values[:, : rows[-1]], rows[filled], axis=1)
        bound[:, first + filled] = extreme(bound[:, first + filled], found)
