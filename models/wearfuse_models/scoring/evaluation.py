"""Try a recipe on held-out windows. Whatever is fitted is fitted inside each fold."""

import copy
import functools
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils.validation import has_fit_parameter

from wearfuse_models.ensembles.ensemble import Ensemble
from wearfuse_models.ensembles.view import View
from wearfuse_models.errors import ModelError
from wearfuse_models.features.extractor import Extractor
from wearfuse_models.fusion.moments import MomentCache
from wearfuse_models.fusion.soft_vote import WeightedVote
from wearfuse_models.fusion.training_set import TrainingSet
from wearfuse_models.layout import LabelledWindows, Sensor
from wearfuse_models.parallel import run_all
from wearfuse_models.progress import Report, no_report
from wearfuse_models.recipes.recipe import Recipe
from wearfuse_models.running.answers import NO_DATA, UNSURE
from wearfuse_models.scoring.scores import HeldOut, Scores, score
from wearfuse_models.splits import inner_folds, split, subject_buckets

# The features' covariance grows with the square of this, and solving it with the cube.
MAX_SENSORS = 54


@dataclass(frozen=True)
class Experiment:
    """A recipe and the windows that it is tried on, with their features computed once."""

    recipe: Recipe
    data: LabelledWindows
    extractor: Extractor
    features: np.ndarray

    @classmethod
    def prepare(
        cls, recipe: Recipe, data: LabelledWindows, report: Report = no_report
    ) -> "Experiment":
        """Compute the recipe's features of the windows."""
        if len(data.activities) < 2:
            raise ModelError(
                f"The data has only one activity, {data.activities[0]!r}, and a model needs "
                "at least two to tell apart. Record or choose another."
            )
        for name in {NO_DATA, UNSURE} & set(data.activities):
            raise ModelError(f"{name!r} is an answer of the model's own. Rename that activity.")
        if len(data.layout.sensors) > MAX_SENSORS:
            raise ModelError(
                f"The data has {len(data.layout.sensors)} sensors, and the limit is {MAX_SENSORS}: "
                f"{MAX_SENSORS // 3} nine-axis nodes. Use fewer positions."
            )
        extractor = Extractor(data.layout, recipe.features(recipe.settings))
        return cls(recipe, data, extractor, extractor.transform(data.windows, report))

    @functools.cached_property
    def _source(self) -> MomentCache:
        """The features' moments, which only Wearfuse's own recipes keep by group of subjects."""
        shares_moments = isinstance(self._classifier(), WeightedVote)
        buckets = subject_buckets(self.data) if shares_moments else None
        return MomentCache(self.features, self.data.truth, buckets)

    def fit(self, rows: np.ndarray) -> Any:
        return _fit(self._source, self._classifier(), rows, inner_folds(self.data, rows))

    def training_set(self, rows: np.ndarray) -> TrainingSet:
        """The moments of these rows, whole and with each inner fold held out."""
        return TrainingSet(self._source, rows, inner_folds(self.data, rows))

    def _classifier(self) -> Any:
        """Make the recipe's classifier.

        One that is neither an ensemble nor a view is put in a view, to cope with NaN.
        """
        made = self.recipe.classifier(self.extractor, self.recipe.settings)
        return made if isinstance(made, Ensemble | View) else View(made)

    def evaluate(
        self, cv: str = "subject", silent: Collection[Sensor] = (), report: Report = no_report
    ) -> Scores:
        self.data.scored_rows()  # which refuses before the long work
        return score(self.recipe.name, self.data, self.hold_out(cv, silent, report))

    def hold_out(
        self, cv: str = "subject", silent: Collection[Sensor] = (), report: Report = no_report
    ) -> HeldOut:
        """Cross-validate. The `silent` sensors are missing from the test windows only."""
        data, plan = self.data, split(self.data, cv)
        report("Folds", 0, len(plan.folds))
        heard = self.extractor.select(set(data.layout.sensors) - set(silent)).columns
        silenced = np.setdiff1d(np.arange(self.extractor.width), heard)
        shared = (self._source, self._classifier(), silenced)
        tasks = ((*shared, train, inner_folds(data, train), test) for train, test in plan.folds)

        fused = np.zeros((len(data.truth), len(data.activities)))
        votes: dict[str, np.ndarray] = {}
        weights: dict[str, np.ndarray] = {}
        results = zip(plan.folds, run_all(_run_fold, tasks), strict=True)
        for done, ((_, test), fold) in enumerate(results, 1):
            fused[np.ix_(test, fold.classes)] = fold.probabilities
            for view, vote in fold.votes.items():
                pooled = votes.setdefault(view, np.zeros(fused.shape, np.float32))
                pooled[np.ix_(test, fold.classes)] = vote
            for view, row in fold.weights.items():
                weights.setdefault(view, np.zeros(fused.shape[1]))[fold.classes] += row
            report("Folds", done, len(plan.folds))
        total = np.maximum(sum(weights.values()), 1e-12)
        return HeldOut(
            plan.description, fused, votes, {v: row / total for v, row in weights.items()}
        )


class _Fold(NamedTuple):
    classes: np.ndarray
    probabilities: np.ndarray
    votes: dict[str, np.ndarray]
    weights: dict[str, np.ndarray]


def weights_of(model: Any) -> dict[str, np.ndarray]:
    """A model's weights by view, if it is an ensemble that has any."""
    is_weighted = isinstance(model, Ensemble) and model.weights_ is not None
    return dict(zip(model.members_, model.weights_, strict=True)) if is_weighted else {}


def _fit(
    source: MomentCache,
    classifier: Any,
    rows: np.ndarray,
    folds: np.ndarray,
    expected: np.ndarray | None = None,
) -> Any:
    model = copy.copy(classifier)
    if isinstance(model, WeightedVote):
        return model.fit_on(TrainingSet(source, rows, folds), expected)
    groups = {"groups": folds} if has_fit_parameter(model, "groups") else {}
    return model.fit(source.X[rows], source.y[rows], **groups)


def _run_fold(
    source: MomentCache,
    classifier: Any,
    silenced: np.ndarray,
    train: np.ndarray,
    folds: np.ndarray,
    test: np.ndarray,
) -> _Fold:
    tested = source.X[test]
    tested[:, silenced] = np.nan
    model = _fit(source, classifier, train, folds, tested)
    if not isinstance(model, Ensemble):
        return _Fold(model.classes_, model.predict_proba(tested), {}, {})
    votes = model.votes(tested)
    by_view = dict(zip(model.members_, votes, strict=True))
    return _Fold(model.classes_, np.nan_to_num(model.fuse(votes)), by_view, weights_of(model))
