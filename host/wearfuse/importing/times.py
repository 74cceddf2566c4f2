"""Which column is the time, what its unit is, and which rows it cannot place."""

import itertools
from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa

from wearfuse.data.cells import numbers
from wearfuse.data.clock_times import is_clock
from wearfuse.data.columns import Source, cells_of
from wearfuse.data.units import scale_of
from wearfuse.errors import WearfuseError
from wearfuse.importing.headers import is_time, name_and_unit

_UNITS = ("s", "ms", "us", "ns")
_USUAL_RATES_HZ = (3, 990)
_YEARS_2001_TO_2096_S = (1e9, 4e9)
_RESTART_S = 1


def time_column(source: Source) -> int | None:
    """One that tells rows apart; then one that other files may share; then numbers before text."""

    def doubts(place: int) -> tuple[bool, bool, bool]:
        cells = cells_of(source, [place])
        is_coarse = len(set(cells)) <= len(cells) / 2
        return is_coarse, "elapsed" in source.names[place].lower(), any(map(is_clock, cells))

    def is_usable(place: int) -> bool:
        cells = cells_of(source, [place])
        plain = pa.array([cell.replace(",", "") for cell in cells], pa.string())
        return any(map(is_clock, cells)) or not np.isnan(numbers(plain, ".", np.float64)[0]).all()

    named = [place for place, name in enumerate(source.names) if is_time(name)]
    clocks = [p for p in range(len(source.names)) if any(map(is_clock, cells_of(source, [p])[:3]))]
    return min(filter(is_usable, named or clocks), key=doubts, default=None)


def time_unit(column: str, times: np.ndarray, given: str | None, path: Path) -> str:
    """The one given or named, else the one that makes a date of it, or gives a usual rate."""
    name, unit = name_and_unit(column)
    for spelt in (given, unit, name, name.partition("_")[0]):
        if spelt and scale_of("time", spelt):
            return spelt
    steps = np.abs(np.diff(times[:10_000]))
    step = np.median(steps[steps > 0]) if (steps > 0).any() else np.nan
    for (least, most), measure in (
        (_YEARS_2001_TO_2096_S, np.median(times)),
        (1 / np.array(_USUAL_RATES_HZ[::-1]), step),
    ):
        for spelt in _UNITS:
            seconds = scale_of("time", spelt) or 1
            if least <= measure * seconds <= most and 1e-4 <= step * seconds <= 1:
                return spelt
    if step < 1:
        return "s"
    raise WearfuseError(
        f"{path}: {column!r} has no unit, and its steps of {step:g} do not show one. Give it, "
        "as in --units time=ms; or give --rate if it only counts rows."
    )


def stretches(time_s: np.ndarray, skipped: Counter[str]) -> list[slice | np.ndarray]:
    """The rows in rising order, without repeats, and cut wherever the clock starts again."""
    steps = np.diff(time_s)
    if (steps > 0).all():
        return [slice(None)]
    if (steps <= 0).all():
        edges = [0, len(time_s)]  # newest first
    else:
        edges = [0, *(np.flatnonzero(steps < -_RESTART_S) + 1), len(time_s)]
    parts: list[slice | np.ndarray] = []
    for first, end in itertools.pairwise(edges):
        rows = first + np.unique(time_s[first:end], return_index=True)[1]
        skipped["repeats an earlier time"] += end - first - len(rows)
        if len(rows) > 1:
            parts.append(rows)
        else:
            skipped["has a time far from its neighbours'"] += 1
    return parts
