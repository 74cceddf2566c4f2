"""Which columns of a logger's table hold text, and which rows belong to which sensor."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.columns.column_names import LEFT_OUT, flag_for
from wearfuse.importing.columns.legends import kinds_by_code, positions_by_code
from wearfuse.importing.columns.sensor_columns import Sensors, sensors_in_rows
from wearfuse.importing.headers import channel_of, kind_named, role_of, words_in
from wearfuse.importing.options import Account, Options
from wearfuse.tables.columns import Columns, Source, cells_of
from wearfuse.tables.recording import NO_LABEL
from wearfuse_models.layout import AXES

_MOST_DEVICES = 64
_MOST_TOLD = 10
_KIND_WORDS = {"sensor", "type", "kind", "code", "source", "stream", "tag", "id", "data"}
_LABEL_WORDS = {"label", "labels", "activity", "annotation", "behavior", "behaviour", "truth"}
_ABOUT_LABELS = {"confidence", "date", "time", "timestamp", "source", "count", "counts", *AXES}
# Words of iOS's and Android's own classifiers, which people do not use for their labels.
_PHONES_WORDS = {"stationary", "automotive", "in_vehicle", "on_foot", "on_bicycle", "tilting"}


def text_columns(source: Source, options: Options, notes: list[str]) -> dict[str, int]:
    """Find the columns of text by role. An activity's name is preferred to its number.

    Where one column has each row's kind of sensor, another may have its `device`.
    """
    legend = kinds_by_code(source.title, options.codes)

    def cells(place: int) -> list[str]:
        return [legend.get(cell.strip(), cell) for cell in cells_of(source, [place])]

    found: dict[str, list[int]] = defaultdict(list)
    for place, name in sorted(enumerate(source.names), key=lambda c: "id" in c[1].lower()):
        if role := role_of(name, cells(place)):
            found[role].append(place)
    if "sensor" not in found and (mixed := _column_of_kinds(source, bool(legend))) is not None:
        found["sensor"].append(mixed)
    notes += _other_labels(source.names, found.get("activity", []))
    text = {role: places[0] for role, places in found.items()}
    if "activity" in found:
        text["activity"] = _label_column(found["activity"], source, notes)
    if len(found["sensor"]) > 1:
        typed = [p for p in found["sensor"] if "type" in words_in(source.names[p])]
        named = [p for p in found["sensor"] if any(map(kind_named, set(cells_of(source, [p]))))]
        kinds = named or typed or ([text["sensor"]] if legend else [])
        if kinds:
            text["sensor"] = kinds[0]
            text["device"] = next(place for place in found["sensor"] if place != kinds[0])
    return text


def _column_of_kinds(source: Source, has_legend: bool) -> int | None:
    """A column such as `kind` or `sensor code`, which says whose a bare x, y and z are."""
    channels = filter(None, (channel_of(name, source.path.stem) for name in source.names))
    if any(channel.kind for channel in channels):
        return None
    for place, name in enumerate(source.names):
        words, cells = set(words_in(name)), cells_of(source, [place])
        changes = sum(one != other for one, other in itertools.pairwise(cells))
        is_mixed = 2 * len(set(cells)) < changes
        is_told = has_legend or any(map(kind_named, set(cells)))
        if words and words <= _KIND_WORDS and (is_mixed or is_told):
            return place
    return None


def _other_labels(names: list[str], known: list[int]) -> list[str]:
    """A note for each column such as `true_label`, whose name is too loose to take it by."""
    notes = []
    for place, name in enumerate(names):
        words = set(words_in(name))
        if place not in known and words & _LABEL_WORDS and not words & _ABOUT_LABELS:
            notes.append(
                f"{name!r} could be the label, and is not taken. For that one, give "
                f"{flag_for({place: 'label'}, names)}."
            )
    return notes[:_MOST_TOLD]


def _label_column(places: list[int], source: Source, notes: list[str]) -> int:
    """Choose the label among several columns, and say so. A device's own guess comes last."""
    names = source.names
    has_confidence = any({"activity", "confidence"} <= set(words_in(name)) for name in names)

    def is_a_guess(place: int) -> bool:
        cells = {cell.strip().lower() for cell in cells_of(source, [place])}
        is_activity = words_in(names[place])[0] == "activity"
        return is_activity and (has_confidence or bool(cells & _PHONES_WORDS))

    chosen = min(places, key=is_a_guess)
    others = [place for place in places if place != chosen]
    for other in others[:_MOST_TOLD]:
        why = ", which looks like the device's own guess" if is_a_guess(other) else ""
        notes.append(
            f"Two columns could be the label. {names[chosen]!r} is taken, and not "
            f"{names[other]!r}{why}. For that one, give {flag_for({other: 'label'}, names)}."
        )
    if has_confidence and is_a_guess(chosen):
        notes.append(
            f"The label is {names[chosen]!r}, which looks like the device's own guess. To leave it "
            f"out, give {flag_for({chosen: LEFT_OUT}, names)}."
        )
    return chosen


def decode_sensors(table: Columns, source: Source, text: dict[str, int], options: Options) -> None:
    """Put names for the codes of sensors and devices, where the title or a flag gives them."""
    if "sensor" not in text:
        return
    legend = kinds_by_code(source.title, options.codes)
    for role in text.keys() & {"sensor", "device"}:
        meanings = positions_by_code(source.title, source.names[text[role]])
        if role == "sensor" and ("id" not in words_in(source.names[text[role]]) or options.codes):
            meanings |= legend
        words, codes = table.words[role]
        decoded = [meanings.get(word, word) for word in words]
        if role == "sensor" or len(set(decoded)) == len(words):
            table.words[role] = decoded, codes


def by_sensor(
    table: Columns, usable: np.ndarray, sensors: Sensors, account: Account, path: Path
) -> Iterator[tuple[Sensors, np.ndarray]]:
    """Yield each set of sensors with its own rows.

    Some loggers mix several sensors' rows, or several devices', and name one in each row.
    """
    nothing: tuple[list[str], np.ndarray] = [], np.full(len(usable), NO_LABEL, np.int8)
    words, codes = table.words.get("sensor", nothing)
    devices, device_codes = table.words.get("device", nothing)
    if max(len(words), len(devices)) > _MOST_DEVICES:
        raise WearfuseError(
            f"{path} is over the limit of {_MOST_DEVICES} sensors or devices. Split it."
        )
    is_one_kind = len(words) < 2 and all(sensor.kind for sensor in sensors)
    kinds = [] if is_one_kind else list(enumerate(words))
    for device_code, device in enumerate(devices if len(devices) > 1 else [""]):
        rows = usable & (device_codes == device_code) if device else usable
        if is_one_kind:
            yield _owned(sensors, device), rows
        for code, word in kinds:
            own, own_rows = sensors_in_rows(word, sensors), rows & (codes == code)
            if not own:
                account.skipped[f"is of {word!r}, not of an IMU"] += int(own_rows.sum())
            elif own_rows.any():
                yield _owned(own, device), own_rows


def _owned(sensors: Sensors, device: str) -> Sensors:
    return {s._replace(owner=f"{device}_{s.owner}".strip("_")): p for s, p in sensors.items()}
