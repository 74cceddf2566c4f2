"""What a table's column names mean, and how a user's words stay text in a spreadsheet."""

import re
from dataclasses import dataclass

from wearfuse.errors import WearfuseError
from wearfuse.tables.recording import UNITS
from wearfuse.tables.units import scale_of, split_unit, usual_units
from wearfuse_models.layout import AXES, Sensor

TIME_COLUMN = "time (s)"
TEXT_COLUMNS = ("subject", "recording", "activity")
FROM_MODEL = "from_model"
SIMULATED = "simulated"
MARK_COLUMNS = (FROM_MODEL, SIMULATED)
"""Columns of 1 and 0, which a table has only if it needs them."""

_CHANNEL = re.compile(r"(.+)[_ ](acc|gyro|mag)[_ ]([xyz])", re.IGNORECASE)
_LIKE_A_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True)
class Column:
    """Where a column is, and what to multiply its numbers by."""

    place: int
    scale: float
    """What turns its numbers into seconds or into `UNITS`."""


@dataclass(frozen=True)
class Header:
    """Which columns hold the time, the text and each sensor's axes."""

    time: Column
    text: dict[str, int]
    """The place of each of the `TEXT_COLUMNS` and `MARK_COLUMNS` that it has."""
    sensors: dict[Sensor, list[Column]]

    @property
    def channels(self) -> list[Column]:
        return [column for axes in self.sensors.values() for column in axes]


def channel_columns(sensors: tuple[Sensor, ...]) -> list[str]:
    return [f"{channel} ({UNITS[s.modality]})" for s in sensors for channel in s.channels]


def protect(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text


def unprotect(text: str) -> str:
    return text[1:] if text.startswith("'") and _LIKE_A_FORMULA.match(text) else text


def has_channel(names: list[str]) -> bool:
    return any(_CHANNEL.fullmatch(split_unit(name)[0]) for name in names)


def parse_header(names: list[str], source: str, protected: bool) -> Header:
    """Find what each column holds.

    Columns that are not time, text, a mark or a channel are passed over.

    `protected` says that the names may have been through `protect`.
    """
    found: dict[str | tuple[Sensor, str], Column] = {}
    for place, column in enumerate(names):
        name, unit = split_unit(unprotect(column) if protected else column)
        key: str | tuple[Sensor, str] = name.lower()
        if channel := _CHANNEL.fullmatch(name):
            modality = channel[2].lower()
            key = (Sensor(_position(channel), modality), channel[3].lower())
            scale = _scale(modality, unit, column, source)
        elif key == "time":
            scale = _scale("time", unit, column, source)
        elif key in TEXT_COLUMNS + MARK_COLUMNS:
            scale = 1
        else:
            continue
        if key in found:
            raise WearfuseError(f"{source} has two columns for {name!r}. Remove one.")
        found[key] = Column(place, scale)

    sensors = list(dict.fromkeys(key[0] for key in found if isinstance(key, tuple)))
    if "time" not in found:
        raise WearfuseError(f"{source} has no {TIME_COLUMN!r} column. Add one.")
    for sensor in sensors:
        for axis, channel_name in zip(AXES, sensor.channels, strict=True):
            if (sensor, axis) not in found:
                raise WearfuseError(f"{source} lacks {channel_name!r}: a sensor needs three axes.")
    return Header(
        found["time"],
        {role: found[role].place for role in TEXT_COLUMNS + MARK_COLUMNS if role in found},
        {sensor: [found[sensor, axis] for axis in AXES] for sensor in sensors},
    )


def _position(channel: re.Match[str]) -> str:
    """A channel's position, as written unless the whole header was spelt another way."""
    name, written = channel.group(0, 1)
    tail = name[len(written) :]
    position = written if tail.islower() else written.lower()
    return position.replace(" ", "_") if tail.startswith(" ") else position


def _scale(quantity: str, unit: str | None, column: str, source: str) -> float:
    """What to multiply a column by. A column with no unit is in the table's own."""
    if unit is None:
        return 1
    scale = scale_of(quantity, unit)
    if not scale:
        known = usual_units(quantity)
        raise WearfuseError(f"{source}: the unit of {column!r} is unknown. Use one of {known}.")
    return scale
