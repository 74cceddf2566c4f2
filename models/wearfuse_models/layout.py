"""What a window holds: which sensors, at what rate, for how long."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from wearfuse_models.errors import ModelError

MODALITIES = ("acc", "gyro", "mag")
AXES = ("x", "y", "z")


class Sensor(NamedTuple):
    """One modality at one position: three channels."""

    position: str
    modality: str

    @property
    def channels(self) -> list[str]:
        return [f"{self.position}_{self.modality}_{axis}" for axis in AXES]


def channels_of(sensors: Iterable[Sensor]) -> list[str]:
    return [channel for sensor in sensors for channel in sensor.channels]


def positions_of(sensors: Iterable[Sensor]) -> list[str]:
    return list(dict.fromkeys(sensor.position for sensor in sensors))


def modalities_of(sensors: Iterable[Sensor]) -> list[str]:
    present = {sensor.modality for sensor in sensors}
    return [modality for modality in MODALITIES if modality in present]


@dataclass(frozen=True)
class Layout:
    """The shape and meaning of a model's input."""

    sensors: tuple[Sensor, ...]
    rate_hz: float
    window_samples: int
    hop_samples: int

    @property
    def channels(self) -> list[str]:
        return channels_of(self.sensors)

    @property
    def window_s(self) -> float:
        return self.window_samples / self.rate_hz

    @property
    def hop_s(self) -> float:
        return self.hop_samples / self.rate_hz


class WindowSource(Protocol):
    """Windows, `[count, samples, channels]`, that need not all be in memory at once."""

    def __len__(self) -> int: ...

    def __getitem__(self, which: slice, /) -> np.ndarray: ...


@dataclass(frozen=True)
class LabelledWindows:
    """Windows with what each one shows and where it came from."""

    layout: Layout
    windows: WindowSource
    activities: list[str]
    truth: np.ndarray
    """For each window, an index into `activities`."""
    subjects: list[str]
    subject_codes: np.ndarray
    recording: np.ndarray
    """A number for each recording, unique across subjects."""
    start_s: np.ndarray
    """When each window starts within its recording."""
    events: tuple[str, ...] = ()
    """The activities that are found once each, and not window by window."""
    has_background: bool = False
    """Whether windows of unlabelled time have been added, as one more activity."""
    from_model: np.ndarray | None = None
    """Which windows a model labelled. They are learned from, and not scored."""

    @property
    def is_scored(self) -> np.ndarray:
        return np.ones(len(self.truth), bool) if self.from_model is None else ~self.from_model

    def scored_rows(self) -> np.ndarray:
        """The windows to score, of which there must be some."""
        if not self.is_scored.any():
            raise ModelError(
                "Every window's label came from a model, so nothing is left to score on. "
                "Label some yourself, or give --model-labels."
            )
        return np.flatnonzero(self.is_scored)
