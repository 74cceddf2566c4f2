"""An LSTM for each modality, under a vote or a stack (Chung and others, Sensors 2019, 19, 1716)."""

from wearfuse_models.ensembles.ensemble import Members
from wearfuse_models.ensembles.stack import Stack
from wearfuse_models.ensembles.vote import RULES, Vote
from wearfuse_models.features.extractor import Extractor
from wearfuse_models.features.raw import Raw
from wearfuse_models.learners.neural import LSTM
from wearfuse_models.recipes.recipe import ROWS, SEED, Choice, Number, Recipe, Settings
from wearfuse_models.recipes.shared import by_modality, learner

_NETWORK = {
    "units": Number(32, 1, 512),
    "dropout": Number(0.2, 0, 0.9),
    "jitter": Number(0.05, 0, 10),
    "batch": Number(150, 1, 4096),
    "epochs": Number(60, 1, 10_000),
    "updates": Number(1000, 1, 10**6),
}
_OPTIONS = {"rate": Number(10.0, 1, 1000), **_NETWORK, "folds": Number(3, 2, 5), "seed": SEED}


def _features(settings: Settings) -> list[Raw]:
    return [Raw(settings["rate"])]


def _networks(extractor: Extractor, settings: Settings) -> Members:
    steps, own = Raw(settings["rate"]).steps(extractor.layout), {k: settings[k] for k in _NETWORK}
    return by_modality(extractor, LSTM(steps, **own, random_state=settings["seed"]))


def _vote(extractor: Extractor, settings: Settings) -> Vote:
    return Vote(_networks(extractor, settings), settings["rule"], settings["folds"])


def _stack(extractor: Extractor, settings: Settings) -> Stack:
    final = learner(settings["meta"], settings["seed"])
    return Stack(_networks(extractor, settings), final, False, settings["folds"], settings["rows"])


RECIPES = [
    Recipe(
        "lstm-vote",
        _features,
        _vote,
        "an LSTM for each modality, weighted by activity",
        {"rule": Choice(RULES), **_OPTIONS},
        needs_torch=True,
    ),
    Recipe(
        "lstm-stack",
        _features,
        _stack,
        "an LSTM for each modality, under a meta-learner",
        {"meta": Choice(("forest", "knn", "svm")), **_OPTIONS, "rows": ROWS},
        needs_torch=True,
    ),
]
