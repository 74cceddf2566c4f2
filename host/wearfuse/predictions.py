"""What a model says of a window, whether the window comes from a table or from a live kit."""

import logging
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse_models.layout import Sensor, WindowSource, positions_of
from wearfuse_models.model_file import Model
from wearfuse_models.runtime import Report, no_report

_log = logging.getLogger("wearfuse")


@dataclass(frozen=True)
class Prediction:
    start_s: float
    end_s: float
    activity: str | None
    """None when the window held nothing to go on."""
    confidence: float
    probabilities: dict[str, float] = field(default_factory=dict)
    label: str | None = None
    """The true activity, where one is known for the whole window."""


def predictions_from(
    model: Model, windows: WindowSource, starts_s: Sequence[float], report: Report = no_report
) -> list[Prediction]:
    predictions = []
    for start_s, row in zip(starts_s, model.probabilities(windows, report), strict=True):
        span = round(float(start_s), 6), round(float(start_s) + model.layout.window_s, 6)
        if np.isnan(row).any():
            predictions.append(Prediction(*span, None, 0.0))
        else:
            shares = dict(zip(model.activities, row.tolist(), strict=True))
            predictions.append(
                Prediction(*span, model.activities[row.argmax()], float(row.max()), shares)
            )
    return predictions


def score(
    predictions: Iterable[Prediction], activities: Collection[str]
) -> tuple[float | None, int]:
    """The accuracy over windows labelled with one of `activities`, and how many those are."""
    right = [p.activity == p.label for p in predictions if p.label in activities]
    return (sum(right) / len(right) if right else None), len(right)


def check_fit(model: Model, sensors: Collection[Sensor], rate_hz: float, source: str) -> None:
    """Refuse input that the model cannot use, and warn of input that it will miss."""
    wanted = model.layout.sensors
    lacking = [sensor for sensor in wanted if sensor not in sensors]
    if len(lacking) == len(wanted):
        raise WearfuseError(
            f"The model needs {_describe(wanted)}, and {source} has {_describe(sensors)}. "
            "Train a model on these sensors, or give the positions the same names."
        )
    if rate_hz < 0.98 * model.layout.rate_hz:
        raise WearfuseError(
            f"The model was trained at {model.layout.rate_hz:g} Hz, and {source} gives only "
            f"{rate_hz:g} Hz. Train a model at that rate."
        )
    if lacking:
        _log.warning("Predicting without %s, which %s lacks.", _describe(lacking), source)


def _describe(sensors: Collection[Sensor]) -> str:
    described = [
        f"{position} ({', '.join(s.modality for s in sensors if s.position == position)})"
        for position in positions_of(sensors)
    ]
    return ", ".join(described) or "no sensor"
