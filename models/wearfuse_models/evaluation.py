"""Try a recipe on held-out windows. Whatever is fitted is fitted inside each fold."""

import functools
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from wearfuse_models.errors import ModelError
from wearfuse_models.features.extractor import Extractor
from wearfuse_models.layout import LabelledWindows, Sensor
from wearfuse_models.model_file import NO_DATA, UNSURE
from wearfuse_models.moments import MomentCache
from wearfuse_models.parallel import run_all
from wearfuse_models.recipes import Recipe
from wearfuse_models.runtime import Report, no_report
from wearfuse_models.scores import HeldOut, Scores, score
from wearfuse_models.soft_vote import WeightedVote, soft_vote
from wearfuse_models.splits import inner_folds, split, subject_buckets
from wearfuse_models.training_set import TrainingSet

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
        extractor = Extractor(data.layout, recipe.families)
        return cls(recipe, data, extractor, extractor.transform(data.windows, report))

    @functools.cached_property
    def _cache(self) -> MomentCache:
        return MomentCache(self.features, self.data.truth, subject_buckets(self.data))

    def fit(self, rows: np.ndarray) -> WeightedVote:
        training = TrainingSet(self._cache, rows, inner_folds(self.data, rows))
        return self.recipe.classifier(self.extractor).fit_on(training)

    def evaluate(
        self, cv: str = "subject", silent: Collection[Sensor] = (), report: Report = no_report
    ) -> Scores:
        return score(self.recipe.name, self.data, self.hold_out(cv, silent, report))

    def hold_out(
        self, cv: str = "subject", silent: Collection[Sensor] = (), report: Report = no_report
    ) -> HeldOut:
        """Cross-validate. The `silent` sensors are missing from the test windows only."""
        data, plan = self.data, split(self.data, cv)
        report("Folds", 0, len(plan.folds))
        heard = self.extractor.select(set(data.layout.sensors) - set(silent)).columns
        silenced = np.setdiff1d(np.arange(self.extractor.width), heard)
        classifier = self.recipe.classifier(self.extractor)
        views = list(classifier.voters)
        shared = (self._cache, classifier, silenced)
        tasks = ((*shared, train, inner_folds(data, train), test) for train, test in plan.folds)

        votes = np.zeros((len(views), len(data.truth), len(data.activities)), np.float32)
        fused, weights = np.zeros(votes.shape[1:]), np.zeros((len(views), len(data.activities)))
        results = run_all(_run_fold, tasks)
        for done, ((_, test), (model, fold_votes)) in enumerate(
            zip(plan.folds, results, strict=True), 1
        ):
            voters = np.array([views.index(name) for name in model.voters_])
            votes[np.ix_(voters, test, model.classes_)] = fold_votes
            fused[np.ix_(test, model.classes_)] = np.nan_to_num(
                soft_vote(fold_votes, model.weighing_)
            )
            weights[np.ix_(voters, model.classes_)] += model.weighing_.weights
            report("Folds", done, len(plan.folds))
        return HeldOut(
            plan.description, views, votes, fused, weights / np.maximum(weights.sum(0), 1e-12)
        )


def _run_fold(
    cache: MomentCache,
    classifier: WeightedVote,
    silenced: np.ndarray,
    train: np.ndarray,
    folds: np.ndarray,
    test: np.ndarray,
) -> tuple[WeightedVote, np.ndarray]:
    tested = cache.X[test]
    tested[:, silenced] = np.nan
    model = type(classifier)(**classifier.get_params(deep=False))
    return model.fit_on(TrainingSet(cache, train, folds), tested), model.votes(tested)
