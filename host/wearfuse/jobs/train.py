"""Train a recipe, and write it as one ONNX file."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from wearfuse.arguments import PathLike, words
from wearfuse.errors import WearfuseError, explained
from wearfuse.files.atomic import check_writable
from wearfuse.progress import progress
from wearfuse.tables.marks import Origins, warn_of_origins
from wearfuse.training.events import teach_events
from wearfuse.training.experiment import load_only, prepare
from wearfuse.training.write_model import Trained, write_model
from wearfuse_models.recipes import find_recipe
from wearfuse_models.recipes.recipe import Recipe
from wearfuse_models.running.event_rule import check_false_alarms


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
    rate: float | None = None,
    subjects: Iterable[str] | None = None,
    worn: str = "same",
    events: Iterable[str] | None = None,
    false_alarms: float | None = None,
    model_labels: bool = False,
) -> Trained:
    """Validate on held-out subjects, train on all, and write `output` once it is known to agree.

    `events` are found once each, and are by default the brief activities. `false_alarms` is how
    many an hour the model may give, to find more of them.
    Labels that came from a model are learned from, and validated on only with `model_labels`.
    """
    path = Path(output)
    with explained(), progress() as report:
        chosen = find_recipe(recipe, settings, worn)
        check_false_alarms(false_alarms)
        if path.suffix.lower() != ".onnx":
            raise WearfuseError(f"{path} is not a model's name. End it in .onnx.")
        check_writable(path)
        recordings = load_only(data, words(positions), words(modalities), report, words(subjects))
        origins = Origins.of(recordings, model_labels, words(activities))
        recordings = origins.to_score(recordings)
        experiment = prepare(
            recordings, chosen, report, words(activities), window, overlap, rate, words(events)
        )
        taught = teach_events(experiment, recordings, report, false_alarms)
        trained = write_model(experiment, path, report, taught, recordings, origins)
    warn_of_origins(origins.simulated, origins.model_labels)
    return trained
