"""List the recipes and their settings."""

from dataclasses import dataclass
from typing import Any

from wearfuse.errors import WearfuseError
from wearfuse_models.recipes import RECIPES


@dataclass(frozen=True)
class Listed:
    recipes: list[dict[str, Any]]
    """Each one's `name`, `summary`, `window_s`, `overlap`, `needs_torch` and `settings`."""


def recipes(name: str | None = None) -> Listed:
    """All of them, or the one named. A setting has its `default` and what it `takes`."""
    if name is not None and name not in RECIPES:
        raise WearfuseError(f"There is no recipe {name!r}. Choose {', '.join(RECIPES)}.")
    fields = ("name", "summary", "window_s", "overlap", "needs_torch")
    return Listed(
        [
            {field: getattr(recipe, field) for field in fields}
            | {
                "settings": {
                    k: {"default": o.default, "takes": str(o)} for k, o in recipe.options.items()
                }
            }
            for recipe in RECIPES.values()
            if name in (None, recipe.name)
        ]
    )
