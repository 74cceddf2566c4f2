"""Run a model over recorded data."""

import contextlib
from pathlib import Path

from wearfuse.arguments import PathLike
from wearfuse.errors import WearfuseError, explained
from wearfuse.files.atomic import check_writable
from wearfuse.predicting.over_pieces import predict_pieces
from wearfuse.predicting.results import Predicted, write_csv
from wearfuse.progress import progress
from wearfuse.study.folders import is_study
from wearfuse.study.load import load_in_pieces
from wearfuse.tables.marks import warn_of_origins
from wearfuse_models.running.model_file import Model


def predict(
    model: PathLike,
    data: PathLike,
    *,
    smooth: bool = True,
    novelty: float | None = None,
    false_alarms: float | None = None,
    to: PathLike | None = None,
    model_labels: bool = False,
) -> Predicted:
    """Predict every window of `data`, labelled or not, as `live` would have.

    Motion with a higher `novelty` is unsure. `false_alarms` an hour are borne, to find events.
    `to` names a CSV file, which gets a row a window.
    Labels that came from a model count toward the accuracy only with `model_labels`.
    """
    with explained(), progress() as report:
        if to is not None:
            _check_destination(Path(to), Path(data))
        opened = Model.open(Path(model))
        opened.set_novelty_threshold(novelty)
        opened.set_false_alarms(false_alarms)
        with contextlib.closing(load_in_pieces(data, report, "Predicting")) as pieces:
            result = predict_pieces(opened, pieces, str(data), smooth, model_labels)
        if to is not None:
            write_csv(result, Path(to))
    if result.labelled_windows or result.model_labels:
        warn_of_origins(result.simulated, result.model_labels)
    return result


def _check_destination(path: Path, data: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise WearfuseError(f"{path} is not a CSV file's name. End it in .csv.")
    check_writable(path)
    if path.exists() and path.resolve().is_relative_to(data.resolve()):
        raise WearfuseError(f"{path} is part of the data, which would be lost. Give another name.")
    if data.is_dir() and not is_study(data) and path.resolve().parent == data.resolve():
        raise WearfuseError(
            f"{path} would be read as one of the tables in {data}. Put it elsewhere."
        )
