"""The diversity-enhanced ensemble of extreme learning machines (Sensors 2019)."""

from typing import Any

from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from wearfuse_models.ensembles.diverse import SELECTIONS, DiverseEnsemble
from wearfuse_models.features.classic import Measured
from wearfuse_models.features.extractor import Extractor
from wearfuse_models.learners.elm import ExtremeLearningMachine
from wearfuse_models.learners.projections import KernelFisher
from wearfuse_models.recipes.recipe import ACCELEROMETERS, SEED, Choice, Number, Recipe, Settings

_FEATURES = Measured(
    (
        *("mean", "std", "max", "min", "median_deviation", "magnitude_area", "interquartile_range"),
        *("ar1", "ar2", "ar3", "spectral_mean", "spectral_skewness", "spectral_kurtosis"),
        *("energy", "entropy"),
    )
)


def _classifier(_: Extractor, settings: Settings) -> Any:
    seed, kind = settings["seed"], settings["projection"]
    fisher = KernelFisher(landmarks=settings["landmarks"], linear=kind == "fda", random_state=seed)
    machines = [ExtremeLearningMachine(hidden) for hidden in range(5, settings["hidden"] + 1, 5)]
    return make_pipeline(
        StandardScaler(),
        PCA(0.95, svd_solver="full") if kind == "pca" else fisher,
        StandardScaler(),
        DiverseEnsemble(machines, settings["pool"], settings["size"], settings["selection"], seed),
    )


_OPTIONS: dict[str, Number | Choice] = {
    "projection": Choice(("kfda", "fda", "pca")),
    "landmarks": Number(600, 2, 5000),
    "hidden": Number(30, 5, 500),
    "pool": Number(20, 1, 200),
    "size": Number(0, 0, 200),
    "selection": Choice(SELECTIONS),
    "modality": ACCELEROMETERS,
    "seed": SEED,
}
_SUMMARY = "kernel Fisher features, and extreme learning machines picked for diversity"
RECIPES = [
    Recipe("diverse-elm", lambda _: [_FEATURES], _classifier, _SUMMARY, _OPTIONS, window_s=2)
]
