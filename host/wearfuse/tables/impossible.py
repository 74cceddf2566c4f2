"""Take samples that no working IMU gives for missing.

Loggers write zeros while they sleep or lose a packet, and huge numbers when something else lands
among the samples. A model would learn either as if it were motion.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wearfuse.tables.recording import STANDARD_GRAVITY, UNITS, Recording
from wearfuse_models.layout import Sensor, positions_of

LIMITS = {"acc": 4500.0, "gyro": 100.0, "mag": 8000.0}
"""In `UNITS`, just past the widest ranges that are sold: 400 g, 4000 °/s and 5000 µT."""
# Past these, one number on all three axes is a logger's word for no sample, such as -999.
_SAME_LIMITS = {"acc": 400.0, "gyro": 80.0, "mag": 900.0}
# Free fall is over sooner than this. A gyroscope may round to zero for as long.
_BRIEF_S = 0.5
# Acceleration that is usually less than this has had gravity taken out, and is zero at rest.
_WITH_GRAVITY = 0.4 * STANDARD_GRAVITY
_MOVING = 0.1 * STANDARD_GRAVITY
_ZEROS, _TOO_LARGE = "zeros", "too large"

Blanked = Counter[tuple[Sensor, str]]
"""How many samples were taken for missing, by their sensor and their fault."""


def without_impossible(recording: Recording, blanked: Blanked) -> Recording:
    """The recording with NaN for its impossible samples, which are counted in `blanked`."""
    values = recording.values
    if not _may_have_any(values):
        return recording
    places = {s: slice(3 * n, 3 * n + 3) for n, s in enumerate(recording.sensors)}
    for position in positions_of(recording.sensors):
        own = {s: values[:, place] for s, place in places.items() if s.position == position}
        for sensor, rows in impossible_rows(own, recording.rate_hz, blanked).items():
            values = values if values.flags.writeable else values.copy()
            values[rows, places[sensor]] = np.nan
    return replace(recording, values=values)


def impossible_rows(
    sensors: Mapping[Sensor, np.ndarray],
    rate_hz: float,
    blanked: Blanked,
    scales: Mapping[Sensor, float] | None = None,
) -> dict[Sensor, np.ndarray]:
    """For each sensor that has any, its impossible rows. They are counted in `blanked`.

    The sensors are of one position, and share their rows. `scales` turn their values into `UNITS`.
    """
    found, brief = {}, max(2, round(_BRIEF_S * rate_hz))
    acc: tuple[np.ndarray, float, np.ndarray] | None = None
    for sensor in sorted(sensors, key=lambda sensor: sensor.modality != "acc"):
        values, scale = sensors[sensor], abs(scales[sensor]) if scales else 1.0
        zeros = zero_rows(values)
        if sensor.modality == "acc":
            zeros = _lost_acceleration(values, scale, zeros, brief)
            acc = values, scale, zeros
        elif sensor.modality == "gyro":
            zeros = _lost_rotation(zeros, acc, brief)
        large = _too_large(values, scale, sensor.modality)
        blanked += Counter({(sensor, _ZEROS): len(zeros), (sensor, _TOO_LARGE): len(large)})
        if len(zeros) or len(large):
            found[sensor] = np.concatenate([zeros, large])
    return found


def zero_rows(values: np.ndarray) -> np.ndarray:
    """The numbers of the rows in which all three axes are exactly zero."""
    rows = np.flatnonzero(values[:, 0] == 0)
    for axis in (1, 2):
        rows = rows[values[rows, axis] == 0]
    return rows


def in_words(blanked: Blanked) -> list[str]:
    """A sentence for each fault that was found."""
    sentences = []
    for fault in (_ZEROS, _TOO_LARGE):
        own = {sensor: count for (sensor, kind), count in blanked.items() if kind == fault}
        counts = ", ".join(f"{count} of {' '.join(sensor)}" for sensor, count in own.items())
        if own and fault == _ZEROS:
            sentences.append(
                f"Samples of exact zeros, as a sleeping logger writes, are missing: {counts}."
            )
        elif own:
            units = ", ".join(dict.fromkeys(UNITS[sensor.modality] for sensor in own))
            sentences.append(
                f"Samples that are impossible for any IMU are missing: {counts}. "
                f"If they are many, check that the values are really in {units}."
            )
    return sentences


def _may_have_any(values: np.ndarray) -> bool:
    """A quick look, since nearly every recording has none."""
    least = min(_SAME_LIMITS.values())
    return bool((values == 0).any() or (values > least).any() or (values < -least).any())


def _too_large(values: np.ndarray, scale: float, modality: str) -> np.ndarray:
    least = _SAME_LIMITS[modality] / scale
    rows = np.unique(np.flatnonzero((values > least) | (values < -least)) // 3)
    large = values[rows]
    is_same = (large == large[:, :1]).all(1)
    return rows[is_same | (np.abs(large) > LIMITS[modality] / scale).any(1)]


def _lost_acceleration(
    values: np.ndarray, scale: float, zeros: np.ndarray, brief: int
) -> np.ndarray:
    """Of the rows of zeros, those that are neither free fall nor rest with gravity taken out."""
    if not len(zeros):
        return zeros
    sizes = _sizes(values[:: 1 + len(values) // 50_000]) * scale
    sizes = sizes[sizes > 0]
    if len(sizes) and np.median(sizes) < _WITH_GRAVITY:
        return zeros[:0]
    firsts, ends = _runs(zeros)
    is_fall = np.zeros(len(firsts), bool)
    for beside in (np.maximum(firsts - 1, 0), np.minimum(ends, len(values) - 1)):
        size = _sizes(values[beside]) * scale
        is_fall |= (size > 0) & (size < _WITH_GRAVITY)
    return zeros[np.repeat(~is_fall | (ends - firsts >= brief), ends - firsts)]


def _lost_rotation(
    zeros: np.ndarray, acc: tuple[np.ndarray, float, np.ndarray] | None, brief: int
) -> np.ndarray:
    """A gyroscope at rest may read zero. It cannot while its accelerometer is lost, or moves."""
    if acc is None or not len(zeros):
        return zeros[:0]
    values, scale, lost = acc
    rest = np.setdiff1d(zeros, lost, assume_unique=True)
    moving = [np.intersect1d(zeros, lost, assume_unique=True)]
    firsts, ends = _runs(rest)
    for first, end in np.column_stack([firsts, ends])[ends - firsts >= brief]:
        felt = values[first:end][~np.isnan(values[first:end]).any(1)].astype(float)
        if len(felt) and np.median(_sizes(felt - np.median(felt, axis=0))) * scale > _MOVING:
            moving.append(np.arange(first, end))
    return np.concatenate(moving)


def _runs(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each stretch of consecutive rows starts, and where it ends."""
    firsts = rows[np.diff(rows, prepend=-2) > 1]
    lasts = rows[np.diff(rows, append=np.iinfo(rows.dtype).max) > 1]
    return firsts, lasts + 1


def _sizes(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.norm(values.astype(float), axis=1))
