"""Train a recipe on all windows, and write it as one ONNX file that is known to agree."""

import dataclasses
import json
from dataclasses import dataclass

import numpy as np
import onnx

from wearfuse_models.errors import ModelError
from wearfuse_models.evaluation import Experiment, Scores
from wearfuse_models.model_file import CHECKSUM_KEY, FORMAT, METADATA_KEY, UNSIGNED, Model, sign
from wearfuse_models.runtime import Report, no_report
from wearfuse_models.soft_vote import WeightedVote

_CHECKED_WINDOWS = 1000
_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Exported:
    content: bytes
    checked_windows: int
    largest_difference: float
    """Between the file's probabilities and the trained model's."""


def export(experiment: Experiment, validation: Scores, report: Report = no_report) -> Exported:
    report("Training", 0, 2)
    classifier = experiment.fit(np.arange(len(experiment.truth)))
    report("Training", 1, 2)
    content = _serialise(experiment, classifier, validation)
    windows = _windows_to_check(experiment)
    difference = largest_difference(
        Model(content).probabilities(windows),
        classifier.predict_proba(experiment.extractor.transform(windows)),
    )
    if not difference <= _TOLERANCE:
        raise ModelError(
            f"The exported model's probabilities differ from the trained model's by "
            f"{difference:.2g}, so it was not written. Please report this fault."
        )
    report("Training", 2, 2)
    return Exported(content, len(windows), difference)


def largest_difference(first: np.ndarray, second: np.ndarray) -> float:
    """NaN agrees with NaN alone."""
    return float(np.abs(np.nan_to_num(first, nan=-1) - np.nan_to_num(second, nan=-1)).max())


def _serialise(experiment: Experiment, classifier: WeightedVote, validation: Scores) -> bytes:
    layout, graph = experiment.data.layout, experiment.extractor.new_graph()
    probabilities = classifier.to_onnx(experiment.extractor.to_onnx(graph.input))
    model = graph.model(probabilities, "probabilities", ["batch", len(experiment.activities)])
    scores = dataclasses.asdict(validation)
    del scores["recipe"], scores["weights"], scores["by_subject"]  # a shared file names nobody
    metadata = {
        "format": FORMAT,
        "recipe": experiment.recipe.name,
        "activities": experiment.activities,
        "channels": layout.channels,
        "rate_hz": layout.rate_hz,
        "window_samples": layout.window_samples,
        "hop_samples": layout.hop_samples,
        "weights": experiment.name_weights(list(classifier.voters_), classifier.weights_),
        "validation": scores,
    }
    onnx.helper.set_model_props(model, {METADATA_KEY: json.dumps(metadata), CHECKSUM_KEY: UNSIGNED})
    onnx.checker.check_model(model, full_check=True)
    return sign(model.SerializeToString())


def _windows_to_check(experiment: Experiment) -> np.ndarray:
    """Real windows from all over the data, then one with each sensor silent, and with all."""
    source = experiment.data.windows
    real = np.array(source[:: max(1, len(source) // _CHECKED_WINDOWS)])
    sensors = len(experiment.data.layout.sensors)
    gappy = np.repeat(real[:1], sensors + 1, axis=0)
    for index in range(sensors):
        gappy[index, :, 3 * index : 3 * index + 3] = np.nan
    gappy[-1] = np.nan
    return np.concatenate([real, gappy])
