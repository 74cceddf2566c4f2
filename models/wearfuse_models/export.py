"""Train a recipe on all windows, and write it as one ONNX file that is known to agree."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import onnx

from wearfuse_models.adapting.stored import stored_for_adapting
from wearfuse_models.ensembles.ensemble import Ensemble
from wearfuse_models.errors import ModelError
from wearfuse_models.novelty.fitting import fit_novelty
from wearfuse_models.progress import Report, no_report
from wearfuse_models.running.event_rule import EVENTS, EventRule
from wearfuse_models.running.expectations import describe
from wearfuse_models.running.impossible import ZeroRuns
from wearfuse_models.running.model_file import (
    CHECKSUM_KEY,
    FORMAT,
    METADATA_KEY,
    NOVELTY,
    UNSIGNED,
    VOTES,
    Model,
    sign,
)
from wearfuse_models.scoring.evaluation import Experiment, weights_of
from wearfuse_models.scoring.scores import Scores, name_weights

_CHECKED_WINDOWS = 2000
_GAPPY_WINDOWS = 100
_TOLERANCE = 1e-3
_LEAST_AGREEMENT = 0.995


@dataclass(frozen=True)
class Exported:
    """A model file's content, and how closely it agreed with the classifier that it came from."""

    content: bytes
    checked_windows: int
    agreement: float
    """The share of the real ones on which the file picks what the trained model picks."""
    largest_difference: float
    """Between the file's probabilities and the trained model's."""


def export(
    experiment: Experiment,
    validation: Scores | None,
    report: Report = no_report,
    events: EventRule | None = None,
    about: Mapping[str, Any] | None = None,
) -> Exported:
    """Fit the recipe to all windows, and return its ONNX file once the two are seen to agree."""
    report("Training", 0, 2)
    classifier = experiment.fit(np.arange(len(experiment.data.truth)))
    report("Training", 1, 2)
    source = experiment.data.windows
    real = np.array(source[:: max(1, len(source) // _CHECKED_WINDOWS)])
    content = serialise(experiment, classifier, validation, real, events=events, about=about)
    windows = np.concatenate([real, _with_gaps(real)])
    written = Model(content).probabilities(windows)
    trained = classifier.predict_proba(experiment.extractor.transform(windows))
    # A window with no answer is a row of NaN in the file, and of NaN or of zeros in Python.
    written, trained = np.nan_to_num(written), np.nan_to_num(trained)
    differences = np.abs(written - trained).max(1)
    same = (written.argmax(1) == trained.argmax(1)) & (written.any(1) == trained.any(1))
    agreement = float((same | (differences <= _TOLERANCE))[: len(real)].mean())
    # Trees and neighbours decide by thresholds, so rounding may tip the odd window.
    if agreement < _LEAST_AGREEMENT or same.mean() < 0.9 or np.median(differences) > _TOLERANCE:
        raise ModelError(
            f"The exported model's probabilities differ from the trained model's by up to "
            f"{differences.max():.2g}, so it was not written. Please report this fault."
        )
    report("Training", 2, 2)
    return Exported(content, len(windows), agreement, float(differences.max()))


def serialise(
    experiment: Experiment,
    classifier: Any,
    validation: Scores | None,
    real: np.ndarray,
    rows: np.ndarray | None = None,
    events: EventRule | None = None,
    about: Mapping[str, Any] | None = None,
) -> bytes:
    """Write a fitted classifier, its features, novelty and metadata as one signed ONNX file.

    `rows` are the windows that the classifier was fitted to, by default all.
    `about` is more metadata, on the data that it learned from.
    """
    layout, graph = experiment.data.layout, experiment.extractor.new_graph()
    features = graph.name(experiment.extractor.to_onnx(graph.input), "features")
    if isinstance(classifier, Ensemble):
        shares = classifier.fuse_graph(graph.name(classifier.votes_graph(features), VOTES))
    else:
        shares = classifier.to_onnx(features)
    probabilities = shares / shares.sum()  # which turns an abstention's zeros into NaN
    expected = describe(real, layout.sensors)
    novelty = fit_novelty(experiment, classifier, rows)
    answered = probabilities.sum().is_number()
    strangeness = novelty.to_onnx(graph.input, answered, ZeroRuns(layout, expected))
    model = graph.model_of(
        {
            "probabilities": (probabilities, ["batch", len(experiment.data.activities)]),
            NOVELTY: (strangeness, ["batch"]),
        }
    )
    # Not the scores by subject: a file that is passed around names nobody.
    kept = (
        "split",
        "windows",
        "accuracy",
        "macro_f1",
        "calibration_error",
        "by_view",
        "by_activity",
        "model_labels",
    )
    metadata = {
        "format": FORMAT,
        "recipe": experiment.recipe.name,
        "activities": experiment.data.activities,
        "channels": layout.channels,
        "rate_hz": layout.rate_hz,
        "window_samples": layout.window_samples,
        "hop_samples": layout.hop_samples,
        "weights": name_weights(weights_of(classifier), experiment.data.activities),
        "views": list(getattr(classifier, "members_", ())),
        "settings": experiment.recipe.settings,
        "validation": {key: getattr(validation, key) for key in kept} if validation else None,
        "expected": expected,
        NOVELTY: novelty.metadata(),
        **(about or {}),
    }
    if events:
        metadata[EVENTS] = events.stored(experiment.data.activities)
    onnx.helper.set_model_props(
        model,
        {
            METADATA_KEY: json.dumps(metadata),
            **stored_for_adapting(experiment, rows),
            CHECKSUM_KEY: UNSIGNED,
        },
    )
    onnx.checker.check_model(model, full_check=True)
    return sign(model.SerializeToString())


def _with_gaps(windows: np.ndarray) -> np.ndarray:
    """Some of the windows with more and more of their sensors silent, and at last with all."""
    chance = np.random.default_rng(0)
    some = windows[chance.integers(len(windows), size=_GAPPY_WINDOWS)]
    odds = np.linspace(0, 1, len(some))[:, None, None] ** 2
    silent = chance.random((len(some), 1, some.shape[2] // 3)) < odds
    return np.where(silent.repeat(3, axis=2), np.float32("nan"), some)
