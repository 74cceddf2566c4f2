"""What each logger's reader gives: a few facts, and its samples in batches."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wearfuse.importing.options import NoSignalError

BATCH_BYTES = 1 << 20
DAMAGED = "is in a damaged block"

Batch = tuple[np.ndarray, np.ndarray]
"""Times in seconds since 1970 on the logger's own clock, and three values for each modality."""


@dataclass(frozen=True)
class Log:
    """A logger's file, whose head has been read."""

    device: str
    rate_hz: float
    units: dict[str, str]
    """For each modality, in the order of the values."""
    position: str
    """Empty if the file names none."""
    batches: Iterator[Batch]


def position_in(text: str) -> str:
    """A place such as `Left Wrist`, as a position."""
    return "_".join(re.findall(r"[^\W_]+", text.lower()))[:40]


def sample_times(start_s: np.ndarray, step_s: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The time of each sample, from each block's start, step and number of samples."""
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(start_s, counts) + within * np.repeat(step_s, counts)


def twelve_bit_numbers(packed: np.ndarray) -> np.ndarray:
    """Unpack each row of bytes into signed numbers of 12 bits, which come high bit first."""
    rows, size = packed.shape
    triples = np.pad(packed, ((0, 0), (0, -size % 3))).reshape(rows, -1, 3).astype(np.int16)
    first, middle, last = triples[..., 0], triples[..., 1], triples[..., 2]
    # Each number goes to the top of 16 bits, so that shifting it back keeps its sign.
    pairs = np.stack([first << 8 | middle, middle << 12 | last << 4], axis=2) >> 4
    return pairs.reshape(rows, -1)[:, : size * 2 // 3]


def no_samples(path: Path) -> NoSignalError:
    return NoSignalError(
        f"{path} has no samples that can be read. Download it from the logger again, and check "
        "that the logger was set to record raw acceleration."
    )
