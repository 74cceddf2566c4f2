"""What a table's column names mean, and how a user's words stay text in a spreadsheet."""

import math
import re
from dataclasses import dataclass

from wearfuse.data.recording import STANDARD_GRAVITY, UNITS
from wearfuse.errors import WearfuseError
from wearfuse_models.layout import AXES, Sensor

TIME_COLUMN = "time (s)"
TEXT_COLUMNS = ("subject", "recording", "activity")
MAX_COLUMNS = 2000

_DEGREE = math.pi / 180
_SCALES = {
    "time": {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9},
    "acc": {"m/s^2": 1, "m/s2": 1, "m/s²": 1, "g": STANDARD_GRAVITY, "mg": STANDARD_GRAVITY / 1e3},
    "gyro": {"rad/s": 1, "deg/s": _DEGREE, "°/s": _DEGREE, "dps": _DEGREE},
    "mag": {"ut": 1, "nt": 1e-3, "gauss": 100},
}
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:\(([^()]*)\))?", re.DOTALL)
_CHANNEL = re.compile(r"(.+)_(acc|gyro|mag)_([xyz])", re.IGNORECASE)
_LIKE_A_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True)
class Column:
    name: str
    scale: float
    """What turns its numbers into seconds or into `UNITS`."""


@dataclass(frozen=True)
class Header:
    time: Column
    text: dict[str, str]
    """The table's own spelling of each of the `TEXT_COLUMNS` that it has."""
    sensors: dict[Sensor, list[Column]]

    @property
    def numbers(self) -> list[Column]:
        return [self.time, *(column for axes in self.sensors.values() for column in axes)]


def channel_columns(sensors: tuple[Sensor, ...]) -> list[str]:
    return [f"{channel} ({UNITS[s.modality]})" for s in sensors for channel in s.channels]


def protect(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text


def unprotect(text: str) -> str:
    return text[1:] if text.startswith("'") and _LIKE_A_FORMULA.match(text) else text


def parse_header(names: list[str], source: str, protected: bool) -> Header:
    """Columns that are neither time, text nor a channel are passed over.

    `protected` says that the names may have been through `protect`.
    """
    if len(names) > MAX_COLUMNS:
        raise WearfuseError(f"{source} has {len(names)} columns; the limit is {MAX_COLUMNS}.")
    found: dict[str | tuple[Sensor, str], Column] = {}
    for column in names:
        text = column.strip()[:300]
        parts = _NAME_AND_UNIT.fullmatch(unprotect(text) if protected else text)
        assert parts
        name, unit = parts.groups()
        key: str | tuple[Sensor, str] = name.lower()
        if channel := _CHANNEL.fullmatch(name):
            modality = channel[2].lower()
            key = (Sensor(channel[1], modality), channel[3].lower())
            scale = _scale(modality, unit, column, source)
        elif key == "time":
            scale = _scale("time", unit, column, source)
        elif key in TEXT_COLUMNS:
            scale = 1
        else:
            continue
        if key in found:
            raise WearfuseError(f"{source} has two columns for {name!r}. Remove one.")
        found[key] = Column(column, scale)

    sensors = list(dict.fromkeys(key[0] for key in found if isinstance(key, tuple)))
    if not sensors:
        raise WearfuseError(
            f"{source} has no channel. Its first row must name columns like "
            "'right_wrist_acc_x (m/s^2)'."
        )
    if "time" not in found:
        raise WearfuseError(f"{source} has no {TIME_COLUMN!r} column. Add one.")
    for sensor in sensors:
        for axis, channel_name in zip(AXES, sensor.channels, strict=True):
            if (sensor, axis) not in found:
                raise WearfuseError(f"{source} lacks {channel_name!r}: a sensor needs three axes.")
    return Header(
        found["time"],
        {role: found[role].name for role in TEXT_COLUMNS if role in found},
        {sensor: [found[sensor, axis] for axis in AXES] for sensor in sensors},
    )


def _scale(quantity: str, unit: str | None, column: str, source: str) -> float:
    """A column with no unit is in the table's own."""
    if unit is None:
        return 1
    spelling = re.sub("[\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}]", "u", unit.strip()).lower()
    if spelling not in _SCALES[quantity]:
        known = ", ".join(_SCALES[quantity])
        raise WearfuseError(f"{source}: the unit of {column!r} is unknown. Use one of {known}.")
    return _SCALES[quantity][spelling]
