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
    layout = choose_layout(
        recordings,
        recipe.window_s if window is None else window,
        recipe.overlap if overlap is None else overlap,
    )
    data = labelled_windows(recordings, layout, activities or None)
    experiment = Experiment.prepare(recipe, data, report)
    wanted = set(activities or (name for r in recordings for name in r.activities))
    if short := sorted(wanted - set(experiment.activities)):
        _log.warning("Left out, with no unbroken stretch of a whole window: %s.", ", ".join(short))
    lone = [
        a for a in experiment.activities if len(np.unique(data.subject[data.activity == a])) == 1
    ]
    if lone and len(np.unique(data.subject)) > 1:
        _log.warning("Done by one subject only, so wrong when held out: %s.", ", ".join(lone))
    return experiment


def warn_if_simulated(recordings: Sequence[Recording]) -> None:
    if any(recording.notes.get("simulated") for recording in recordings):
        _log.warning("These recordings are simulated, and so are the scores.")
