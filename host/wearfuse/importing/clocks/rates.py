"""A series' rate, and which of its steps are holes where rows were lost."""

from typing import NamedTuple

import numpy as np

from wearfuse.importing.clocks.bursts import is_pattern, runs_on
from wearfuse.importing.series import Series

# Among uneven times, a pause of more steps than this, and of more seconds, is a gap.
_GAP_STEPS, _GAP_S = 3.5, 0.1
# A longer hole is a pause in the recording, and no loss.
_LONGEST_LOSS_S = 60
_LEAST_SLACK = 0.15
_HEAD_ROWS = 200_000


class Pace(NamedTuple):
    """How a series' rows follow one another."""

    rate_hz: float
    longest_s: float
    """A longer step is a gap, however uneven the rest are."""
    slack: float = 0
    """How far a step may be from a whole number of samples. 0 if they are too uneven to count."""


def pace_of(series: Series, rows_s: np.ndarray) -> Pace:
    """The pace of a sensor's samples. `rows_s` are its table's rows, some of which may be blank."""
    time_s = series.time_s[:_HEAD_ROWS]
    steps = np.diff(time_s)
    longest_s = max(_GAP_STEPS * float(np.quantile(steps, 0.75, method="lower")), _GAP_S)
    # A slower sensor's samples skip rows of a faster one's, in steps that only look like losses.
    skips = np.diff(np.searchsorted(rows_s, time_s))
    single = None if (skips != skips.min()).mean() > 0.1 else _single_steps(series, steps)
    if single is None:
        usual = np.abs(steps / np.median(steps) - 1) < 0.3
        rate_hz, slack = 1 / steps[usual if usual.mean() > 0.8 else steps <= longest_s].mean(), 0.0
    else:
        rate_hz = 1 / steps[single].mean()
        slack = float(np.clip(3.5 * steps[single].std() * rate_hz, _LEAST_SLACK, 0.45))
        if slack > _LEAST_SLACK:  # jitter cancels out only in an unbroken row of steps
            samples = np.round(steps * rate_hz).clip(1)
            rate_hz = samples[samples < 6].sum() / steps[samples < 6].sum()
    is_whole = abs(rate_hz - round(rate_hz)) < 0.002 * rate_hz
    return Pace(float(round(rate_hz) if is_whole else f"{rate_hz:.4g}"), longest_s, slack)


def losses(steps: np.ndarray, pace: Pace) -> np.ndarray:
    """The places of the steps that lack whole samples.

    The steps beside one must be whole too. Otherwise a time was late, or the clock was settling.
    """
    long = np.flatnonzero(steps > 1.5 / pace.rate_hz) if pace.slack else np.zeros(0, int)
    is_loss = np.ones(len(long), bool)
    for near in (long - 1, long, long + 1):
        is_loss &= _is_whole(steps.take(near, mode="clip") * pace.rate_hz, pace.slack)
    beside = np.minimum(steps.take(long - 1, mode="clip"), steps.take(long + 1, mode="clip"))
    return long[is_loss & (steps[long] + beside > 2.35 / pace.rate_hz)]


def holes(steps: np.ndarray, pace: Pace) -> np.ndarray:
    """Whether each step is one that nothing may be drawn across."""
    is_hole = steps > pace.longest_s
    is_hole[losses(steps, pace)] = True
    return is_hole


def lost_rows(steps: np.ndarray, rate_hz: float) -> np.ndarray:
    """How many rows were lost in each step."""
    return np.where(steps <= _LONGEST_LOSS_S, np.round(steps * rate_hz) - 1, 0).clip(0).astype(int)


def _is_whole(samples: np.ndarray, slack: float) -> np.ndarray:
    return np.asarray((np.abs(samples - np.maximum(np.round(samples), 1)) < slack) | (samples > 6))


def _single_steps(series: Series, steps: np.ndarray) -> np.ndarray | None:
    """Which steps are of one sample, if nearly all of the others are whole multiples of them."""
    guesses_s = np.quantile(steps, [0.5, 0.1], method="lower").tolist()
    rounded_s = _rounded_step_s(steps)
    for guess_s in filter(None, [rounded_s, series.step_s, *guesses_s]):
        is_near = np.abs(steps / guess_s - 1) < 0.3
        if is_near.mean() < 0.1:
            continue
        middle_s = rounded_s or np.quantile(steps[is_near], 0.5, method="lower")
        single = np.abs(steps / middle_s - 1) < 0.3
        step_s = float(steps[single].mean())
        if _is_whole(steps / step_s, 0.45 if rounded_s else 0.3).mean() < 0.9:
            continue
        is_stated = abs((series.step_s or 0) / step_s - 1) < 0.03
        if is_stated or single.mean() > 0.8 or _are_losses(series, steps, step_s, single.mean()):
            return np.asarray(single)
    return None


def _rounded_step_s(steps: np.ndarray) -> float | None:
    """The true step, if whole milliseconds have made it 2 and 3 by turns, as they do at 400 Hz."""
    steps_ms = np.round(1000 * steps, 2)
    twos, threes = (steps_ms == 2).sum(), (steps_ms == 3).sum()
    is_rounded = min(twos, threes) > 0.25 * (twos + threes) > 0.1 * len(steps)
    if not is_rounded or (steps_ms < 2).mean() > 0.01:
        return None
    return float(2 * twos + 3 * threes) / (twos + threes) / 1000


def _are_losses(series: Series, steps: np.ndarray, step_s: float, single_share: float) -> bool:
    """Whether so many long steps are losses, when nothing states the rate.

    They may come of a row for each of several sensors' news. They may also come of rounding: in
    whole milliseconds, the steps at 750 Hz are 1, 1 and 2, over and over.
    """
    values = series.values[:_HEAD_ROWS]
    if single_share < 0.35 or 0.3 < (values[1:] == values[:-1]).all(1).mean() < 0.95:
        return False
    doubles = np.flatnonzero(np.round(steps / step_s) == 2)
    is_last_digit = any(abs(step_s / digit_s - 1) < 1e-3 for digit_s in (0.001, 0.01))
    if not (is_last_digit and is_pattern(doubles)):
        return True
    return runs_on(values, doubles, steps < 1.5 * step_s, 2) is False
