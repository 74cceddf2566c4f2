"""Work out when rows were sampled, from when they arrived.

The sensor samples evenly, so the arrivals lie along a line through the rows' numbers. A burst can
be late, but the next ones then catch up. Where they all stay late, rows were lost.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wearfuse.importing.clocks.bursts import has_shared_times, shortest_pause_s
from wearfuse.importing.clocks.time_units import Timing
from wearfuse.importing.options import Account
from wearfuse.importing.series import Arrival

# A delay that lasts for this many bursts is a gap.
_LASTING = 8
# The sensor's clock drifts against the computer's, and is followed in pieces of this length.
_DRIFT_S = 60
# Rates that IMUs are set to, besides the multiples of 5.
_CHIP_RATES_HZ = (12.5, 13, 26, 32, 52, 64, 104, 128, 208, 256, 416, 512)


class _Marks(NamedTuple):
    """One row of each burst, whose time is the best that the burst has."""

    numbers: np.ndarray
    time_s: np.ndarray


def sample_times(
    timing: Timing, values: np.ndarray, rate_hz: float | None, account: Account
) -> tuple[np.ndarray, Arrival | None]:
    """The times at which one run's rows were sampled, and how they came if that was unevenly."""
    time_s = timing.time_s
    if timing.kind in ("rows", "counter") or len(time_s) < 3:
        return time_s, None
    is_coarse, numbers = timing.kind == "coarse times", _agreed_numbers(timing)
    if numbers is not None and _keeps_step(time_s, numbers):
        return time_s, None
    pause_s = 0 if is_coarse else shortest_pause_s(time_s, values, rate_hz)
    if pause_s is None and numbers is not None:
        pause_s = 0
    if pause_s is not None:
        firsts = np.flatnonzero(np.diff(time_s, prepend=-np.inf) > pause_s)
        if placed := _placed(time_s, firsts, numbers, is_coarse, rate_hz):
            how = "came in bursts" if len(firsts) < 0.8 * len(time_s) else "came unevenly"
            how = "have times in whole seconds" if is_coarse else how
            account.notes.append(f"The rows {how}, and are spaced evenly, as they were sampled.")
            return placed
    if is_coarse or has_shared_times(time_s, values):
        account.notes.append("Rows that share a time were spread evenly up to the next.")
        return _spread(time_s), None
    return time_s, None


def _agreed_numbers(timing: Timing) -> np.ndarray | None:
    """The counter's numbers, if it skips only where time passes for the rows that it skips."""
    numbers, time_s = timing.numbers, timing.time_s
    if numbers is None or (np.diff(numbers) < -len(numbers) / 2).any():
        return None
    skips = np.flatnonzero(np.diff(numbers) > 1)
    if not len(skips) or numbers[-1] <= numbers[0]:
        return None
    lag = int(np.clip(len(numbers) // 8, 1, 64))
    rows, passed_s = numbers[lag:] - numbers[:-lag], time_s[lag:] - time_s[:-lag]
    step_s = np.median(passed_s[rows > 0] / rows[rows > 0]) if (rows > 0).any() else 0
    before, after = (skips - lag).clip(0), (skips + lag).clip(max=len(numbers) - 1)
    expected_s = (numbers[after] - numbers[before]) * step_s
    is_agreed = time_s[after] - time_s[before] > 0.5 * expected_s - 0.1
    return numbers if step_s > 0 and is_agreed.all() else None


def _keeps_step(time_s: np.ndarray, numbers: np.ndarray) -> bool:
    """Whether the times go evenly with the counter, as the sensor's own do."""
    rows = np.diff(numbers)
    steps_s = np.diff(time_s)[rows != 0] / rows[rows != 0]
    usual_s = np.median(steps_s)
    return bool((np.abs(steps_s - usual_s) < 0.2 * usual_s).mean() > 0.98)


def _placed(
    time_s: np.ndarray,
    firsts: np.ndarray,
    counted: np.ndarray | None,
    is_coarse: bool,
    rate_hz: float | None,
) -> tuple[np.ndarray, Arrival] | None:
    """Each row's time on the line through its bursts, which begin at the rows `firsts`."""
    if len(firsts) < 4:
        return None
    numbers = np.arange(len(time_s), dtype=float) if counted is None else counted - counted[0]
    sizes, since_s = np.diff(firsts, append=len(time_s)), time_s - time_s[0]
    size, lasts = float(np.median(sizes)), firsts + sizes - 1
    marks = _Marks(numbers[firsts], since_s[firsts])
    if is_coarse:  # the first second, and the first after a gap, may have begun without its rows
        steps_s = np.diff(marks.time_s, prepend=-np.inf)
        is_partial = (steps_s > 1.5 * np.median(steps_s)) & (sizes < size)
        marks.numbers[is_partial] -= size - sizes[is_partial]
    by_last = _Marks(numbers[lasts], since_s[lasts])
    is_by_last = not is_coarse and _misfit(by_last) < 0.8 * _misfit(marks) - 1e-6
    marks = by_last if is_by_last else marks
    step_s, jitter_s = _step_and_jitter(marks)
    if not step_s > 0:
        return None
    is_alike = (sizes == size).mean() > 0.8
    least_s = max(0.55 * size * step_s, jitter_s)
    if counted is not None:  # only a whole turn of the counter can have gone unseen
        least_s = max(least_s, 100 * step_s)
    elif not (is_alike or is_coarse):  # a burst of any size may be lost
        least_s = min(least_s, max(0.7 * step_s, 1.5 * jitter_s))
    cut_short_s = (size - sizes[-1]) * step_s + jitter_s if is_by_last else 0
    step_s, lost = _lost_rows(marks, step_s, least_s, cut_short_s + step_s / 2)
    if not step_s > 0:
        return None
    packet = 256 if counted is not None else size if is_alike else 1
    whole = np.round(lost / packet) * packet
    is_whole = np.abs(lost - whole) <= 0.5 + (0 if is_coarse else 0.8 * jitter_s / step_s)
    lost_so_far = np.where(is_whole, whole, np.round(lost)).clip(0).cumsum()
    numbers += np.repeat(lost_so_far, sizes)
    marks = _Marks(marks.numbers + lost_so_far, marks.time_s)
    placed_s = _on_line(numbers, marks, step_s, jitter_s, rate_hz)
    spans_s = placed_s[lasts] - placed_s[firsts] - (since_s[lasts] - since_s[firsts])
    lead_s = float(np.median(spans_s))
    placed_s += time_s[0] + (lead_s if is_by_last else 0)
    return placed_s, Arrival(max(jitter_s, step_s / 2), lead_s)


def _step_and_jitter(marks: _Marks) -> tuple[float, float]:
    """The step from row to row, and how much the bursts' delay varies, leaving out the gaps."""
    rows, passed_s = np.diff(marks.numbers), np.diff(marks.time_s)
    rows, passed_s = rows[rows > 0], passed_s[rows > 0]
    if not len(rows):
        return 0, 0
    steps_s = passed_s / rows
    usual = steps_s <= max(1.65 * np.median(steps_s), steps_s.min())
    step_s = float(passed_s[usual].sum() / rows[usual].sum())
    return step_s, 1.8 * float(np.quantile(np.abs(passed_s - rows * step_s)[usual], 0.8))


def _misfit(marks: _Marks) -> float:
    """How far the marks are from keeping step, where no gap counts for more than a burst."""
    step_s, _ = _step_and_jitter(marks)
    errors_s = np.abs(np.diff(marks.time_s - step_s * marks.numbers))
    return float(np.minimum(errors_s, np.median(np.diff(marks.time_s))).mean())


def _lost_rows(
    marks: _Marks, step_s: float, least_s: float, cut_short_s: float
) -> tuple[float, np.ndarray]:
    """A better step, and how many rows were lost before each burst in gaps of over `least_s`.

    The last burst may seem late by `cut_short_s`, because the file ends within it.
    """
    for _ in range(3):
        late_s = marks.time_s - step_s * marks.numbers
        padded = np.append(late_s, np.full(_LASTING - 1, np.inf))
        floor_s = sliding_window_view(padded, _LASTING).min(1)
        is_gap = np.diff(floor_s, prepend=floor_s[0]) > least_s
        # At the very end no burst is left to catch up, so a gap must outdo every passing delay.
        is_gap[-3:] &= np.diff(floor_s[-4:]) > max(1.2 * (late_s - floor_s).max(), cut_short_s)
        piece, on_time = is_gap.cumsum(), late_s - floor_s <= least_s
        step_s += _slope(marks.numbers[on_time], late_s[on_time], piece[on_time])
    lost = np.zeros(len(late_s))
    if step_s > 0:
        lost[is_gap] = np.diff(_medians(marks.time_s - step_s * marks.numbers, piece)) / step_s
    return step_s, lost


def _on_line(
    numbers: np.ndarray, marks: _Marks, step_s: float, jitter_s: float, rate_hz: float | None
) -> np.ndarray:
    """The times of these numbers, along the earliest of the marks."""
    for _ in range(2):
        late_s = marks.time_s - step_s * marks.numbers
        on_time = late_s <= np.quantile(late_s, 0.75) + jitter_s
        step_s += _slope(marks.numbers[on_time], late_s[on_time], np.zeros(on_time.sum(), int))
    doubt_s = 5 * jitter_s / np.sqrt(len(marks.numbers)) + 1e-4
    own_hz = 1 / max(step_s, 1e-9)
    usual_hz = min(5 * round(own_hz / 5), *_CHIP_RATES_HZ, key=lambda hz: abs(hz - own_hz))
    for round_hz in (rate_hz, usual_hz, round(own_hz), round(own_hz, 1)):
        if round_hz and abs(1 / round_hz - step_s) * np.ptp(marks.numbers) < doubt_s:
            step_s = 1 / round_hz
            break
    late_s = marks.time_s - step_s * marks.numbers
    piece = np.unique(marks.time_s // _DRIFT_S, return_inverse=True)[1]
    is_full = np.bincount(piece) >= _LASTING
    drift_s = np.zeros(len(numbers))
    if is_full.sum() > 2:
        middles, heights_s = (_medians(own, piece)[is_full] for own in (marks.numbers, late_s))
        if np.ptp(heights_s) > max(jitter_s, step_s) / 2:
            drift_s = np.interp(numbers, middles, heights_s)
            late_s = late_s - np.interp(marks.numbers, middles, heights_s)
    return np.asarray(step_s * numbers + drift_s + np.quantile(late_s, 0.05))


def _slope(numbers: np.ndarray, late_s: np.ndarray, piece: np.ndarray) -> float:
    """The one slope that fits all the pieces best, each at a height of its own."""
    middles = np.bincount(piece, numbers) / np.bincount(piece).clip(1)
    across = numbers - middles[piece]
    return float(across @ late_s / max(across @ across, 1))


def _medians(values: np.ndarray, piece: np.ndarray) -> np.ndarray:
    """The median of each piece's values. The pieces are numbered from 0, with none left out."""
    counts, ordered = np.bincount(piece), values[np.lexsort((values, piece))]
    firsts = counts.cumsum() - counts
    return np.asarray(ordered[firsts + (counts - 1) // 2] + ordered[firsts + counts // 2]) / 2


def _spread(times: np.ndarray) -> np.ndarray:
    """Spread out equal times, where no even clock can be found behind them."""
    firsts = np.flatnonzero(np.append(True, np.diff(times) != 0))
    sizes = np.diff(firsts, append=len(times))
    steps = np.append(np.diff(times[firsts]), 0) / sizes
    usual = np.median(steps[:-1]) if len(steps) > 1 else 0
    steps = np.where((steps / usual > 0) & (steps / usual < 3), steps, usual) if usual else steps
    return times + np.repeat(steps, sizes) * (np.arange(len(times)) - np.repeat(firsts, sizes))
