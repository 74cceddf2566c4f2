"""Score a recipe on people that it has not seen."""

from collections.abc import Iterable, Sequence

from wearfuse.data.recording import sensors_of
from wearfuse.errors import WearfuseError, explained
from wearfuse.jobs.arguments import PathLike, words
from wearfuse.jobs.experiment import prepare, warn_if_simulated
from wearfuse.load import load
from wearfuse.progress import progress
from wearfuse_models.evaluation import Scores
from wearfuse_models.layout import Sensor, modalities_of, positions_of
from wearfuse_models.recipes import find_recipe


def evaluate(
    data: PathLike,
    *,
    recipe: str | None = None,
    cv: str = "subject",
    activities: Iterable[str] | None = None,
    without: str | Iterable[str] | None = None,
    window: float | None = None,
    overlap: float | None = None,
) -> Scores:
    """Cross-validate by `subject`, `group:K` or `random:K`.

    `without` names positions or modalities that are silent in the test windows only.
    `window` is in seconds and `overlap` is a share of it; both default to the recipe's.
    """
    with explained(), progress() as report:
        chosen = find_recipe(recipe)
        recordings = load(data, report)
        silent = _silenced(sensors_of(recordings), words(without))
        experiment = prepare(recordings, chosen, report, words(activities), window, overlap)
        scores = experiment.evaluate(cv, silent, report)
    warn_if_simulated(recordings)
    return scores


def _silenced(sensors: Sequence[Sensor], names: Sequence[str]) -> list[Sensor]:
    known = positions_of(sensors) + modalities_of(sensors)
    for name in names:
        if name not in known:
            raise WearfuseError(f"There is no {name!r} to go without. Choose {', '.join(known)}.")
    silent = [sensor for sensor in sensors if sensor.position in names or sensor.modality in names]
    if len(silent) == len(sensors):
        raise WearfuseError(f"Without {', '.join(names)} no sensor is left. Silence less.")
    return silent
