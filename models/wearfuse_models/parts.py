"""The parts that a recipe of your own can be composed of. These names stay compatible."""

from wearfuse_models.ensembles.stack import Stack
from wearfuse_models.ensembles.view import View
from wearfuse_models.ensembles.vote import Vote
from wearfuse_models.features.classic import Measured
from wearfuse_models.features.raw import Raw
from wearfuse_models.features.statistics import statistics
from wearfuse_models.recipes.recipe import Recipe
from wearfuse_models.recipes.shared import by_modality, by_position

__all__ = [
    "Measured",
    "Raw",
    "Recipe",
    "Stack",
    "View",
    "Vote",
    "by_modality",
    "by_position",
    "statistics",
]
