"""Choose among tiers, and lay annotations over each other, since a moment has only one label."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.labels.annotations import Annotation, listed
from wearfuse.words import plain_spelling

_MOST_TIERS = 1000
# A tier is another way of describing the same time if more than this share of it is labelled.
_MOST_SHARED = 0.1
# Tools end one state a frame or so after they start the next.
_LEAST_OVERLAP_S = 0.05
_ACTIVITY_TIER = re.compile(r"activit|behavio|\baction|label", re.IGNORECASE)
_REMARK_TIER = re.compile(r"comment|remark|\bnotes?\b", re.IGNORECASE)


def named_tiers(rows: Sequence[Annotation], names: Sequence[str]) -> list[Annotation]:
    """The annotations of these tiers or activities. Each one's `tier` is the name that chose it.

    A tier that has no text at all is labelled with its own name.
    """
    wanted = {_plain(name): name for name in names}
    with_text = {row.tier for row in rows if row.activity}
    tiers = {_plain(tier) for tier in {row.tier for row in rows}}
    activities = {plain: name for plain, name in wanted.items() if plain not in tiers}
    chosen = []
    for row in rows:
        if name := wanted.get(_plain(row.tier)) or activities.get(_plain(row.activity)):
            activity = row.activity if row.tier in with_text else name
            chosen.append(row._replace(tier=name, activity=activity))
    return chosen


def usual_tiers(rows: Sequence[Annotation], notes: list[str]) -> list[str]:
    """The tier of activities, or else the fullest, and the others that hardly overlap those."""
    tiers: dict[str, list[Annotation]] = defaultdict(list)
    for row in rows:
        tiers[row.tier].append(row)
    if len(tiers) > _MOST_TIERS:
        raise WearfuseError(
            f"The file of labels is over the limit of {_MOST_TIERS} tiers. Give one with --tier."
        )
    if len(tiers) == 1:
        return list(tiers)
    edges = np.unique([row[:2] for row in rows])
    lengths_s, labelled = np.diff(edges), np.zeros(len(edges) - 1, bool)
    seconds = {name: lengths_s[_covered(own, edges)].sum() for name, own in tiers.items()}

    def rank(name: str) -> tuple[bool, bool, float]:
        is_named = bool(_ACTIVITY_TIER.search(name))
        return bool(_REMARK_TIER.search(name)), not is_named, 0 if is_named else -seconds[name]

    taken: list[str] = []
    for name in sorted(tiers, key=rank):
        covered = _covered(tiers[name], edges)
        is_apart = lengths_s[covered & labelled].sum() <= _MOST_SHARED * seconds[name]
        if not taken or (is_apart and not _REMARK_TIER.search(name)):
            taken.append(name)
            labelled |= covered
    note = f"took the tiers {listed(taken)}."
    if left := [name for name in tiers if name not in taken]:
        note += f" Left out {listed(left)}, as overlapping those or as remarks."
    notes.append(f"{note} --tier chooses others.")
    return taken


def overlap_in(rows: Sequence[Annotation]) -> tuple[float, list[str]]:
    """For how many seconds spans of different activities overlap, and which activities."""
    total_s, names = 0.0, []
    longest: Annotation | None = None
    for row in sorted(rows):
        if longest and longest.activity != row.activity:
            shared_s = min(longest.end, row.end) - row.start
            if shared_s > _LEAST_OVERLAP_S:
                total_s += shared_s
                names += [longest.activity, row.activity]
        if longest is None or row.end > longest.end:
            longest = row
    return total_s, names


def _covered(rows: Sequence[Annotation], edges: np.ndarray) -> np.ndarray:
    """For each stretch between two edges, whether any of these annotations covers it."""
    starts, ends = np.searchsorted(edges, [row[:2] for row in rows]).T
    change = np.bincount(starts, minlength=len(edges)) - np.bincount(ends, minlength=len(edges))
    return change.cumsum()[:-1] > 0


def _plain(name: str) -> str:
    return plain_spelling("activity", name)
