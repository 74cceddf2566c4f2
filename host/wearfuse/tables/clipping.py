"""Notice samples that lie at the end of their sensor's range, where the true motion was larger."""

import numpy as np

from wearfuse.tables.recording import STANDARD_GRAVITY, Recording

# By modality: the ranges to which IMUs are set, their unit, and that unit in the table's.
_RANGES = {
    "acc": ((1.5, 2, 3, 4, 6, 8, 16, 32), "g", STANDARD_GRAVITY),
    "gyro": ((125, 250, 500, 1000, 2000, 4000), "°/s", np.pi / 180),
}
_FEWEST = 3


def clipping_in(recording: Recording) -> list[str]:
    """A sentence for each sensor that was clipped. Its samples are kept, as the best there are."""
    sentences = []
    for number, (position, modality) in enumerate(recording.sensors):
        if modality not in _RANGES:
            continue
        ranges, unit, scale = _RANGES[modality]
        clipped, limits = np.zeros(len(recording.values), bool), []
        for axis in recording.values[:, 3 * number : 3 * number + 3].T:
            axis = np.ascontiguousarray(axis)
            for extreme in (np.fmax.reduce(axis, initial=0), np.fmin.reduce(axis, initial=0)):
                size = abs(float(extreme)) / scale
                if size > 0.95 * ranges[0] and _is_limit(axis == extreme, size, ranges):
                    clipped |= axis == extreme
                    limits.append(size)
        if limits:
            sentences.append(
                f"{position} {modality} is clipped at {max(limits):.3g} {unit} in "
                f"{clipped.sum()} samples. They are kept; record with a wider range if you can."
            )
    return sentences


def _is_limit(is_at: np.ndarray, size: float, ranges: tuple[float, ...]) -> bool:
    """Whether an extreme is a wall: it is a usual range, or the signal stays there repeatedly.

    Staying once may be only a logger that repeats a reading.
    """
    if not _FEWEST <= is_at.sum() < 0.9 * len(is_at):
        return False
    stays = (is_at[2:] & is_at[1:-1] & is_at[:-2]).any()
    visits = (is_at[1:] > is_at[:-1]).sum()
    return bool(stays and visits > 1) or any(abs(size / usual - 1) < 0.005 for usual in ranges)
