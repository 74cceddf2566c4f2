"""Which kit is enough? Score a recipe with less: a lower rate, fewer nodes, fewer sensors."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wearfuse.arguments import PathLike, words
from wearfuse.errors import WearfuseError, explained
from wearfuse.progress import progress
from wearfuse.reports.rank_diagram import plot_ranks
from wearfuse.reports.sweep_plot import check_plot_path, plot_sweep
from wearfuse.tables.marks import Origins, say_origins, warn_of_origins
from wearfuse.tables.recording import sensors_of
from wearfuse.training.cluster import on_cluster
from wearfuse.training.experiment import load_only
from wearfuse.training.sweeping import (
    SweepPlan,
    SweepRow,
    checked_values,
    cost_of,
    grow_kit,
    score_all,
    usual_values,
)
from wearfuse_models.layout import positions_of
from wearfuse_models.recipes import find_recipe
from wearfuse_models.recipes.recipe import Recipe
from wearfuse_models.scoring.ranking import Ranking, rank

_MOST_POSITIONS_IN_FULL = 4
# The least that comes within this of the best accuracy is enough.
_NEAR = 0.01


@dataclass(frozen=True)
class Swept:
    """The result of `sweep`: a score for each value, and which value is enough."""

    by: str
    split: str
    rows: list[SweepRow]
    enough: str
    """The least value whose accuracy is within one point of the best."""
    ranking: Ranking | None
    """The tests between recipes, where there are two or more of them and of subjects."""
    simulated: dict[str, Any] | None = None
    model_labels: dict[str, Any] | None = None
    """These two are as from `evaluate`."""


def sweep(
    data: PathLike,
    by: str,
    *,
    values: Iterable[str | float] | None = None,
    recipe: str | Recipe | None = None,
    settings: Mapping[str, object] | None = None,
    cv: str = "subject",
    activities: Iterable[str] | None = None,
    positions: Iterable[str] | None = None,
    modalities: Iterable[str] | None = None,
    window: float | None = None,
    overlap: float | None = None,
    worn: str = "same",
    model_labels: bool = False,
    plot: PathLike | None = None,
    scheduler: str | None = None,
) -> Swept:
    """Train and score afresh for each `rate`, `window`, `position`, `modality` or `recipe`.

    `values` are hertz, seconds, recipes, or names joined by "+". `plot` is an image to write.
    Labels that came from a model are learned from, and scored on only with `model_labels`.
    """
    if by not in ("rate", "window", "position", "modality", "recipe"):
        raise WearfuseError(
            f"Cannot sweep by {by!r}. Use rate, window, position, modality or recipe."
        )
    if by == "recipe" and (recipe or settings):
        raise WearfuseError(
            "Name the recipes in --values, with any settings as NAME:SETTING=VALUE."
        )
    with explained(), on_cluster(scheduler), progress() as report:
        chosen_recipe = find_recipe(recipe, settings, worn)
        plan = SweepPlan(by, chosen_recipe, cv, words(activities), window, overlap, worn)
        if plot is not None:
            check_plot_path(Path(plot))
        recordings = load_only(data, words(positions), words(modalities), report)
        origins = Origins.of(recordings, model_labels, plan.activities)
        recordings = origins.to_score(recordings)
        positions = positions_of(sensors_of(recordings))
        chosen = [values] if isinstance(values, str) else [str(value) for value in values or ()]
        if not chosen and by == "position" and len(positions) > _MOST_POSITIONS_IN_FULL:
            results = grow_kit(recordings, plan, positions, report)
        else:
            chosen = checked_values(by, chosen, recordings) or usual_values(plan, recordings)
            results = score_all(recordings, plan, chosen, report)
        rows = [row for row, _ in results]
        _, split = results[0]
        best = max(row.accuracy for row in rows)
        near = [row for row in rows if row.accuracy >= best - _NEAR]
        enough = min(near, key=lambda row: (cost_of(by, row.value), -row.accuracy))
        ranking = None
        if by == "recipe" and len(rows) > 1 and len(rows[0].by_subject) > 1:
            ranking = rank({row.value: list(row.by_subject.values()) for row in rows})
        caveats = say_origins(origins.simulated, origins.model_labels)
        if plot is not None and ranking:
            plot_ranks(Path(plot), ranking, caveats)
        elif plot is not None:
            points = [(row.value, row.accuracy, row.accuracy_interval) for row in rows]
            plot_sweep(Path(plot), by, points, enough.value, split, caveats)
    warn_of_origins(origins.simulated, origins.model_labels)
    return Swept(by, split, rows, enough.value, ranking, origins.simulated, origins.model_labels)
