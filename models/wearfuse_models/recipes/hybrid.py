"""The hybrid ensemble: three unlike pipelines under a majority (Sensors 2021, 21, 4713)."""

from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from wearfuse_models.ensembles.view import View
from wearfuse_models.ensembles.vote import Vote
from wearfuse_models.features.classic import Measured
from wearfuse_models.features.extractor import Extractor
from wearfuse_models.features.raw import Raw
from wearfuse_models.learners.neural import ChannelCNN
from wearfuse_models.learners.projections import ChannelFisher
from wearfuse_models.learners.selection import ReliefF
from wearfuse_models.learners.svm import OneAgainstAll
from wearfuse_models.recipes.recipe import (
    ACCELEROMETERS,
    ROWS,
    SEED,
    Choice,
    Number,
    Recipe,
    Settings,
)
from wearfuse_models.recipes.shared import SVM_ROWS, learner

_MEASURED = Measured(
    (
        *("mean", "variance", "std", "max", "min", "rms", "kurtosis", "skewness", "l2", "l1"),
        *("energy", "spectral_peak"),
    ),
    with_norm=True,
)
_RAW = Raw(with_norm=True)


def _vote(extractor: Extractor, settings: Settings) -> Vote:
    measured, raw = (extractor.columns_of(family) for family in (_MEASURED, _RAW))
    seed, steps = settings["seed"], _RAW.steps(extractor.layout)
    machine = OneAgainstAll(settings["gamma"], settings["C"])
    svm = make_pipeline(StandardScaler(), ReliefF(settings["keep"], random_state=seed), machine)
    knn = make_pipeline(ChannelFisher(steps), learner("knn", seed, settings["k"]))
    cnn = ChannelCNN(
        steps, epochs=settings["epochs"], updates=settings["updates"], random_state=seed
    )
    views = (
        View(svm, measured, settings["svm_rows"]),
        View(knn, raw, settings["rows"]),
        View(cnn, raw),
    )
    return Vote(list(zip(("svm", "knn", "cnn"), views, strict=True)), "hard")


_OPTIONS: dict[str, Number | Choice] = {
    "gamma": Number(0.001, 1e-9, 1000),
    "C": Number(1000.0, 1e-6, 10**6),
    "keep": Number(0.75, 0.01, 1),
    "k": Number(5, 1, 1000),
    "epochs": Number(60, 1, 10_000),
    "updates": Number(1500, 1, 10**6),
    "svm_rows": Number(SVM_ROWS, 10, 20_000),
    "rows": ROWS,
    "modality": ACCELEROMETERS,
    "seed": SEED,
}
_SUMMARY = "ReliefF and an SVM, LDA and kNN, and a CNN, under a majority"
RECIPES = [
    Recipe(
        "hybrid-vote",
        lambda _: [_MEASURED, _RAW],
        _vote,
        _SUMMARY,
        _OPTIONS,
        window_s=1,
        needs_torch=True,
    )
]
