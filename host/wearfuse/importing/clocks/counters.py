"""Counters and tick clocks, which run out of bits and begin again at zero."""

import numpy as np

_BITS = (8, 16, 24, 32)
_HEAD_ROWS = 10_000
# A packet that is this far behind came late. It is not nearly a whole turn ahead.
_MOST_LATE = 16


def row_numbers(counts: np.ndarray) -> np.ndarray:
    """Number each row by a counter of rows or of packets, so that lost rows leave numbers out.

    The numbers step back where the counter starts again, or a packet came late.
    """
    known = np.flatnonzero(np.abs(counts) < 2**53)
    if len(known) < 2:
        return np.arange(len(counts), dtype=float)
    if len(known) < len(counts):  # a packet's number may stand on its first row alone
        counts = counts[
            known[(np.searchsorted(known, np.arange(len(counts)), "right") - 1).clip(0)]
        ]
    steps = np.diff(counts)
    # One garbled number between two good ones says nothing of the rest.
    garbled = np.flatnonzero((steps[:-1] + steps[1:] == 2) & (np.abs(steps[:-1]) > _MOST_LATE))
    steps[garbled] = steps[garbled + 1] = 1
    _unwrap_counter(counts, steps)
    if not (steps > 0).any():
        return np.arange(len(counts), dtype=float)
    sizes = np.diff(np.flatnonzero(steps), prepend=-1)
    size, stride = np.median(sizes).round(), _commonest(steps[steps > 0])
    if np.quantile(sizes, 0.9) > 4 * size:  # it counts something else, such as paces
        return np.arange(len(counts), dtype=float)
    if (steps[steps > 0] < stride).mean() > 0.05:
        stride = 1
    packets = np.round(steps / stride)
    if size > 1:
        packets = np.where(steps == 0, 1, 1 + (packets - 1) * size)
    return np.cumsum(np.append(np.round(counts[0] / stride) * size, packets))


def _unwrap_counter(counts: np.ndarray, steps: np.ndarray) -> None:
    """Make the steps across a wrap what they would be if the counter went on."""
    backs = np.flatnonzero(steps < -_MOST_LATE / 2)
    if not len(backs):
        return
    least, most = counts.min(), counts.max()
    # A counter of any other length shows it by turning at the same number, or at a round one.
    turns = (steps[backs] == least - most).sum()
    is_round = most + 1 in (*(2**n for n in range(4, 33)), *(10**n for n in range(2, 10)))
    if least <= 1 and turns > max(1, len(backs) / 2):
        turn = most - least + 1
    elif least <= 1 and turns and is_round:  # if it has no 0, that row was lost
        turn = most - min(least, 0) + 1
    else:
        turn = next((2**bits for bits in _BITS if most - min(least, 0) < 2**bits), np.inf)
    ahead = steps[backs] + turn
    if turn <= 256:
        is_wrap = (ahead < turn - _MOST_LATE) | (ahead == 1)
        is_wrap &= most - least > np.where(counts[backs + 1] > 1, 0.75, 0.94) * turn
    else:
        is_wrap = ahead < np.where(counts[backs + 1] > 1, turn / 8, 256)
    steps[backs[is_wrap]] += turn
    if is_wrap.any():
        steps[steps > turn - min(_MOST_LATE, turn / 8)] -= turn


def unwrap_ticks(times: np.ndarray, known_turn: float | None = None) -> np.ndarray:
    """A clock's numbers as they would be if it had bits enough. A restart stays a step back."""
    backs = np.flatnonzero(times[1:] < times[:-1])
    steps = np.diff(times[:_HEAD_ROWS])
    steps = steps[steps > 0]
    if not (len(backs) and len(steps)):
        return times
    turns = [2.0**bits for bits in _BITS]
    if (steps % 1).any():  # milliseconds or microseconds, written in a larger unit
        turns = [2**16 / 1e3, 2**32 / 1e6, 2**32 / 1e3]
    span = times.max() - min(times.min(), 0)
    turn = known_turn or next((turn for turn in turns if span < turn), None)
    if turn is None:
        return times
    ahead = times[backs + 1] - times[backs] + turn
    near = max(10 * np.median(steps), 3 * np.quantile(steps, 0.99, method="lower"), turn / 1024)
    is_wrap = ahead < (turn if known_turn else min(near, turn / 2))
    if is_wrap.any():  # it does wrap, and so it may also in a gap
        is_wrap |= (ahead < turn / 2) & (times[backs + 1] != 0)
    added = np.zeros(len(times))
    added[backs[is_wrap] + 1] = turn
    return times + added.cumsum()


def _commonest(values: np.ndarray) -> float:
    distinct, counts = np.unique(values[:_HEAD_ROWS], return_counts=True)
    return float(distinct[counts.argmax()])
