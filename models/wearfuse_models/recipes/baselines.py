"""What the papers compare themselves with. All use the multi-view paper's eighteen features."""

import functools
from collections.abc import Callable
from typing import Any

from sklearn.ensemble import AdaBoostClassifier, BaggingClassifier
from sklearn.tree import DecisionTreeClassifier

from wearfuse_models.ensembles.view import View
from wearfuse_models.ensembles.vote import Vote
from wearfuse_models.features.extractor import Extractor
from wearfuse_models.recipes.recipe import (
    ACCELEROMETERS,
    ROWS,
    SEED,
    Choice,
    Number,
    Recipe,
    Settings,
)
from wearfuse_models.recipes.shared import EIGHTEEN, by_modality, learner, scaled

_LEARNER = Choice(("lr", "knn", "tree", "svm", "forest"))


def _single(_: Extractor, settings: Settings) -> View:
    return View(scaled(learner(settings["learner"], settings["seed"])), None, settings["rows"])


def _vote(rule: str, extractor: Extractor, settings: Settings) -> Vote:
    each = scaled(learner(settings["learner"], settings["seed"]))
    return Vote(by_modality(extractor, each, settings["rows"]), rule)


def _bagging(_: Extractor, settings: Settings) -> View:
    seed = settings["seed"]
    trees = BaggingClassifier(learner("tree", seed), settings["trees"], random_state=seed)
    return View(trees, None, settings["rows"])


def _subspaces(_: Extractor, settings: Settings) -> View:
    seed, share = settings["seed"], settings["share"]
    trees = BaggingClassifier(
        learner("tree", seed),
        settings["trees"],
        max_features=share,
        bootstrap=False,
        random_state=seed,
    )
    return View(trees, None, settings["rows"])


def _boosting(_: Extractor, settings: Settings) -> View:
    tree = DecisionTreeClassifier(max_depth=settings["depth"], max_features="sqrt")
    trees = AdaBoostClassifier(tree, n_estimators=settings["trees"], random_state=settings["seed"])
    return View(trees, None, settings["rows"])


def _forest(_: Extractor, settings: Settings) -> View:
    trees = learner("forest", settings["seed"]).set_params(n_estimators=settings["trees"])
    return View(trees, None, settings["rows"])


def _baseline(
    name: str,
    classifier: Callable[[Extractor, Settings], Any],
    summary: str,
    **options: Number | Choice,
) -> Recipe:
    options |= {"rows": ROWS, "seed": SEED}
    return Recipe(name, lambda _: [EIGHTEEN], classifier, f"baseline: {summary}", options)


def _trees(count: int) -> Number:
    return Number(count, 1, 2000)


RECIPES = [
    _baseline(
        "one-modality",
        _single,
        "one learner on one modality",
        modality=ACCELEROMETERS,
        learner=_LEARNER,
    ),
    _baseline("concatenation", _single, "one learner on every feature", learner=_LEARNER),
    *(
        _baseline(
            f"{rule}-vote",
            functools.partial(_vote, rule),
            f"a learner for each modality, {how}",
            learner=_LEARNER,
        )
        for rule, how in (
            ("hard", "under a majority"),
            ("equal", "averaged"),
            ("accuracy", "weighted by accuracy"),
        )
    ),
    _baseline("bagging", _bagging, "trees on resampled windows", trees=_trees(10)),
    _baseline(
        "random-subspace",
        _subspaces,
        "trees on random features",
        trees=_trees(10),
        share=Number(0.5, 0.01, 1),
    ),
    _baseline("adaboost", _boosting, "boosted trees", trees=_trees(50), depth=Number(8, 1, 50)),
    _baseline("random-forest", _forest, "a random forest", trees=_trees(100)),
]
