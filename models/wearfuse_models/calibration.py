"""Temperature scaling: make a learner's confidence mean what it says for unseen people.

An overconfident voter drowns the others, so this decides whether soft voting works at all.
"""

from typing import Protocol, Self

import numpy as np
import scipy.optimize
import scipy.special
from sklearn.base import BaseEstimator, ClassifierMixin, clone

from wearfuse_models.graph import Tensor

_TEMPERATURE_RANGE = (0.5, 1e4)


class Learner(Protocol):
    """A scikit-learn classifier that can score held-out folds and write itself as a graph."""

    classes_: np.ndarray

    def fit_held_out(self, X: np.ndarray, y: np.ndarray, folds: np.ndarray) -> np.ndarray: ...

    def class_scores(self, X: np.ndarray) -> np.ndarray: ...

    def to_onnx(self, features: Tensor) -> Tensor: ...


class Calibrated(ClassifierMixin, BaseEstimator):
    """A learner whose scores are divided by the temperature that best fits held-out folds."""

    def __init__(self, learner: Learner) -> None:
        self.learner = learner

    def fit(self, X: np.ndarray, y: np.ndarray, folds: np.ndarray) -> Self:
        self.fit_held_out(X, y, folds)
        return self

    def fit_held_out(self, X: np.ndarray, y: np.ndarray, folds: np.ndarray) -> np.ndarray:
        """Fit, and return each row's probabilities from a learner that never saw its fold.

        Rows whose own class that learner never saw are NaN: they could only be wrong.
        """
        self.learner_: Learner = clone(self.learner)
        scores = self.learner_.fit_held_out(X, y, folds)
        self.classes_ = self.learner_.classes_
        codes = np.searchsorted(self.classes_, y)
        fair = np.isfinite(scores[np.arange(len(y)), codes])
        self.temperature_ = fit_temperature(scores[fair], codes[fair])
        probabilities = np.full(scores.shape, np.nan)
        probabilities[fair] = scipy.special.softmax(scores[fair] / self.temperature_, axis=1)
        return probabilities

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return scipy.special.softmax(self.learner_.class_scores(X) / self.temperature_, axis=1)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[self.predict_proba(X).argmax(1)]

    def to_onnx(self, features: Tensor) -> Tensor:
        return (self.learner_.to_onnx(features) / self.temperature_).op("Softmax", axis=-1)


def fit_temperature(scores: np.ndarray, codes: np.ndarray) -> float:
    """The temperature with the least log loss; 1 when there is nothing to fit it to."""
    if not len(codes):
        return 1.0
    scores = (scores - scores.max(1, keepdims=True)).astype(np.float32)
    seen = np.isfinite(scores)
    # Platt's smoothing: without it, a few rows that are all right would claim certainty.
    doubt = 1 / (len(codes) + 2)
    target = (1 - doubt) * scores[np.arange(len(codes)), codes].mean() + doubt * scores[seen].mean()

    def loss(log_temperature: float) -> float:
        sharpness = np.float32(np.exp(-log_temperature))
        normaliser = np.log(np.exp(scores * sharpness).sum(1)).mean(dtype=np.float64)
        return float(normaliser - target * sharpness)

    best = scipy.optimize.minimize_scalar(
        loss, bounds=np.log(_TEMPERATURE_RANGE), method="bounded", options={"xatol": 0.01}
    )
    return float(np.exp(best.x))
