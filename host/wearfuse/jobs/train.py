"""Train a recipe, and write it as one ONNX file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from wearfuse.atomic import check_writable, replacing
from wearfuse.errors import WearfuseError, explained
from wearfuse.jobs.arguments import PathLike, words
from wearfuse.jobs.experiment import load_only, prepare, warn_if_simulated
from wearfuse.progress import progress
from wearfuse_models.evaluation import Experiment
from wearfuse_models.export import export
from wearfuse_models.recipes import find_recipe
from wearfuse_models.recipes.recipe import Recipe
from wearfuse_models.runtime import Report
from wearfuse_models.scores import Scores


@dataclass(frozen=True)
class Trained:
    path: str
    bytes: int
    recipe: str
    activities: list[str]
    windows: int
    validation: Scores
    checked_windows: int
    agreement: float
    """The share of real windows on which the file picks what the trained model picks."""
    largest_difference: float
    """Between the file's probabilities and the trained model's, over the checked windows."""


def train(
    data: PathLike,
    output: PathLike,
    *,
    recipe: str | Recipe | None = None,
    settings: Mapping[str, object] | None = None,
    activities: Iterable[str] | None = None,
    positions: Iterable[str] | None = None,
    modalities: Iterable[str] | None = None,
    window: float | None = None,
    overlap: float | None = None,
) -> Trained:
    """Validate on held-out subjects, train on all, and write `output` once it is known to agree."""
    path = Path(output)
    with explained(), progress() as report:
        chosen = find_recipe(recipe, settings)
        if path.suffix.lower() != ".onnx":
            raise WearfuseError(f"{path} is not a model's name. End it in .onnx.")
        check_writable(path)
        recordings = load_only(data, words(positions), words(modalities), report)
        experiment = prepare(recordings, chosen, report, words(activities), window, overlap)
        trained = write_model(experiment, path, report)
    warn_if_simulated(recordings)
    return trained


def write_model(experiment: Experiment, path: Path, report: Report) -> Trained:
    folds = experiment.recipe.validation_folds
    few = len(experiment.data.subjects) <= folds
    validation = experiment.evaluate("subject" if few else f"group:{folds}", report=report)
    exported = export(experiment, validation, report)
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
