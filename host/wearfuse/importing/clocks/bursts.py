"""Tell whether a file's times are when its rows were sampled, or only when they arrived.

A radio or a serial port hands over rows in bursts, and the computer stamps them as they come. The
pause between two bursts then looks just like a run of lost rows. The motion tells them apart: it
changes no more across a pause than between two rows of a burst, and far more across a loss.
"""

from typing import NamedTuple

import numpy as np

_HEAD_ROWS = 50_000
_SLOWEST_S, _BRIEF_S = 130, 1.5
# Rows this close, with pauses between, were not sampled so.
_TOO_CLOSE_S = 0.0009
# Where the motion shows nothing, rows this close are taken for a burst if the pauses are brief.
_CLOSE_S = 0.0051


class _Rhythm(NamedTuple):
    """The steps from row to row: on the whole, within a burst, and from one burst to the next."""

    mean_s: float
    inner_s: float
    pause_s: float


def shortest_pause_s(time_s: np.ndarray, values: np.ndarray, rate_hz: float | None) -> float | None:
    """The step above which another burst begins, or None if the rows did not come in bursts.

    `rate_hz` is the rate that the file states, if it does.
    """
    steps, values = np.diff(time_s[:_HEAD_ROWS]), values[:_HEAD_ROWS]
    if len(steps) < 8 or _has_rows_that_are_no_samples(steps, values):
        return None
    for longest_s in (_SLOWEST_S, _BRIEF_S):  # a slow burst may hold what looks like quick ones
        rhythm = _rhythm(steps[np.abs(steps) <= longest_s])
        if rhythm and _are_bursts(rhythm, steps, values, rate_hz):
            return rhythm.mean_s
    return None


def _rhythm(steps: np.ndarray) -> _Rhythm | None:
    """None unless the steps are of two kinds, short and long."""
    if len(steps) < 8 or (steps > steps.mean()).sum() < 3:
        return None
    pause_s = float(np.median(steps[steps > steps.mean()]))
    mean_s = float(steps[steps <= max(3.5 * pause_s, steps.min())].mean())
    inner_s = float(np.abs(steps[steps <= max(mean_s, steps.min())]).mean())
    if mean_s <= 0 or pause_s < 1.8 * inner_s or inner_s > 0.98 * mean_s:
        return None
    return _Rhythm(mean_s, max(inner_s, 1e-9), pause_s)


def _are_bursts(
    rhythm: _Rhythm, steps: np.ndarray, values: np.ndarray, rate_hz: float | None
) -> bool:
    mean_s, inner_s, pause_s = rhythm
    if rate_hz and min(abs(inner_s * rate_hz - 1), abs(mean_s * rate_hz - 1)) < 0.03:
        return abs(mean_s * rate_hz - 1) < abs(inner_s * rate_hz - 1)
    is_packed = inner_s < 0.35 * mean_s
    if is_packed and inner_s < _TOO_CLOSE_S:
        return True
    if pause_s > _BRIEF_S and inner_s > _CLOSE_S:  # a logger that sleeps between spells
        return False
    pauses = np.flatnonzero((steps > mean_s) & (steps < 1.5 * pause_s))
    # A sensor's own times are whole steps apart, whatever it loses. So are rounded ones.
    multiples = steps[(steps > 0) & (steps < 1.5 * pause_s)]
    multiples = multiples / np.quantile(multiples, 0.1, method="lower")
    is_whole = (np.abs(multiples - multiples.round()) < 0.1).mean() > 0.99 and (steps > 0).all()
    if not is_packed and (len(pauses) < 12 or (is_whole and not is_pattern(pauses))):
        return False
    is_smooth = runs_on(values, pauses, steps <= 1.1 * inner_s, pause_s / inner_s)
    if is_smooth is not None:
        return is_smooth
    is_tight = inner_s < 0.5 * mean_s and np.quantile(steps[steps <= mean_s], 0.9) < 1.5 * inner_s
    is_close = is_packed and inner_s < _CLOSE_S
    return bool(pause_s < _BRIEF_S and (is_close or (is_tight and not is_whole)))


def is_pattern(places: np.ndarray) -> bool:
    """Whether these places come as regularly as whole numbers can."""
    apart = np.diff(places)
    return bool(len(apart) > 1 and np.quantile(apart, 0.95, method="lower") - apart.min() <= 1)


def has_shared_times(time_s: np.ndarray, values: np.ndarray) -> bool:
    """Whether many rows have the time of the row before, and other values."""
    is_tie = np.diff(time_s[:_HEAD_ROWS]) == 0
    return bool(is_tie.any() and (is_tie & ~_is_repeat(values[:_HEAD_ROWS])).mean() > 0.1)


def _is_repeat(values: np.ndarray) -> np.ndarray:
    return np.asarray((values[1:] == values[:-1]).all(1))


def _has_rows_that_are_no_samples(steps: np.ndarray, values: np.ndarray) -> bool:
    """Whether rows were written twice, or whenever any one of several sensors had news."""
    is_repeat, is_tie = _is_repeat(values), steps == 0
    if (
        is_tie.any()
        and is_repeat[is_tie].mean() > 0.9
        and is_repeat[~is_tie].sum() < is_tie.sum() / 9
    ):
        return True
    sensors = np.hsplit(values, values.shape[1] // 3)
    has_news = [~_is_repeat(own) & ~np.isnan(own[1:, 0]) for own in sensors]
    return bool(max(news.sum() for news in has_news) < 0.75 * np.any(has_news, axis=0).sum())


def runs_on(
    values: np.ndarray, pauses: np.ndarray, is_short: np.ndarray, rows: float
) -> bool | None:
    """Whether the motion runs on across the pauses, each of which is as long as so many `rows`.

    They are held against the short steps beside them. None says that the motion changes too
    little, or too quickly, to show.
    """
    lag = max(2, round(min(rows, 10, len(values) / 4)))
    values = np.where(np.isfinite(values), values, np.nan).astype(float)
    changes = np.nan_to_num(np.abs(np.diff(values, axis=0)))
    pauses, besides = np.tile(pauses, 2), np.append(pauses - 1, pauses + 1)
    is_usable = is_short.take(besides, mode="clip")
    pauses, besides = pauses[is_usable], besides[is_usable]
    live = np.flatnonzero((changes > 0).mean(0) > 0.5)
    if not (len(live) and len(pauses)):
        return None
    # Ratios are averaged as logarithms, so that a few violent moments do not decide.
    least = 0.3 * np.median(changes[:, live], axis=0)
    changes = np.log(changes[:, live] + least)
    over_lag = np.log(np.nan_to_num(np.abs(values[lag:] - values[:-lag]))[:, live] + least)
    growths = over_lag.mean(0) - changes.mean(0)
    smooth = growths >= min(0.7 * growths.max(), growths.max())
    jumps = (changes[pauses] - changes[besides])[:, smooth].mean(1)
    growth, doubt = growths[smooth].mean(), 2.5 * jumps.std() / np.sqrt(len(jumps) / 2)
    may_run_on, may_jump = jumps.mean() < max(doubt, growth / 3), jumps.mean() > growth - doubt
    if growth < 0.1 or (may_run_on and may_jump):
        return None if jumps.mean() < doubt + 0.1 else False
    return bool(may_run_on)
