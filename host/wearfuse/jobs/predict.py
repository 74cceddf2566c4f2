"""Run a model over recorded data."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from wearfuse.data.grid import even_stretches
from wearfuse.data.recording import NO_LABEL, Recording, sensors_of
from wearfuse.data.windows import Windows
from wearfuse.errors import WearfuseError, explained
from wearfuse.jobs.arguments import PathLike
from wearfuse.load import load
from wearfuse.predictions import Prediction, check_fit, predictions_from, score
from wearfuse.progress import progress
from wearfuse_models.model_file import Model


@dataclass(frozen=True)
class PredictedRecording:
    subject: str
    recording: str
    predictions: list[Prediction]


@dataclass(frozen=True)
class Predicted:
    windows: int
    labelled_windows: int
    accuracy: float | None
    """Over the windows that lie wholly within one label that the model knows."""
    recordings: list[PredictedRecording]


def predict(model: PathLike, data: PathLike) -> Predicted:
    """Predict every window of `data`, labelled or not."""
    with explained(), progress() as report:
        opened = Model.open(Path(model))
        recordings = load(data, report)
        check_fit(opened, sensors_of(recordings), min(r.rate_hz for r in recordings), str(data))
        results = []
        for done, recording in enumerate(recordings):
            report("Predicting", done, len(recordings))
            predictions = _predict(opened, recording)
            results.append(PredictedRecording(recording.subject, recording.name, predictions))
    everything = [prediction for result in results for prediction in result.predictions]
    if not everything:
        raise WearfuseError(
            f"No recording in {data} is as long as the model's window of "
            f"{opened.layout.window_s:g} s. Record for longer."
        )
    accuracy, labelled = score(everything, opened.activities)
    return Predicted(len(everything), labelled, accuracy, results)


def _predict(model: Model, recording: Recording) -> list[Prediction]:
    windows = Windows(model.layout)
    for stretch in even_stretches(recording, model.layout.rate_hz):
        windows.add(stretch, 0, len(stretch.time_s))
    starts_s = [stretch.time_s[start] for stretch, start in windows.places]
    predictions = predictions_from(model, windows, starts_s)
    for number, (stretch, start) in enumerate(windows.places):
        labels = stretch.labels[start : start + model.layout.window_samples]
        if labels[0] != NO_LABEL and (labels == labels[0]).all():
            label = stretch.activities[labels[0]]
            predictions[number] = dataclasses.replace(predictions[number], label=label)
    return predictions
