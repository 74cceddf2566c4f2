"""Activity-specific weighted soft voting over one classifier for each view.

A view's weight for an activity is its share of the views' held-out recalls of that activity
(Chung et al., Sensors 2019, 19, 1716). A view with nothing to go on abstains, and when all
abstain the probabilities are NaN.
"""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone

from wearfuse_models.calibration import Calibrated
from wearfuse_models.graph import Tensor

# Each recall starts from this many imagined windows, half of them right, so that the
# weights of a rare activity stay near equal.
_PRIOR_WINDOWS = 20


class WeightedVote(ClassifierMixin, BaseEstimator):
    """`views` maps a name to the feature columns that its copy of `voter` sees."""

    def __init__(self, views: dict[str, np.ndarray], voter: Calibrated) -> None:
        self.views = views
        self.voter = voter

    def fit(self, X: np.ndarray, y: np.ndarray, folds: np.ndarray) -> Self:
        """Rows with the same `folds` value are held out together to calibrate and to weigh."""
        self.classes_, codes = np.unique(y, return_inverse=True)
        self.voters_: dict[str, Calibrated] = {}
        recalls = []
        for name, columns in self.views.items():
            view = X.take(columns, axis=1)
            rows = _has_data(view)
            if not rows.any():
                continue
            voter = self.voters_[name] = clone(self.voter)
            held_out = voter.fit_held_out(view[rows], codes[rows], folds[rows])
            fair = ~np.isnan(held_out[:, 0])
            guessed = voter.classes_[held_out[fair].argmax(1)]
            recall = smoothed_recall(codes[rows][fair], guessed, len(self.classes_))
            # A view that never saw an activity has no say on it.
            recalls.append(recall * np.isin(np.arange(len(self.classes_)), voter.classes_))
        self.weights_ = np.array(recalls) / np.sum(recalls, axis=0)
        return self

    def votes(self, X: np.ndarray) -> np.ndarray:
        """`[views, rows, classes]`: each view's probabilities, all zero where it abstains."""
        votes = np.zeros((len(self.voters_), len(X), len(self.classes_)))
        for vote, (name, voter) in zip(votes, self.voters_.items(), strict=True):
            view = X.take(self.views[name], axis=1)
            vote[:, voter.classes_] = voter.predict_proba(view) * _has_data(view)[:, None]
        return votes

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return soft_vote(self.votes(X), self.weights_)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[self.predict_proba(X).argmax(1)]

    def to_onnx(self, features: Tensor) -> Tensor:
        """The graph of `predict_proba`."""
        votes, voting = [], []
        for (name, voter), weights in zip(self.voters_.items(), self.weights_, strict=True):
            view = features.take(self.views[name], axis=1)
            has_data = view.is_number().as_float().max()
            votes.append(voter.to_onnx(view) @ np.diag(weights)[voter.classes_] * has_data)
            voting.append(has_data * weights)
        graph = features.graph
        fused = graph.op("Sum", *votes) / graph.op("Sum", *voting).op("Max", 1e-12)
        return fused / fused.sum()


def smoothed_recall(truth: np.ndarray, guessed: np.ndarray, classes: int) -> np.ndarray:
    right = np.bincount(truth[truth == guessed], minlength=classes)
    return (right + _PRIOR_WINDOWS / 2) / (np.bincount(truth, minlength=classes) + _PRIOR_WINDOWS)


def soft_vote(votes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Fuse `[views, rows, classes]` votes by `[views, classes]` weights, among those who vote."""
    voting = votes.any(2).T @ weights
    fused = (votes * weights[:, None]).sum(0) / np.maximum(voting, 1e-12)
    with np.errstate(invalid="ignore"):
        return fused / fused.sum(1, keepdims=True)


def _has_data(view: np.ndarray) -> np.ndarray:
    return ~np.isnan(view).all(1)
