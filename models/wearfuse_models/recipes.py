"""Recipes: named compositions of features, views, learners and a fusion rule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wearfuse_models.edge.features import sums
from wearfuse_models.edge.voter import CompactVoter
from wearfuse_models.errors import ModelError
from wearfuse_models.fallback_voter import FallbackVoter
from wearfuse_models.features.coupling import coupling
from wearfuse_models.features.extractor import Extractor, MakeFamily
from wearfuse_models.features.kernels import kernels
from wearfuse_models.features.statistics import statistics
from wearfuse_models.layout import Sensor, modalities_of, positions_of
from wearfuse_models.soft_vote import WeightedVote
from wearfuse_models.vote_weights import by_likelihood, by_recall

JOINT = "joint"


@dataclass(frozen=True)
class Recipe:
    name: str
    families: Sequence[MakeFamily]
    classifier: Callable[[Extractor], WeightedVote]
    window_s: float = 2.5
    overlap: float = 0.5

    def windowing(self, window_s: float | None, overlap: float | None) -> tuple[float, float]:
        """Those given, or else the recipe's own."""
        return (
            self.window_s if window_s is None else window_s,
            self.overlap if overlap is None else overlap,
        )


def _voter(extractor: Extractor, sensors: Sequence[Sensor]) -> FallbackVoter:
    """All of the sensors; else all but one position or one modality; else each position."""
    positions, modalities = positions_of(sensors), modalities_of(sensors)
    tiers = [
        [tuple(sensors)],
        [tuple(s for s in sensors if s.position != position) for position in positions]
        + [tuple(s for s in sensors if s.modality != modality) for modality in modalities],
        [tuple(s for s in sensors if s.position == position) for position in positions],
    ]
    seen: set[tuple[Sensor, ...]] = {()}
    selections = []
    for tier in tiers:
        selections.append(
            [extractor.select(part) for part in dict.fromkeys(tier) if part not in seen]
        )
        seen.update(tier)
    return FallbackVoter(selections)


def _modality_voters(extractor: Extractor) -> dict[str, FallbackVoter]:
    sensors = extractor.layout.sensors
    return {
        modality: _voter(extractor, [s for s in sensors if s.modality == modality])
        for modality in modalities_of(sensors)
    }


def _weighted_vote(extractor: Extractor) -> WeightedVote:
    return WeightedVote(_modality_voters(extractor), by_recall)


def _fusion(extractor: Extractor) -> WeightedVote:
    voters = _modality_voters(extractor)
    if len(voters) > 1:
        voters[JOINT] = _voter(extractor, extractor.layout.sensors)
    return WeightedVote(voters, by_likelihood)


def _edge(extractor: Extractor) -> WeightedVote:
    sensors = extractor.layout.sensors
    voters = {
        modality: CompactVoter(
            modality, [extractor.select([s]) for s in sensors if s.modality == modality]
        )
        for modality in modalities_of(sensors)
    }
    return WeightedVote(voters, by_likelihood)


RECIPES = {
    recipe.name: recipe
    for recipe in [
        Recipe("fusion", (statistics, coupling, kernels), _fusion),
        Recipe("weighted-vote", (statistics,), _weighted_vote),
        Recipe("edge", (sums,), _edge),
    ]
}
DEFAULT_RECIPE = "fusion"


def find_recipe(name: str | None) -> Recipe:
    try:
        return RECIPES[name or DEFAULT_RECIPE]
    except KeyError:
        raise ModelError(f"There is no recipe {name!r}. Choose {', '.join(RECIPES)}.") from None
