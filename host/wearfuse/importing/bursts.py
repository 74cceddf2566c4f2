"""Tell whether a file's times are when its rows were sampled, or only when they arrived.

A radio or a serial port hands over rows in bursts, and the computer stamps them as they come. The
pause between two bursts then looks just like a run of lost rows. The motion tells them apart: it
changes no more across a pause than between two rows of a burst, and far more across a loss.
"""

import numpy as np

_HEAD_ROWS = 50_000
# Slow bursts are looked for first, since each may hold what looks like quick ones.
_LONGEST_PAUSES_S = (130, 1.5)
# Rows this close, with pauses between, were not sampled so.
_TOO_CLOSE_S = 0.0009
# Where the motion shows nothing, rows this close are taken for a burst if the pauses are brief.
_CLOSE_S = 0.0051


def shortest_pause_s(time_s: np.ndarray, values: np.ndarray, rate_hz: float | None) -> float | None:
    """The step above which another burst begins, or None if the rows did not come in bursts.

    `rate_hz` is the rate that the file states, if it does.
    """
    steps, values = np.diff(time_s[:_HEAD_ROWS]), values[:_HEAD_ROWS]
    if len(steps) < 8 or _has_rows_that_are_no_samples(steps, values):
        return None
    for longest_s in _LONGEST_PAUSES_S:
        usual = steps[np.abs(steps) <= longest_s]
        if len(usual) < 8 or (usual > usual.mean()).sum() < 3:
            continue
        pause_s = float(np.median(usual[usual > usual.mean()]))
        mean_s = float(usual[usual <= max(3.5 * pause_s, usual.min())].mean())
        inner_s = float(np.abs(usual[usual <= max(mean_s, usual.min())]).mean())
        if mean_s <= 0 or pause_s < 1.8 * inner_s or inner_s > 0.98 * mean_s:
            continue
        is_packed = inner_s < 0.35 * mean_s
        if rate_hz and abs(inner_s * rate_hz - 1) < 0.03:
            continue
        if (rate_hz and abs(mean_s * rate_hz - 1) < 0.03) or (is_packed and inner_s < _TOO_CLOSE_S):
            return mean_s
        pauses = np.flatnonzero((steps > mean_s) & (steps < 1.5 * pause_s))
        is_smooth = runs_on(values, pauses, pause_s / max(inner_s, 1e-9))
        if is_smooth is None:
            is_smooth = is_packed and inner_s < _CLOSE_S and pause_s < _LONGEST_PAUSES_S[-1]
        if is_smooth and (is_packed or len(pauses) >= 15):
            return mean_s
    return None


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


def runs_on(values: np.ndarray, pauses: np.ndarray, rows: float) -> bool | None:
    """Whether the motion runs on across the pauses, each of which is as long as so many `rows`.

    None if it changes too little, or too quickly, to show.
    """
    lag = max(2, round(min(rows, 10, len(values) / 4)))
    values = np.where(np.isfinite(values), values, np.nan).astype(float)
    changes = np.nan_to_num(np.abs(np.diff(values, axis=0)))
    pauses = pauses[(pauses > 0) & (pauses < len(changes) - 1)]
    live = np.flatnonzero((changes > 0).mean(0) > 0.5)
    if not (len(live) and len(pauses)):
        return None
    over_lag = np.nan_to_num(np.abs(values[lag:] - values[:-lag]))
    growths = over_lag[:, live].mean(0) / changes[:, live].mean(0)
    smoothest, growth = changes[:, live[growths.argmax()]], growths.max()
    across = smoothest[pauses].sum()
    beside = (smoothest[pauses - 1] + smoothest[pauses + 1]).sum() / 2
    if growth < 1.4:
        return False if across > 2 * beside else None
    return bool(across < beside * min((1 + growth) / 2, 1.6))
