"""Validate an experiment, and write its model file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from wearfuse.files.atomic import replacing
from wearfuse.tables.marks import Origins, sample_digests
from wearfuse.tables.recording import Recording
from wearfuse.training.events import TaughtEvents
from wearfuse_models.export import export
from wearfuse_models.progress import Report
from wearfuse_models.scoring.evaluation import Experiment
from wearfuse_models.scoring.scores import Scores


@dataclass(frozen=True)
class Trained:
    """The result of `train`: the model file, its validation, and how well the file agrees."""

    path: str
    bytes: int
    recipe: str
    activities: list[str]
    windows: int
    validation: Scores | None
    """None if every label came from a model, and those were not to be scored."""
    checked_windows: int
    agreement: float
    """The share of real windows on which the file picks what the trained model picks."""
    largest_difference: float
    """Between the file's probabilities and the trained model's, over the checked windows."""


def write_model(
    experiment: Experiment,
    path: Path,
    report: Report,
    events: TaughtEvents | None = None,
    recordings: Sequence[Recording] = (),
    origins: Origins | None = None,
) -> Trained:
    """Validate the recipe, train it on all windows, and write the model to `path`.

    The file says what it may of the `recordings` behind the experiment, and of their `origins`.
    """
    origins = origins or Origins(False)
    validation = None
    if experiment.data.is_scored.any():
        folds = experiment.recipe.validation_folds
        few = len(experiment.data.subjects) <= folds
        validation = replace(
            experiment.evaluate("subject" if few else f"group:{folds}", report=report),
            events=events.scores if events else None,
            simulated=origins.simulated,
            model_labels=origins.model_labels,
        )
    if events:
        experiment = events.experiment
    about = _about(experiment, recordings, origins)
    exported = export(experiment, validation, report, events.rule if events else None, about)
    with replacing(path) as file:
        file.write(exported.content)
    return Trained(
        path=str(path),
        bytes=len(exported.content),
        recipe=experiment.recipe.name,
        activities=experiment.data.activities,
        windows=len(experiment.data.truth),
        validation=validation,
        checked_windows=exported.checked_windows,
        agreement=exported.agreement,
        largest_difference=exported.largest_difference,
    )


def _about(
    experiment: Experiment, recordings: Sequence[Recording], origins: Origins
) -> dict[str, Any]:
    """Describe the training data by counts and digests, since a model file names nobody."""
    if not recordings:
        return {}
    used = [recordings[number] for number in set(experiment.data.recording.tolist())]
    digests = {digest for own in used for digest in islice(sample_digests(own), 1)}
    simulated = len(origins.simulated["recordings"]) if origins.simulated else 0
    return {
        "recordings": len(recordings),
        "simulated_recordings": simulated,
        "recording_digests": sorted(digests),
    }
