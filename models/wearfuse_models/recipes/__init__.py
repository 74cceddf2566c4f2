"""Recipes: named compositions of features, views, learners and a fusion rule."""

from collections.abc import Mapping

from wearfuse_models.errors import ModelError
from wearfuse_models.learners.neural import import_torch
from wearfuse_models.recipes import (
    baselines,
    diverse_elm,
    hierarchical,
    hybrid,
    multiview,
    own,
    testbed,
)
from wearfuse_models.recipes.recipe import Recipe

_SOURCES = (own, testbed, multiview, hierarchical, diverse_elm, hybrid, baselines)
RECIPES: dict[str, Recipe] = {
    recipe.name: recipe for source in _SOURCES for recipe in source.RECIPES
}
DEFAULT_RECIPE = "fusion"


def find_recipe(name: str | Recipe | None, settings: Mapping[str, object] | None = None) -> Recipe:
    recipe = name if isinstance(name, Recipe) else RECIPES.get(name or DEFAULT_RECIPE)
    if recipe is None:
        raise ModelError(f"There is no recipe {name!r}. Choose {', '.join(RECIPES)}.")
    if recipe.needs_torch:
        import_torch()
    return recipe.with_settings(settings or {})
