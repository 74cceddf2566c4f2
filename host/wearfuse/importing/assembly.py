"""Make one recording of its files' series: choose among them, settle units, share one clock."""

import dataclasses
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wearfuse.importing.clocks.one_clock import keep_in_step, on_one_clock, with_lost_rows
from wearfuse.importing.lost_samples import blank_impossible, has_samples
from wearfuse.importing.options import Account, Found, NoSignalError, Options
from wearfuse.importing.plausibility import settle_units, steady_size, usual_size
from wearfuse.importing.series import Part, Series
from wearfuse.tables.clipping import clipping_in
from wearfuse.tables.recording import NO_LABEL, Label, Recording
from wearfuse_models.layout import MODALITIES, Sensor, positions_of

DEFAULT_POSITION = "body"
DEFAULT_SUBJECT = "unknown"


def assemble(parts: Sequence[Part], name: str, options: Options, is_joined: bool = False) -> Found:
    """Make one recording of its parts, in Wearfuse's units and on one clock.

    `is_joined` says that they are of several units, whose series' owners are their positions.
    """
    keep_in_step(parts)
    account = Account()
    for part in parts:
        account.absorb(part.account)
    source = ", ".join(account.files)
    all_series = [s for part in parts for s in part.series if has_samples(s, account)]
    chosen = _choose(all_series, is_joined, account, source)
    if options.position and len(positions_of(tuple(chosen))) == 1:  # so that the notes name it
        chosen = {Sensor(options.position, s.modality): series for s, series in chosen.items()}
    scales = settle_units(chosen, options, account)
    blank_impossible(chosen, scales, account)
    rate_hz, time_s, values = on_one_clock(chosen, options.rate_hz, account, source)
    if any(part.is_counted for part in parts):
        time_s, values = with_lost_rows(time_s, values, rate_hz)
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
    dated = next((part for part in parts if part.zero_s), parts[0])
    start_s = origin_s + dated.zero_s
    return Found(recording, labels, account, start_s, "recording" in names, dated.utc_offset_s)


def _choose(
    all_series: list[Series], is_joined: bool, account: Account, source: str
) -> dict[Sensor, Series]:
    """Choose one series for each sensor.

    Names are positions only where they tell two sensors of a kind apart.
    """
    owners: dict[str, set[str]] = defaultdict(set)
    for series in all_series:
        owners[series.kind].add(series.owner)
    several = is_joined or any(len(own) > 1 for own in owners.values())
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
