"""Recipes: named compositions of features, views, learners and a fusion rule."""

from collections.abc import Callable
from dataclasses import dataclass

from wearfuse_models.calibration import Calibrated
from wearfuse_models.discriminant import ShrinkageLDA
from wearfuse_models.errors import ModelError
from wearfuse_models.features import SensorFeatures
from wearfuse_models.layout import Layout, modalities_of
from wearfuse_models.soft_vote import WeightedVote


@dataclass(frozen=True)
class Recipe:
    name: str
    features: Callable[[Layout], SensorFeatures]
    classifier: Callable[[SensorFeatures], WeightedVote]
    window_s: float = 2.5
    overlap: float = 0.5


def _vote_by_modality(features: SensorFeatures) -> WeightedVote:
    modalities = modalities_of(features.layout.sensors)
    views = {modality: features.columns(modality=modality) for modality in modalities}
    return WeightedVote(views, Calibrated(ShrinkageLDA()))


RECIPES = {
    recipe.name: recipe for recipe in [Recipe("weighted-vote", SensorFeatures, _vote_by_modality)]
}
DEFAULT_RECIPE = "weighted-vote"


def find_recipe(name: str | None) -> Recipe:
    try:
        return RECIPES[name or DEFAULT_RECIPE]
    except KeyError:
        raise ModelError(f"There is no recipe {name!r}. Choose {', '.join(RECIPES)}.") from None
