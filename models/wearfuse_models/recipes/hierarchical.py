"""The hierarchical meta-classifier's recipe (Baños and others, IWANN 2013)."""

from typing import Any

from wearfuse_models.ensembles.hierarchy import Hierarchy, NodeClassifier
from wearfuse_models.features.classic import Measured
from wearfuse_models.features.extractor import Extractor
from wearfuse_models.recipes.recipe import ACCELEROMETERS, SEED, Choice, Number, Recipe, Settings
from wearfuse_models.recipes.shared import by_position, learner

_MEASURES = ("mean", "std", "max", "min", "crossing_rate")


def _features(settings: Settings) -> list[Measured]:
    return [Measured(_MEASURES[: (1, 2, 5)[settings["features"] - 1]])]


def _classifier(extractor: Extractor, settings: Settings) -> Any:
    tree, by_accuracy = learner("tree", settings["seed"]), settings["fusion"] == "accuracy"
    if settings["fusion"] == "concatenation":
        return tree
    return Hierarchy(by_position(extractor, NodeClassifier(tree, by_accuracy)), by_accuracy)


_OPTIONS: dict[str, Number | Choice] = {
    "features": Number(3, 1, 3),
    "fusion": Choice(("sensitivity", "accuracy", "concatenation")),
    "modality": ACCELEROMETERS,
    "seed": SEED,
}
_SUMMARY = "a tree for each node and activity, weighted by sensitivity and specificity"
RECIPES = [
    Recipe("hierarchical", _features, _classifier, _SUMMARY, _OPTIONS, window_s=6, overlap=0)
]
