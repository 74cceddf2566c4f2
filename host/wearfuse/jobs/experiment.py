"""From recordings to the windows and features that `evaluate` and `train` both start from."""

import logging
from collections.abc import Collection, Sequence

import numpy as np

from wearfuse.data.recording import Recording
from wearfuse.data.windows import choose_layout, labelled_windows
from wearfuse_models.evaluation import Experiment
from wearfuse_models.recipes import Recipe
from wearfuse_models.runtime import Report

_log = logging.getLogger("wearfuse")


def prepare(
    recordings: Sequence[Recording],
    recipe: Recipe,
    report: Report,
    activities: Collection[str] = (),
    window: float | None = None,
    overlap: float | None = None,
) -> Experiment:
    layout = choose_layout(recordings, *recipe.windowing(window, overlap))
    data = labelled_windows(recordings, layout, activities or None)
    experiment = Experiment.prepare(recipe, data, report)
    wanted = set(activities or (name for r in recordings for name in r.activities))
    if short := sorted(wanted - set(data.activities)):
        _log.warning("Left out, with no unbroken stretch of a whole window: %s.", ", ".join(short))
    doers = [
        np.unique(data.subject_codes[data.truth == code]) for code in range(len(data.activities))
    ]
    lone = [name for name, who in zip(data.activities, doers, strict=True) if len(who) == 1]
    if lone and len(data.subjects) > 1:
        _log.warning("Done by one subject only, so wrong when held out: %s.", ", ".join(lone))
    return experiment


def is_simulated(recordings: Sequence[Recording]) -> bool:
    return any(recording.notes.get("simulated") for recording in recordings)


def warn_if_simulated(recordings: Sequence[Recording]) -> None:
    if is_simulated(recordings):
        _log.warning("These recordings are simulated, and so are the scores.")
