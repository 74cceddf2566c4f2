"""Cut a file's rows where its clock starts again, and put each stretch in order."""

import datetime
import itertools
from collections import Counter

import numpy as np

from wearfuse.importing.titles import UNIX_TIMES_S

Rows = slice | np.ndarray

_RESTART_S = 1
# A step back this short is a restart too, if it lands on the file's first time.
_FALSE_START_S = 0.25
_HOUR_S = 3600
_STRAY = "has a time far from its neighbours'"
_REPEAT = "repeats an earlier time"
_SPRING_MONTHS = (3, 4, 9, 10)


def stretches(time_s: np.ndarray, skipped: Counter[str]) -> list[Rows]:
    """The rows in rising order, without repeats, and cut wherever the clock starts again."""
    return [within(run, in_order(time_s[run], skipped)) for run in runs(time_s, skipped)]


def runs(time_s: np.ndarray, skipped: Counter[str], hour_jumps: bool = False) -> list[Rows]:
    """The rows of each run of the clock, as they were written.

    With `hour_jumps`, a run also ends where a local clock is put forward for the summer.
    """
    steps = np.diff(time_s)
    if (steps <= 0).all() and (steps < 0).any():
        return [np.arange(len(time_s))[::-1]]  # newest first
    cuts = _cuts(time_s, steps, hour_jumps)
    if not len(cuts):
        return [slice(0, len(time_s))]
    across = steps[:-1] + steps[1:]
    is_stray = (np.abs(steps[:-1]) > 2 * _RESTART_S) & (across >= 0) & (across < _RESTART_S)
    rows = np.delete(np.arange(len(time_s)), np.flatnonzero(is_stray) + 1)
    cuts = _cuts(time_s[rows], np.diff(time_s[rows]), hour_jumps)
    edges = itertools.pairwise([0, *cuts, len(rows)])
    found = [rows[first:end] for first, end in edges if np.ptp(time_s[rows[first:end]]) > 0]
    skipped[_STRAY] += len(time_s) - sum(map(len, found))
    return list(found)


def in_order(time_s: np.ndarray, skipped: Counter[str]) -> Rows:
    """One run's rows in rising order, without repeats."""
    if (time_s[1:] > time_s[:-1]).all():
        return slice(0, len(time_s))
    rows = np.unique(time_s, return_index=True)[1]
    skipped[_REPEAT] += len(time_s) - len(rows)
    return rows


def without_copies(time_s: np.ndarray, values: np.ndarray, skipped: Counter[str]) -> Rows:
    """One run's rows, without those that were written or sent twice.

    A burst's rows may share a time, and a still sensor's their values, so both must be unusual.
    """
    whole = slice(0, len(time_s))
    if (time_s[1:] > time_s[:-1]).all():
        return whole
    order = np.argsort(time_s, kind="stable")
    is_tie = np.diff(time_s[order]) == 0
    is_same = np.ones(len(is_tie), bool)
    for channel in values.T:
        own = np.nan_to_num(channel[order])
        is_same &= own[1:] == own[:-1]
    is_copy = is_tie & is_same
    if is_copy.sum() <= 0.9 * is_tie.sum() or 2 * is_same[~is_tie].sum() >= (~is_tie).sum():
        return whole
    skipped[_REPEAT] += int(is_copy.sum())
    return np.delete(np.arange(len(time_s)), order[1:][is_copy])


def within(outer: Rows, inner: Rows) -> Rows:
    """The `inner` ones of the `outer` rows. A slice has both of its ends."""
    if not isinstance(outer, slice):
        return outer[inner]
    if isinstance(inner, slice):
        return slice(outer.start + inner.start, outer.start + inner.stop)
    return np.asarray(outer.start + inner)


def why_cut(before_s: float, after_s: float) -> str:
    """A note for a run that starts at `after_s`, when the last one ended at `before_s`."""
    if abs(abs(after_s - before_s) - _HOUR_S) > _RESTART_S:
        return "The clock starts again, so what follows is another recording."
    way = "forward" if after_s > before_s else "back"
    return (
        f"The clock is put {way} an hour, as for summer time, so what follows is another recording."
    )


def _cuts(time_s: np.ndarray, steps: np.ndarray, hour_jumps: bool) -> list[int]:
    """The first row of each run but the first."""
    hours = np.flatnonzero((steps > _HOUR_S) & (steps < _HOUR_S + _RESTART_S) & hour_jumps)
    springs = [row for row in hours if _is_spring_night(time_s[row + 1])]
    backs = np.flatnonzero(steps < -_FALSE_START_S)
    is_at_start = np.abs(time_s[backs + 1] - time_s[:1]) < -0.1 * steps[backs]
    goes_on = np.abs(steps.take(backs + 1, mode="clip")) < _FALSE_START_S
    restarts = backs[(steps[backs] < -_RESTART_S) | (is_at_start & goes_on)]
    return sorted(int(row) + 1 for row in (*restarts, *springs))


def _is_spring_night(time_s: float) -> bool:
    """Whether this is the stroke of an hour at which some place's summer time may begin."""
    if not UNIX_TIMES_S[0] < time_s < UNIX_TIMES_S[1]:
        return False
    clock = datetime.datetime.fromtimestamp(time_s, datetime.UTC)
    return clock.month in _SPRING_MONTHS and 1 <= clock.hour <= 4 and time_s % _HOUR_S < _RESTART_S
