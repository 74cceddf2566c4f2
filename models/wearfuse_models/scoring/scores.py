"""What held-out predictions are worth. A window with no answer counts as wrong."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.stats
from sklearn.metrics import confusion_matrix, precision_recall_fscore_support, roc_auc_score

from wearfuse_models.layout import LabelledWindows
from wearfuse_models.running.answers import UNSURE_BELOW

_CONFIDENCE_BINS = 15


@dataclass(frozen=True)
class HeldOut:
    """Every window's probabilities, from a model that never saw its fold; zero for no answer."""

    split: str
    probabilities: np.ndarray
    votes: dict[str, np.ndarray]
    """By view, `[windows, activities]`. Only an ensemble has any."""
    weights: dict[str, np.ndarray]
    """By view, for each activity: the mean over the folds."""


@dataclass(frozen=True)
class Scores:
    """Scores from 0 to 1, over the pooled predictions of all folds."""

    recipe: str
    split: str
    windows: int
    accuracy: float
    accuracy_interval: list[float] | None
    """95 %, from how the subjects differ. None with one subject."""
    macro_f1: float
    macro_auc: float | None
    """None if only one activity has windows to score."""
    calibration_error: float
    unsure: float
    """The share of windows whose confidence is too low to name an activity live."""
    equal_vote: float
    """The accuracy when every view has the same weight."""
    by_view: dict[str, float]
    by_subject: dict[str, float]
    by_activity: dict[str, dict[str, Any]]
    """Each one's `windows`, `precision`, `recall`, `f1` and `auc`.

    One that only a model labelled has no windows and no `auc`, and is not in the macro scores."""
    confusion: list[list[int]]
    """True activity, then predicted, in the order of `by_activity`; last, no answer."""
    reliability: list[dict[str, float]]
    """For each band of confidence: its `windows`, mean `confidence` and `accuracy`."""
    weights: dict[str, dict[str, float]]
    """View, then activity."""
    rate_hz: float
    window_s: float
    adapted: dict[str, Any] | None = None
    """If asked for: the accuracy `before` adapting, and after it with `unlabelled` and with
    `labelled` data, on so many `windows`; the same `by_subject`; and who was `helped_least`."""
    events: dict[str, Any] | None = None
    """Where some activities are events, their scores on whole recordings: see docs/events.md."""
    mistakes: list[dict[str, Any]] = field(default_factory=list)
    """From `evaluate`, the stretches that were most confidently wrong: each one's `subject`,
    `recording`, `start_s`, `end_s`, `label`, `prediction`, mean `confidence` and `windows`, and in
    a study the `link` and the `command` that open the editor on it."""
    simulated: dict[str, Any] | None = None
    """If any are simulated: those `recordings`, and how many they are out `of`."""
    model_labels: dict[str, Any] | None = None
    """If a model gave any labels: their `seconds`, and whether they are `counted` here."""
    unscored_windows: int = 0
    """The windows that were learned from and not scored, because a model labelled them."""


def score(recipe: str, data: LabelledWindows, held_out: HeldOut) -> Scores:
    """Score held-out predictions against the windows' labels, leaving out a model's labels."""
    rows = data.scored_rows()
    truth, probabilities = data.truth[rows], held_out.probabilities[rows]
    by_view = {view: votes[rows] for view, votes in held_out.votes.items()}
    guessed, confidence = _best(probabilities), probabilities.max(1)
    right, labels = guessed == truth, np.arange(len(data.activities))
    precision, recall, f1, windows = precision_recall_fscore_support(
        truth, guessed, labels=labels, zero_division=0
    )
    auc = {
        label: float(roc_auc_score(truth == label, probabilities[:, label]))
        for label in labels.tolist()
        if 0 < windows[label] < len(truth)
    }
    columns = {"windows": windows, "precision": precision, "recall": recall, "f1": f1}
    subjects, subject = np.unique(data.subject_codes[rows], return_inverse=True)
    by_subject = np.bincount(subject, right) / np.bincount(subject)
    equal = np.sum(list(by_view.values()) or [probabilities], axis=0)
    bands = reliability(confidence, right)
    return Scores(
        recipe=recipe,
        split=held_out.split,
        windows=len(truth),
        accuracy=float(right.mean()),
        accuracy_interval=interval(by_subject, np.bincount(subject)),
        macro_f1=float(f1[windows > 0].mean()),
        macro_auc=float(np.mean(list(auc.values()))) if auc else None,
        calibration_error=calibration_error(bands),
        unsure=float((confidence < UNSURE_BELOW).mean()),
        equal_vote=float((_best(equal) == truth).mean()),
        by_view={
            view: float((_best(votes) == truth).mean())
            for view, votes in by_view.items()
            if votes.any()
        },
        by_subject={data.subjects[code]: float(by_subject[at]) for at, code in enumerate(subjects)},
        by_activity={
            name: {key: values[label].item() for key, values in columns.items()}
            | {"auc": auc.get(label)}
            for label, name in enumerate(data.activities)
        },
        confusion=confusion_matrix(truth, guessed, labels=[*labels, len(labels)])[:-1].tolist(),
        reliability=bands,
        weights=name_weights(held_out.weights, data.activities),
        rate_hz=data.layout.rate_hz,
        window_s=data.layout.window_s,
        unscored_windows=len(data.truth) - len(rows),
    )


def name_weights(
    weights: dict[str, np.ndarray], activities: list[str]
) -> dict[str, dict[str, float]]:
    return {view: dict(zip(activities, row.tolist(), strict=True)) for view, row in weights.items()}


def reliability(confidence: np.ndarray, right: np.ndarray) -> list[dict[str, float]]:
    band = np.minimum(confidence * _CONFIDENCE_BINS, _CONFIDENCE_BINS - 1).astype(int)
    return [
        {
            "windows": int(rows.sum()),
            "confidence": float(confidence[rows].mean()),
            "accuracy": float(right[rows].mean()),
        }
        for rows in (band == number for number in np.unique(band))
    ]


def calibration_error(bands: list[dict[str, float]]) -> float:
    """The expected calibration error: how far confidence is from accuracy, on average."""
    errors = [abs(band["confidence"] - band["accuracy"]) for band in bands]
    return float(np.average(errors, weights=[band["windows"] for band in bands]))


def interval(accuracies: np.ndarray, windows: np.ndarray | None = None) -> list[float] | None:
    """The 95 % interval about the pooled accuracy of subjects who have so many `windows` each.

    One person's windows are far from independent, so the spread comes from leaving out each
    subject in turn. With equal amounts of data, that is Student's interval over the subjects.
    """
    count = len(accuracies)
    if count < 2:
        return None
    windows = np.ones(count) if windows is None else windows
    right = accuracies * windows
    without_each = (right.sum() - right) / (windows.sum() - windows)
    reach = scipy.stats.t.ppf(0.975, count - 1) * np.sqrt((count - 1) * without_each.var())
    return np.clip(right.sum() / windows.sum() + np.array([-reach, reach]), 0, 1).tolist()


def _best(probabilities: np.ndarray) -> np.ndarray:
    return np.where(probabilities.any(1), probabilities.argmax(1), probabilities.shape[1])
