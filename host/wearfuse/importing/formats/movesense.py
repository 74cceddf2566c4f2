"""Movesense's JSON, from its DataLogger or from the Showcase app.

Each tool wraps them otherwise, but the packets are the same: a `Timestamp` in milliseconds, which
is the first sample's, and one to three arrays of samples.
"""

import contextlib
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.clocks.times import stretches
from wearfuse.importing.formats.wrist.log import sample_times
from wearfuse.importing.options import Account, NoSignalError, Options
from wearfuse.importing.series import Part, Series
from wearfuse.tables.units import scale_of
from wearfuse_models.layout import AXES

_ARRAYS = {"ArrayAcc": ("acc", "m/s2"), "ArrayGyro": ("gyro", "deg/s"), "ArrayMagn": ("mag", "uT")}
_DAMAGE = (LookupError, TypeError, ValueError, OverflowError)
# The slowest rate is 13 Hz. Samples that seem this far apart are stamped in microseconds.
_LONGEST_STEP_MS = 500
# A packet whose samples would be spread by more than this share is followed by a lost one.
_SLACK = 0.3
_LARGEST = 1e30


class Packets:
    """Gathers Movesense's packets while a JSON file is parsed, wherever in it they are."""

    def __init__(self) -> None:
        self._streams: dict[tuple[str, int], list[tuple[float, np.ndarray]]] = defaultdict(list)
        """By an array's name, and how many its packets have, since Acc may be logged with IMU6."""
        self._damaged_rows = 0
        self._boot_s: list[float] = []
        """The Unix times at which the sensor's own clock was zero."""

    def __bool__(self) -> bool:
        return bool(self._streams or self._damaged_rows)

    def take(self, content: dict[str, Any]) -> dict[str, Any] | None:
        """Keep an object if it is a packet, and otherwise give it back."""
        if "utcTime" in content:
            with contextlib.suppress(*_DAMAGE):
                boot_s = int(content["utcTime"]) / 1e6 - int(content["relativeTime"]) / 1e3
                self._boot_s += [boot_s] if 0 < boot_s < 1e10 else []
        names = [name for name in _ARRAYS if content.get(name)]
        for name in names:
            try:
                stamp = float(content["Timestamp"])
                values = np.array([[row[axis] for axis in AXES] for row in content[name]], float)
                if not abs(stamp) < 1e18 or values.ndim != 2:
                    raise ValueError
            except _DAMAGE:
                self._damaged_rows += len(content[name]) if isinstance(content[name], list) else 1
                continue
            values = values.clip(-_LARGEST, _LARGEST).astype(np.float32)
            self._streams[name, len(names)].append((stamp, values))
        return None if names else content

    def parts(self, path: Path, options: Options) -> list[Part]:
        """One part, and another wherever the sensor's clock starts again."""
        account, numbered = Account([path.name]), defaultdict[int, list[Series]](list)
        account.skipped["is in a packet without a Timestamp, or an x, y and z"] += (
            self._damaged_rows
        )
        for (name, _), packets in self._streams.items():
            stamps = np.array([stamp for stamp, _ in packets])
            counts = np.array([len(values) for _, values in packets])
            unit = options.units.get("time") or _unit_of(stamps, counts)
            account.add_columns(["Timestamp"], "time", unit)
            stamps_s = stamps * (scale_of("time", unit) or 1)
            for number, kept in enumerate(stretches(stamps_s, account.skipped)):
                own = np.arange(len(packets))[kept]
                if len(own) > 1:
                    time_s = _spread(stamps_s[own], counts[own])
                    values = np.concatenate([packets[place][1] for place in own])
                    kind, its_unit = _ARRAYS[name]
                    series = Series(kind, "", path.name, [name], its_unit, time_s, values)
                    numbered[number].append(series)
        if not numbered:
            error = WearfuseError if self._damaged_rows else NoSignalError
            raise error(
                f"{path} has fewer than two packets with a Timestamp and an x, y and z for each "
                "sample. Export it again."
            )
        # With a restart, it is not known which stretch the time of day belongs to.
        if self._boot_s and len(numbered) == 1:
            for series in next(iter(numbered.values())):
                series.time_s += self._boot_s[0]
        return [
            Part(own, account if number == min(numbered) else Account(account.files), number=number)
            for number, own in numbered.items()
        ]


def _unit_of(stamps: np.ndarray, counts: np.ndarray) -> str:
    steps = np.diff(stamps) / counts[:-1]
    return "us" if len(steps) and np.median(steps) > _LONGEST_STEP_MS else "ms"


def _spread(stamps_s: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Each sample's time. A packet reaches up to the next, unless some were lost between them."""
    steps_s = np.diff(stamps_s) / counts[:-1]
    usual_s = np.quantile(steps_s, 0.25, method="lower")
    is_followed = steps_s < (1 + _SLACK) * usual_s
    mean_s = steps_s[is_followed].mean()
    return sample_times(stamps_s, np.append(np.where(is_followed, steps_s, mean_s), mean_s), counts)
