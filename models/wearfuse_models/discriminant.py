"""Shrinkage linear discriminant analysis that predicts held-out groups almost for free.

scikit-learn's own LDA takes no NaN, and would pass over the data again for each held-out
group. This one keeps each group's sums, so leaving a group out is a subtraction.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.linalg
import scipy.special
from sklearn.base import BaseEstimator, ClassifierMixin

from wearfuse_models.graph import Tensor


@dataclass(frozen=True)
class _Sums:
    """All that LDA needs to know of a set of rows, with each NaN left out."""

    rows: np.ndarray  # [classes]
    counts: np.ndarray  # [classes, features]
    totals: np.ndarray  # [classes, features]
    scatter: np.ndarray  # [features, features], about the class means of these rows

    @classmethod
    def of(cls, X: np.ndarray, y: np.ndarray, classes: int) -> "_Sums":
        known = ~np.isnan(X)
        member = (y == np.arange(classes)[:, None]).astype(np.float64)
        values = np.where(known, X, 0).astype(np.float64)
        counts, totals = member @ known, member @ values
        values -= (totals / np.maximum(counts, 1))[y]
        values *= known
        return cls(member.sum(1), counts, totals, values.T @ values)

    @classmethod
    def merged(cls, parts: list["_Sums"]) -> "_Sums":
        counts, totals = np.sum([p.counts for p in parts], 0), np.sum([p.totals for p in parts], 0)
        means = totals / np.maximum(counts, 1)
        apart = np.vstack([(p.means - means) * np.sqrt(p.counts) for p in parts])
        scatter = apart.T @ apart
        for part in parts:
            scatter += part.scatter
        return cls(np.sum([p.rows for p in parts], 0), counts, totals, scatter)

    @property
    def means(self) -> np.ndarray:
        return self.totals / np.maximum(self.counts, 1)


class ShrinkageLDA(ClassifierMixin, BaseEstimator):
    """LDA with equal priors, its covariance shrunk toward the diagonal.

    A feature that is NaN counts as the average of the training rows, which favours no class.
    """

    def __init__(self, shrinkage: float = 0.1) -> None:
        self.shrinkage = shrinkage

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, codes = np.unique(y, return_inverse=True)
        self.centre_, self.coef_, self.intercept_ = self._solve(
            _Sums.of(X, codes, len(self.classes_))
        )
        return self

    def fit_held_out(self, X: np.ndarray, y: np.ndarray, folds: np.ndarray) -> np.ndarray:
        """Fit on all rows, and return each row's scores from a fit without its fold.

        A class that a fit never saw scores minus infinity.
        """
        self.classes_, codes = np.unique(y, return_inverse=True)
        members = [folds == fold for fold in np.unique(folds)]
        parts = [_Sums.of(X[rows], codes[rows], len(self.classes_)) for rows in members]
        self.centre_, self.coef_, self.intercept_ = self._solve(_Sums.merged(parts))
        scores = np.full((len(X), len(self.classes_)), -np.inf)
        if len(parts) > 1:
            for index, rows in enumerate(members):
                others = _Sums.merged(parts[:index] + parts[index + 1 :])
                scores[rows] = _scores(X[rows], *self._solve(others))
        return scores

    def class_scores(self, X: np.ndarray) -> np.ndarray:
        """`[rows, classes]` log-likelihoods, up to a constant for each row."""
        return _scores(X, self.centre_, self.coef_, self.intercept_)

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return scipy.special.softmax(self.class_scores(X), axis=1)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[self.class_scores(X).argmax(1)]

    def to_onnx(self, features: Tensor) -> Tensor:
        """The graph of `class_scores`."""
        centred = (features - self.centre_).where(features.is_number(), 0.0)
        return centred @ self.coef_ + self.intercept_

    def _solve(self, sums: _Sums) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        count = np.maximum(sums.counts.sum(0), 1)
        centre = sums.totals.sum(0) / count
        means = np.where(sums.counts > 0, sums.means - centre, 0)
        covariance = sums.scatter / np.sqrt(np.outer(count, count))
        # The floor keeps a feature that never varies within a class from deciding alone.
        variance = np.diag(covariance) + 1e-3 * means.var(0) + 1e-8
        covariance *= 1 - self.shrinkage
        np.fill_diagonal(covariance, variance)
        coef = scipy.linalg.cho_solve(scipy.linalg.cho_factor(covariance), means.T)
        intercept = np.where(sums.rows > 0, -0.5 * (means.T * coef).sum(0), -np.inf)
        return centre, coef, intercept


def _scores(
    X: np.ndarray, centre: np.ndarray, coef: np.ndarray, intercept: np.ndarray
) -> np.ndarray:
    centred = X - centre
    centred[np.isnan(centred)] = 0
    return centred @ coef + intercept
