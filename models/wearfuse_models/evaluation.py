"""Score a recipe on held-out windows. Whatever is fitted is fitted inside each fold."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from sklearn.metrics import f1_score

from wearfuse_models.errors import ModelError
from wearfuse_models.features import SensorFeatures
from wearfuse_models.layout import AXES, LabelledWindows, Sensor, WindowSource
from wearfuse_models.recipes import Recipe
from wearfuse_models.runtime import Report, no_report
from wearfuse_models.soft_vote import WeightedVote, soft_vote
from wearfuse_models.splits import inner_folds, split

_NO_ANSWER = -1


@dataclass(frozen=True)
class Scores:
    """Scores from 0 to 1, over the pooled predictions of all folds."""

    recipe: str
    split: str
    windows: int
    accuracy: float
    macro_f1: float
    equal_vote: float
    """The accuracy when every modality has the same weight."""
    by_modality: dict[str, float]
    by_subject: dict[str, float]
    by_activity: dict[str, float]
    weights: dict[str, dict[str, float]]
    """Modality, then activity; the mean over the folds."""


@dataclass(frozen=True)
class Experiment:
    """A recipe and the windows it is tried on, with their features computed once."""

    recipe: Recipe
    data: LabelledWindows
    extractor: SensorFeatures
    features: np.ndarray
    activities: list[str]
    truth: np.ndarray

    @classmethod
    def prepare(
        cls, recipe: Recipe, data: LabelledWindows, report: Report = no_report
    ) -> "Experiment":
        activities, truth = np.unique(data.activity, return_inverse=True)
        if len(activities) < 2:
            raise ModelError(
                f"The data has only one activity, {str(activities[0])!r}, and a model needs "
                "at least two to tell apart. Record or choose another."
            )
        extractor = recipe.features(data.layout)
        features = extractor.transform(data.windows, report)
        return cls(recipe, data, extractor, features, activities.tolist(), truth)

    def fit(self, rows: np.ndarray) -> WeightedVote:
        classifier = self.recipe.classifier(self.extractor)
        return classifier.fit(self.features[rows], self.truth[rows], inner_folds(self.data, rows))

    def evaluate(
        self, cv: str = "subject", silent: Collection[Sensor] = (), report: Report = no_report
    ) -> Scores:
        """Cross-validate. The `silent` sensors are NaN in the test windows only."""
        plan = split(self.data, cv)
        tested = self.features
        if silent:
            tested = self.extractor.transform(_Silenced(self.data, silent), report)
        views = list(self.recipe.classifier(self.extractor).views)
        votes = np.zeros((len(views), len(self.truth), len(self.activities)))
        fused = np.zeros(votes.shape[1:])
        weights = np.zeros((len(views), len(self.activities)))
        report("Folds", 0, len(plan.folds))
        for done, (train, test) in enumerate(plan.folds, 1):
            model = self.fit(train)
            voters = np.array([views.index(name) for name in model.voters_])
            fold_votes = model.votes(tested[test])
            votes[np.ix_(voters, test, model.classes_)] = fold_votes
            fused[np.ix_(test, model.classes_)] = soft_vote(fold_votes, model.weights_)
            weights[np.ix_(voters, model.classes_)] += model.weights_
            report("Folds", done, len(plan.folds))

        guessed = _best(fused)
        right = guessed == self.truth
        labels = np.arange(len(self.activities))
        return Scores(
            recipe=self.recipe.name,
            split=plan.description,
            windows=len(right),
            accuracy=float(right.mean()),
            macro_f1=float(f1_score(self.truth, guessed, labels=labels, average="macro")),
            equal_vote=self._accuracy(votes.sum(0)),
            by_modality={
                v: self._accuracy(p) for v, p in zip(views, votes, strict=True) if p.any()
            },
            by_subject=_means_by(self.data.subject, right),
            by_activity=_means_by(self.data.activity, right),
            weights=self.name_weights(views, weights / np.maximum(weights.sum(0), 1e-12)),
        )

    def name_weights(self, views: list[str], weights: np.ndarray) -> dict[str, dict[str, float]]:
        return {
            view: dict(zip(self.activities, row, strict=True))
            for view, row in zip(views, weights.tolist(), strict=True)
        }

    def _accuracy(self, probabilities: np.ndarray) -> float:
        return float((_best(probabilities) == self.truth).mean())


class _Silenced:
    def __init__(self, data: LabelledWindows, silent: Collection[Sensor]) -> None:
        self._windows: WindowSource = data.windows
        self._silent = np.repeat([sensor in silent for sensor in data.layout.sensors], len(AXES))

    def __len__(self) -> int:
        return len(self._windows)

    def __getitem__(self, which: slice) -> np.ndarray:
        return np.where(self._silent, np.float32("nan"), self._windows[which])


def _best(probabilities: np.ndarray) -> np.ndarray:
    """The likeliest class. A window with no answer counts as wrong."""
    return np.where(probabilities.sum(1) > 0, probabilities.argmax(1), _NO_ANSWER)


def _means_by(groups: np.ndarray, values: np.ndarray) -> dict[str, float]:
    return {str(name): float(values[groups == name].mean()) for name in np.unique(groups)}
