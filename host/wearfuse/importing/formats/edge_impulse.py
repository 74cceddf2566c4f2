"""Edge Impulse's data acquisition format, as JSON."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.columns.column_names import as_given
from wearfuse.importing.columns.sensor_columns import find_sensors, series_of
from wearfuse.importing.options import Account, NoSignalError, Options
from wearfuse.importing.series import Part
from wearfuse.tables.recording import Label


def edge_impulse_parts(content: Any, path: Path, options: Options) -> list[Part]:
    """Read the JSON of one Edge Impulse file, with the label that its name gives."""
    if not (isinstance(content, dict) and "payload" in content):
        raise NoSignalError(
            f"{path} has no raw IMU signal in Edge Impulse's or Movesense's format. Export CSV."
        )
    account = Account([path.name])
    try:
        payload = content["payload"]
        names = [f"{s['name']} ({s.get('units') or ''})" for s in payload["sensors"]]
        names = as_given([name.replace("(N/A)", "") for name in names], options.columns)
        sensors = find_sensors(names, path, notes=account.notes)
        with np.errstate(over="ignore"):
            values = np.array(payload["values"], np.float32)
        step_s = float(payload["interval_ms"]) / 1000
        is_table = values.shape[1:] == (len(names),) and len(values) > 1
        if not (is_table and 0 < step_s < math.inf) or np.isinf(values).any():
            raise ValueError
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise WearfuseError(
            f"{path} needs an interval_ms, its sensors, and two or more rows of a value for each."
        ) from None
    time_s = np.arange(len(values)) * step_s
    account.add_columns(["interval_ms"], "time", "ms")
    places = [place for own in sensors.values() for place in own]
    all_series = list(series_of(sensors, path.name, names, time_s, values[:, places]))
    # Its exports are named <label>.<id>.json.
    labels = [Label(0, math.inf, path.name.partition(".")[0])] if path.stem.find(".") > 0 else []
    return [Part(all_series, account, labels=labels)]
