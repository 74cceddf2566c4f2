"""Tell what a bare x, y and z are: each row may name its sensor, or gravity may show it."""

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.columns.column_names import flag_for
from wearfuse.importing.columns.sensor_columns import Sensors
from wearfuse.importing.headers import kind_named, words_in
from wearfuse.importing.options import NoSignalError, Options
from wearfuse.importing.plausibility import likely_modality
from wearfuse.tables.columns import Columns, Source
from wearfuse_models.layout import AXES

_MOST_CODES = 16


def name_unnamed(
    table: Columns,
    sensors: Sensors,
    source: Source,
    text: dict[str, int],
    options: Options,
    notes: list[str],
) -> Sensors:
    """Give a kind to the sensors that have none, or take them out of the table."""
    words, codes = table.words.get("sensor", ([], None))
    is_alone = len(sensors) == 1
    if all(sensor.kind for sensor in sensors) or (is_alone and any(map(kind_named, words))):
        return sensors
    if is_alone and len(words) > 1:
        column = source.names[text["sensor"]]
        kinds = {w: likely_modality(table.values[codes == n]) for n, w in enumerate(words[:64])}
        if "type" in words_in(column) or set(kinds.values()) != {"acc"}:
            example = ",".join(f"{word}={kinds[word]}" for word in sorted(kinds)[:_MOST_CODES])
            raise WearfuseError(
                f"{source.path}: {column!r} holds codes. Say which sensor each stands for. "
                f"Their values suggest --codes {example}."
            )
    named: Sensors = {}
    kept, advice = [], ""
    has_acc = any(sensor.kind == "acc" for sensor in sensors)
    is_quaternion = "w" in map(str.lower, source.names)
    for number, (sensor, places) in enumerate(sensors.items()):
        columns = list(range(3 * number, 3 * number + 3))
        if not sensor.kind:
            kind = likely_modality(table.values[:, columns])
            is_shown = kind == "acc" and not sensor.unit and not is_quaternion
            is_given = is_alone and "acc" in options.units
            listed = ", ".join(source.names[place] for place in places)
            if has_acc or not (is_shown or is_given):
                new_names = {p: f"{kind}_{axis}" for p, axis in zip(places, AXES, strict=True)}
                advice = f"Name them, as in {flag_for(new_names, source.names)}."
                notes.append(f"Left out, as nothing says what they are: {listed}. {advice}")
                continue
            if not is_given:
                notes.append(f"{listed} are taken for acceleration, as they show gravity.")
            sensor = sensor._replace(kind="acc")
        named[sensor] = places
        kept += columns
    if not named:
        raise NoSignalError(f"{source.path} does not say what its x, y and z are. {advice}")
    if len(kept) < table.values.shape[1]:
        table.values = np.take(table.values, kept, axis=1)
    return named
