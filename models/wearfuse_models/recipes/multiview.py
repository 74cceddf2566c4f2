"""Multi-view stacking (Nweke and others, Hum. Cent. Comput. Inf. Sci. 2019, 9:34)."""

import functools
from typing import Any

import numpy as np
from sklearn.preprocessing import StandardScaler

from wearfuse_models.ensembles.stack import Stack
from wearfuse_models.ensembles.vote import Vote
from wearfuse_models.features.extractor import Extractor
from wearfuse_models.learners.selection import CorrelationSelector, EvolutionarySelector
from wearfuse_models.recipes.recipe import ROWS, SEED, Choice, Number, Recipe, Settings
from wearfuse_models.recipes.shared import EIGHTEEN, by_modality, learner

_SMOTE_NEIGHBOURS = 5


def minority_sizes(y: np.ndarray, added: float) -> dict[Any, int]:
    """What SMOTE grows each class to that has under half the rows of the largest."""
    labels, counts = np.unique(y, return_counts=True)
    rare = (counts > _SMOTE_NEIGHBOURS) & (2 * counts < counts.max())
    return dict(zip(labels[rare], (counts[rare] * (1 + added)).astype(int).tolist(), strict=True))


def _pipeline(name: str, settings: Settings) -> Any:
    from imblearn.over_sampling import SMOTE
    from imblearn.pipeline import make_pipeline

    seed, sizes = settings["seed"], functools.partial(minority_sizes, added=settings["smote"])
    return make_pipeline(
        StandardScaler(),
        CorrelationSelector(settings["correlation"]),
        EvolutionarySelector(generations=settings["generations"], random_state=seed),
        SMOTE(sampling_strategy=sizes, k_neighbors=_SMOTE_NEIGHBOURS, random_state=seed),
        learner(name, seed, settings["k"]),
    )


def _stack(extractor: Extractor, settings: Settings) -> Stack:
    variant = settings["variant"]
    members = [
        (f"{modality} {name}", view)
        for name in ("knn", "tree", "lr")[: 2 if variant == "knn" else 3]
        for modality, view in by_modality(extractor, _pipeline(name, settings), settings["rows"])
    ]
    finals = {name: learner(name, settings["seed"], settings["k"]) for name in ("lr", "knn")}
    final = finals.get(variant) or Vote(list(finals.items()))
    return Stack(members, final, True, settings["folds"], settings["rows"])


_OPTIONS: dict[str, Number | Choice] = {
    "variant": Choice(("mean", "lr", "knn")),
    "k": Number(10, 1, 1000),
    "correlation": Number(0.15, 0, 1),
    "generations": Number(20, 0, 10_000),
    "smote": Number(1.0, 0, 10),
    "folds": Number(5, 2, 5),
    "rows": ROWS,
    "seed": SEED,
}
_SUMMARY = "kNN, a tree and logistic regression for each modality, stacked"
RECIPES = [Recipe("multiview-stack", lambda _: [EIGHTEEN], _stack, _SUMMARY, _OPTIONS, window_s=2)]
