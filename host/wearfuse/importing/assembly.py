"""Make one recording of its files' series: choose among them, settle units, share one clock."""

import dataclasses
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.lost_samples import blank_impossible, has_samples, without_zeros
from wearfuse.importing.options import Account, Found, NoSignalError, Options
from wearfuse.importing.plausibility import settle_unit, steady_size, usual_size
from wearfuse.importing.series import Part, Series
from wearfuse.tables.clipping import clipping_in
from wearfuse.tables.recording import NO_LABEL, Label, Recording
from wearfuse.tables.resample import reach, resample
from wearfuse.tables.table_reader import RATE_RANGE_HZ
from wearfuse_models.layout import MODALITIES, Sensor

DEFAULT_POSITION = "body"
DEFAULT_SUBJECT = "unknown"

# A pause of more steps than this, and of more seconds, is a gap. Nothing is drawn across it.
_GAP_STEPS, _GAP_S = 3.5, 0.1
_MOST_GROWTH = 50
_PIECE_ROWS = 200_000


def assemble(parts: Sequence[Part], name: str, options: Options) -> Found:
    """Make one recording of its parts, in Wearfuse's units and on one clock."""
    account = Account()
    for part in parts:
        account.absorb(part.account)
    source = ", ".join(account.files)
    all_series = [s for part in parts for s in part.series if has_samples(s, account)]
    chosen = _choose(all_series, account, source)
    scales = {}
    for sensor, series in chosen.items():
        acc = chosen.get(Sensor(sensor.position, "acc"))
        judged = without_zeros(series)
        scales[sensor], unit = settle_unit(judged, sensor.modality, options, acc)
        account.add_columns(series.names, sensor.modality, unit)
    blank_impossible(chosen, scales, account)
    rate_hz, time_s, values = _on_one_clock(chosen, options.rate_hz, account, source)
    values *= np.repeat(np.array(list(scales.values()), np.float32), 3)
    origin_s, names = float(time_s[0]), parts[0].names
    suffix = f" {parts[0].number + 1}" if parts[0].number > 0 else ""
    recording = Recording(
        subject=names.get("subject", DEFAULT_SUBJECT),
        name=names.get("recording", name) + suffix,
        rate_hz=rate_hz,
        sensors=tuple(chosen),
        time_s=np.round(time_s - origin_s, 6),
        values=values,
        activities=(),
        labels=np.full(len(time_s), NO_LABEL, np.int32),
    )
    account.notes += clipping_in(recording)
    spans = max((part.labels for part in parts), key=len)
    labels = [Label(round(s - origin_s, 6), round(e - origin_s, 6), a) for s, e, a in spans]
    return Found(recording, labels, account, origin_s, "recording" in names)


def _choose(all_series: list[Series], account: Account, source: str) -> dict[Sensor, Series]:
    """Choose one series for each sensor.

    Names are positions only where they tell two sensors of a kind apart.
    """
    owners: dict[str, set[str]] = defaultdict(set)
    for series in all_series:
        owners[series.kind].add(series.owner)
    several = any(len(own) > 1 for own in owners.values())
    shared = {series.owner for series in all_series}
    lone = (shared.pop() if len(shared) == 1 else "") or DEFAULT_POSITION
    nodes: dict[str, dict[str, list[Series]]] = defaultdict(lambda: defaultdict(list))
    for series in sorted(all_series, key=lambda series: series.is_second_best):
        nodes[(series.owner or DEFAULT_POSITION) if several else lone][series.kind].append(series)
    chosen: dict[Sensor, Series] = {}
    for position, kinds in nodes.items():
        kinds["acc"] = _acceleration(kinds, account)
        chosen |= {Sensor(position, m): kinds[m][0] for m in MODALITIES if kinds[m]}
    if not chosen:
        raise NoSignalError(
            f"{source} has no raw IMU signal, only gravity, zeros or empty columns."
        )
    used = [*chosen.values(), *(series for kinds in nodes.values() for series in kinds["used"])]
    for series in all_series:
        if series not in used:
            account.notes.append(f"Left out: {', '.join(series.names)} of {series.file}.")
    return chosen


def _acceleration(kinds: dict[str, list[Series]], account: Account) -> list[Series]:
    """Choose the acceleration that has gravity in it.

    Some tools call the one without it "acceleration" too.
    """

    def steadiness(series: Series) -> float:
        size = steady_size(series)
        return size / max(usual_size(series), 1e-9) if size > 0.6 else 0

    def merit(series: Series) -> float:
        is_doubtful = series.is_second_best or series.kind == "linear"
        return round(steadiness(series), 1) - (0.15 if is_doubtful else 0)

    candidates = kinds["acc"] + kinds["linear"]
    best = max(candidates, key=merit, default=None)
    if best is None:
        return []
    for gravity in kinds["gravity"][:1]:
        if steady_size(best) < 0.5 * steady_size(gravity) and best.unit in (gravity.unit, None):
            account.notes.append("Gravity was added back to the acceleration.")
            kinds["used"] += [best, gravity]
            added = [np.interp(best.time_s, gravity.time_s, axis) for axis in gravity.values.T]
            return [dataclasses.replace(best, values=best.values + np.array(added, np.float32).T)]
    return [best]


def _on_one_clock(
    all_series: dict[Sensor, Series], rate_hz: float | None, account: Account, source: str
) -> tuple[float, np.ndarray, np.ndarray]:
    """Put all the series on one clock, and return its rate, times and values.

    Rows that are already even and shared stay as they are. Others are interpolated.
    """
    first = next(iter(all_series.values()))
    present = {s: _without_blanks(series) for s, series in all_series.items()}
    rates = {sensor: _rate_hz(series.time_s) for sensor, series in present.items()}
    inertial = [rate for sensor, rate in rates.items() if sensor.modality != "mag"]
    rate_hz = rate_hz or max(inertial or rates.values())
    if not RATE_RANGE_HZ[0] <= rate_hz <= RATE_RANGE_HZ[1]:
        raise WearfuseError(
            f"{source} has a rate of {rate_hz:.4g} Hz, outside {RATE_RANGE_HZ[0]} to "
            f"{RATE_RANGE_HZ[1]} Hz. Give the time's unit, as in --units time=ms, or a --rate."
        )
    steps = np.diff(first.time_s) * rate_hz
    is_even = bool((np.abs(steps - np.maximum(np.round(steps), 1)) < 0.25).all())
    is_shared = all(np.array_equal(series.time_s, first.time_s) for series in all_series.values())
    if is_even and is_shared and all(abs(rate / rate_hz - 1) < 0.02 for rate in rates.values()):
        return rate_hz, first.time_s, np.hstack([series.values for series in all_series.values()])

    time_s = _grid(list(present.values()), rate_hz, source)
    own = ", ".join(f"{sensor.modality} {rate:g} Hz" for sensor, rate in rates.items())
    account.notes.append(f"Interpolated onto {rate_hz:g} Hz, from {own}.")
    values = np.empty((len(time_s), 3 * len(all_series)), np.float32)
    for sensor, own_values in zip(all_series, np.hsplit(values, len(all_series)), strict=True):
        _read_into(own_values, present[sensor], rates[sensor], time_s, rate_hz)
    return rate_hz, time_s, values


def _without_blanks(series: Series) -> Series:
    known = ~np.isnan(series.values @ np.ones(3, np.float32))
    if known.all() or known.sum() < 2:
        return series
    return dataclasses.replace(series, time_s=series.time_s[known], values=series.values[known])


def _rate_hz(time_s: np.ndarray) -> float:
    """The rate of an even series' steps, or of an uneven one's rows between gaps."""
    steps = np.diff(time_s[:_PIECE_ROWS])
    usual = np.abs(steps / np.median(steps) - 1) < 0.3
    rate_hz = 1 / steps[usual if usual.mean() > 0.8 else steps <= _longest_step_s(steps)].mean()
    is_whole = abs(rate_hz - round(rate_hz)) < 0.002 * rate_hz
    return float(round(rate_hz) if is_whole else f"{rate_hz:.4g}")


def _longest_step_s(steps: np.ndarray) -> float:
    return max(_GAP_STEPS * float(np.quantile(steps, 0.75, method="lower")), _GAP_S)


def _grid(all_series: list[Series], rate_hz: float, source: str) -> np.ndarray:
    """Even times wherever any series has samples near."""
    clocks = {id(series.time_s): series.time_s for series in all_series}
    times_s = np.sort(np.concatenate(list(clocks.values())), kind="stable")
    cuts = np.flatnonzero(np.diff(times_s) > 10)
    firsts = (times_s[np.append(0, cuts + 1)] - times_s[0]) * rate_hz
    lasts = (times_s[np.append(cuts, -1)] - times_s[0]) * rate_hz
    if not (lasts - firsts).sum() < _MOST_GROWTH * len(times_s) + 1000 or lasts[-1] > 1e15:
        raise WearfuseError(
            f"{source} has far fewer rows than {rate_hz:g} Hz takes. Give a lower --rate."
        )
    numbers = np.concatenate(
        [np.arange(np.ceil(a - 1e-3), b + 1e-3) for a, b in zip(firsts, lasts, strict=True)]
    )
    if len(numbers) < 2:
        raise NoSignalError(f"{source} is too short for two rows at {rate_hz:g} Hz.")
    return times_s[0] + numbers / rate_hz


def _read_into(
    values: np.ndarray, series: Series, own_hz: float, time_s: np.ndarray, rate_hz: float
) -> None:
    """Fill `values` with the series at `time_s`: filtered if that is much slower, NaN in gaps."""
    longest_s = _longest_step_s(np.diff(series.time_s[:_PIECE_ROWS]))
    margin = reach(own_hz / rate_hz) + 1
    for start in range(0, len(time_s), _PIECE_ROWS):
        at_s, piece = time_s[start : start + _PIECE_ROWS], values[start : start + _PIECE_ROWS]
        first, end = np.searchsorted(series.time_s, at_s[[0, -1]])
        near = slice(max(first - margin, 0), end + margin)
        own_s, own = series.time_s[near], series.values[near]
        place = np.interp(at_s, own_s, np.arange(len(own_s)))
        before = np.minimum(place.astype(int), len(own_s) - 2)
        if own_hz > 1.5 * rate_hz:
            piece[:] = resample(own, place, own_hz / rate_hz)
        else:
            piece[:] = own[before] + (own[before + 1] - own[before]) * (place - before)[:, None]
        is_far = np.abs(at_s - own_s[np.rint(place).astype(int)]) > 0.5 / own_hz
        is_outside = (at_s < own_s[0]) | (at_s > own_s[-1])
        piece[is_far & (is_outside | (np.diff(own_s)[before] > longest_s))] = np.nan
