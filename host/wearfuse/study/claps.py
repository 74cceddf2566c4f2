"""Find the claps and taps in a recording: sharp spikes of acceleration with calm on each side."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wearfuse.tables.long_recording import pieces_of
from wearfuse.tables.recording import Recording
from wearfuse_models.layout import Sensor

MOST_SPIKES = 1000

_LEAST_SHARPNESS = 5.0
"""In m/s², against the mean of the sample's two neighbours."""
_LEAST_CONTRAST = 3.0
_RINGING_S = 0.15
_CALM_S = 0.8
_SLICE_ROWS = 50_000


class Spike(NamedTuple):
    """A moment that may be a clap."""

    time_s: float
    position: str
    contrast: float
    """How many times as sharp it is as anything near it."""


def find_spikes(pieces: Iterable[Recording]) -> list[Spike]:
    """The clearest spikes at any position, in time order, from one recording's pieces."""
    spikes: list[Spike] = []
    for positions, rate_hz, time_s, acceleration in _overlapping(pieces):
        for place, position in enumerate(positions):
            sharpness = _sharpness(time_s, acceleration[:, 3 * place : 3 * place + 3], rate_hz)
            for row, contrast in _lone_peaks(sharpness, rate_hz):
                spikes.append(Spike(round(float(time_s[row]), 4), position, round(contrast, 1)))
    clearest = sorted(_one_a_moment(spikes), key=lambda spike: -spike.contrast)
    return sorted(clearest[:MOST_SPIKES])


def _reach(rate_hz: float) -> tuple[int, int]:
    """The rows on each side that belong to a spike, and those within which it must be alone."""
    ringing = max(round(_RINGING_S * rate_hz), 2)
    return ringing, max(round(_CALM_S * rate_hz), ringing + 1)


def _overlapping(
    pieces: Iterable[Recording],
) -> Iterator[tuple[list[str], float, np.ndarray, np.ndarray]]:
    """Slices of the times and accelerations, such that each row has its surroundings in one.

    Missing rows are put before the first and after the last.
    """
    rows = None
    for piece in pieces:
        if rows is None:
            sensors: list[Sensor] = [s for s in piece.sensors if s.modality == "acc"]
            positions, rate_hz = [s.position for s in sensors], piece.rate_hz
            margin = _reach(rate_hz)[1] + 1
            rows = padding = np.full((margin, 1 + 3 * len(sensors)), np.nan)
        for part in pieces_of(piece, _SLICE_ROWS):
            fresh = np.column_stack([part.time_s, part.values_for(sensors)])
            rows = np.vstack([rows[-2 * margin :], fresh])
            yield positions, rate_hz, rows[:, 0], rows[:, 1:]
    if rows is not None:
        rows = np.vstack([rows[-2 * margin :], padding])
        yield positions, rate_hz, rows[:, 0], rows[:, 1:]


def _sharpness(time_s: np.ndarray, acceleration: np.ndarray, rate_hz: float) -> np.ndarray:
    """How far each sample is from the mean of its neighbours, or 0 if one of them is missing."""
    bend = acceleration[1:-1] - (acceleration[:-2] + acceleration[2:]) / 2
    sharpness = np.sqrt(np.einsum("ij,ij->i", bend, bend))
    is_whole = np.isfinite(sharpness) & (time_s[2:] - time_s[:-2] < 3.5 / rate_hz)
    return np.pad(np.where(is_whole, sharpness, 0), 1)


def _lone_peaks(sharpness: np.ndarray, rate_hz: float) -> Iterator[tuple[int, float]]:
    """The row and the contrast of each peak that stands alone, away from the slice's margins."""
    ringing, calm = _reach(rate_hz)
    margin = calm + 1
    rows = margin + np.flatnonzero(sharpness[margin:-margin] >= _LEAST_SHARPNESS)
    if not len(rows):
        return
    near = sliding_window_view(sharpness, 2 * ringing + 1)[rows - ringing]
    rows = rows[near.argmax(axis=1) == ringing]
    sides = sliding_window_view(sharpness, calm - ringing)
    around = np.maximum(sides[rows - calm].max(axis=1), sides[rows + ringing + 1].max(axis=1))
    contrasts = sharpness[rows] / np.maximum(around, 0.1)
    for row, contrast in zip(rows.tolist(), contrasts.tolist(), strict=True):
        if contrast >= _LEAST_CONTRAST:
            yield row, contrast


def _one_a_moment(spikes: list[Spike]) -> list[Spike]:
    """Where several nodes felt one clap, keep the one that felt it most clearly."""
    kept: list[Spike] = []
    for spike in sorted(spikes):
        if not kept or spike.time_s - kept[-1].time_s > _RINGING_S:
            kept.append(spike)
        elif spike.contrast > kept[-1].contrast:
            kept[-1] = spike
    return kept
