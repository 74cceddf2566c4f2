"""Projections that pull the classes apart: Fisher's with a kernel, and his plain one by channel."""

from typing import Self

import numpy as np
import scipy.linalg
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.metrics.pairwise import euclidean_distances, rbf_kernel

from wearfuse_models.graph import Tensor
from wearfuse_models.learners.graphs import radial
from wearfuse_models.splits import time_blocks

_WIDTHS = (0.25, 1.0, 4.0)


def fisher(X: np.ndarray, y: np.ndarray, ridge: float) -> np.ndarray:
    """The directions, best first, with the most scatter between classes for that within them.

    Every class counts equally, and `ridge` is a share of the mean variance within. The directions
    are scaled to make that variance one.
    """
    groups = [X[y == label].astype(float) for label in np.unique(y)]
    means = np.array([group.mean(0) for group in groups])
    within = np.mean([np.atleast_2d(np.cov(group.T, bias=True)) for group in groups], axis=0)
    within += (ridge * np.trace(within) / len(within) + 1e-12) * np.eye(len(within))
    count = min(max(len(groups) - 1, 1), X.shape[1])
    between = np.atleast_2d(np.cov(means.T, bias=True))
    return scipy.linalg.eigh(between, within)[1][:, ::-1][:, :count]


class KernelFisher(TransformerMixin, BaseEstimator):
    """Kernel Fisher discriminant analysis, on at most `landmarks` rows' radial kernels.

    With no `width`, the squared width is whichever multiple of the rows' mean squared distance
    best serves a held-out quarter of them. With `linear` there is no kernel.
    """

    def __init__(
        self,
        width: float | None = None,
        ridge: float = 1e-3,
        landmarks: int = 600,
        linear: bool = False,
        random_state: int = 0,
    ) -> None:
        self.width = width
        self.ridge = ridge
        self.landmarks = landmarks
        self.linear = linear
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.n_features_in_ = X.shape[1]
        self.landmarks_ = X[
            np.random.default_rng(self.random_state).permutation(len(X))[: self.landmarks]
        ]
        typical = max(2 * float(X.var(0).sum()), 1e-9)
        widths = [self.width**2] if self.width else [share * typical for share in _WIDTHS]
        tried = len(widths) > 1 and not self.linear
        self.gamma_ = 1 / max(
            widths, key=lambda w: self._held_out_score(X, y, 1 / w) if tried else 0
        )
        mapped = self._mapped(X, self.gamma_)
        self.centre_, self.directions_ = mapped.mean(0), fisher(mapped, y, self.ridge)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return (self._mapped(X, self.gamma_) - self.centre_) @ self.directions_

    def to_onnx(self, X: Tensor) -> Tensor:
        mapped = X if self.linear else radial(X, self.landmarks_, self.gamma_)
        return (mapped - self.centre_) @ self.directions_

    def _mapped(self, X: np.ndarray, gamma: float) -> np.ndarray:
        return X if self.linear else rbf_kernel(X, self.landmarks_, gamma)

    def _held_out_score(self, X: np.ndarray, y: np.ndarray, gamma: float) -> float:
        tested, mapped = time_blocks(y, 4) == 3, self._mapped(X, gamma)
        projected, labels = mapped @ fisher(mapped[~tested], y[~tested], self.ridge), np.unique(y)
        means = [projected[~tested & (y == label)].mean(0) for label in labels]
        return float(
            ((labels[euclidean_distances(projected, means).argmin(1)] == y) & tested).sum()
        )


class ChannelFisher(TransformerMixin, BaseEstimator):
    """Linear discriminant analysis of each channel's `steps` samples, side by side."""

    def __init__(self, steps: int = 1, ridge: float = 1e-3) -> None:
        self.steps = steps
        self.ridge = ridge

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.n_features_in_, self.centre_ = X.shape[1], X.mean(0)
        channels = np.split(X, X.shape[1] // self.steps, axis=1)
        self.directions_ = np.array(
            [fisher(channel, y, self.ridge) for channel in channels], np.float32
        )
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        channels = (X - self.centre_).reshape(len(X), -1, self.steps).transpose(1, 0, 2)
        return np.hstack(channels @ self.directions_)

    def to_onnx(self, X: Tensor) -> Tensor:
        count, _, each = self.directions_.shape
        channels = (X - self.centre_).reshape(-1, count, self.steps).transpose(1, 0, 2)
        return (channels @ self.directions_).transpose(1, 0, 2).reshape(-1, count * each)
