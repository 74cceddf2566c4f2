"""What another tool's column is, from the words and the unit in its name, or else its file's."""

import re
from typing import NamedTuple

from wearfuse.tables.units import quantity_of, scale_of, split_unit
from wearfuse_models.layout import AXES

# In order: the first kind with a word in the name is the name's.
_KINDS = {
    "other": "orientation orient quaternion quat q euler angle ang attitude vector bias offset "
    "drift position pos displacement mean std jerk delta dv covariance earth world global "
    "heading gps",
    "linear": "linear lin user free without body dynamic",
    "acc": "acc accel accl acce accelerometer accelerometers acceleration accelerations gf",
    "gravity": "gravity grav",
    "gyro": "gyro gyr gyros gyroscope rotation angular omega",
    "mag": "mag magn magnet magneto magnetometer magnetic compass",
}
_WORDS = {kind: set(words.split()) for kind, words in _KINDS.items()}
_SHORT = {"a": "acc", "g": "gyro", "w": "gyro", "m": "mag", "b": "mag", "h": "mag"}
_SECOND_BEST = {"uncalibrated", "uncal", "high", "highg"}
_FILLER = {
    *("axis", "raw", "cal", "calibrated", "sensor", "data", "imu", "inertial", "motion", "total"),
    *("value", "values", "field", "rate", "velocity", "vel", "speed", "force", "with", "including"),
    *(
        "in",
        "as",
        "hz",
        "lsb",
        "counts",
        "absolute",
        "android",
        "type",
        "ln",
        "wr",
        "low",
        "noise",
        "wide",
        "range",
    ),
    *_SECOND_BEST,
}
_TIME = {"time", "timestamp", "timestamps", "stamp", "t", "ts", "epoch", "elapsed", "datetime"}
_ROLES = {
    "activity": {"activity", "label", "class", "action", "exercise", "gesture", "gt"},
    "subject": {"subject", "user", "participant", "person"},
    "recording": {"recording", "session", "trial"},
    "sensor": {"sensor", "device", "address", "imu", "node", "type"},
}
# Names such as PacketCounter and SampleTimeFine, when they are all in one case.
_GLUED_CLOCK = re.compile(
    r"(?<![a-z])(packet|sample|frame|logging|unix|system|sensor)"
    r"(counter|count|number|num|no|index|timestamp|time)(fine)?(?![a-z])"
)
_GLUED = re.compile(
    r"(acc|accel|accl|gyro|gyr|mag|magn|grav|gf|[agwmbh])([xyz])|([xyz])(acc|accel|gyro|mag)"
)


class Channel(NamedTuple):
    """What one column of another tool's table holds."""

    kind: str
    """A modality, "linear" for acceleration without gravity, "gravity", or "" if nothing says."""
    axis: str
    owner: str
    """What is left of the name, which may be a position."""
    spelling: tuple[str, ...]
    """Its words without the axis, which tell two columns of one kind and owner apart."""
    unit: str | None
    is_second_best: bool


def words_in(name: str) -> list[str]:
    name = re.sub(r"(?i)\bg[ -]?f(orce)?(?=[xyz]?\b)", "gf", name)
    name = re.sub(r"(?i)\b(?:(a)c|(g)y)(?=[xyz]\b)", r"\1\2", name)  # AcX and GyX
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name).lower()
    name = _GLUED_CLOCK.sub(lambda glued: " ".join(filter(None, glued.groups())), name)
    words: list[str] = []
    for word in re.findall(r"[^\W\d_]+|\d+", name):
        glued = _GLUED.fullmatch(word)
        words += filter(None, glued.groups()) if glued else [word]
    return words


def name_and_unit(column: str) -> tuple[str, str | None]:
    """Split a column's name from its unit. The unit may be in brackets, or the name's last part."""
    name, unit = split_unit(column)
    for cut in re.finditer(r"[\s_/.,-]+", name) if unit is None else ():
        tail = name[cut.end() :]
        for spelt in (tail, tail.replace("_per_", "/").replace("_", "/")):
            if quantity_of(spelt) and tail.lower() not in ("t", "min"):
                return name[: cut.start()], spelt
    return name, unit


def channel_of(column: str, file_stem: str) -> Channel | None:
    """Work out which axis of which sensor a column holds, if any."""
    name, unit = name_and_unit(column)
    words = words_in(name)
    axes = [word for word in words if word in AXES]
    if len(axes) != 1:
        return None
    rest, kind = [word for word in words if word not in AXES], _kind(words)
    unit = unit or ("g" if "gf" in words else None)
    measured = quantity_of(unit) if unit else None
    if measured == "time" and is_time(column):
        return None
    if not kind and (letters := [word for word in rest if word in _SHORT]):
        kind = _SHORT[letters[-1]]
        kind = "gravity" if kind == "gyro" and measured == "acc" else kind
        rest.remove(letters[-1])
    if not kind and set(rest) <= _FILLER:
        words, kind = words_in(file_stem), _kind(words_in(file_stem))
        quantity = "acc" if kind in ("linear", "gravity") else kind
        fits = not unit or kind in ("other", "") or scale_of(quantity, unit)
        kind = kind if kind and fits else measured or ""
    elif not kind:
        kind = measured or "other"
    if kind in ("other", "time") or ("rotation" in words and unit in ("deg", "rad", "°")):
        return None
    owner = "_".join(word for word in rest if not _is_about_sensors(word))
    is_second_best = bool(_SECOND_BEST & {*words, *words_in(file_stem)})
    return Channel(kind, axes[0], owner, tuple(rest), unit, is_second_best)


def kind_named(word: str, alone: bool = False) -> str:
    """The kind of sensor that a word names, if any. With `alone`, it must say nothing more."""
    words = words_in(name_and_unit(word)[0])
    if alone and not all(own in {"sensor", "type", "field"} or _names_a_kind(own) for own in words):
        return ""
    if not any(map(_names_a_kind, words)) and words not in (["a"], ["g"], ["m"]):
        # A device may well be called `W1` or `B`. A unit still tells.
        measured = quantity_of(name_and_unit(word)[1] or "")
        return measured if measured and measured != "time" else ""
    channel = channel_of(f"{' '.join(words)} x", "")
    return channel.kind if channel else ""


def is_time(column: str) -> bool:
    words = words_in(name_and_unit(column)[0])
    is_bare_unit = len(words) == 1 and quantity_of(words[0]) == "time"
    is_other = {"zone", "delta", "interval", "dt"} & set(words)
    return is_bare_unit or (bool(_TIME & set(words)) and not is_other)


def role_of(column: str, cells: list[str]) -> str | None:
    words = set(words_in(split_unit(column)[0])) - {"id", "name", "no"}
    if words == {"type"} and not any(_kind(words_in(cell)) for cell in cells):
        return None
    return next((role for role, names in _ROLES.items() if words and words <= names), None)


def session_of(file_stem: str) -> str:
    """What is left of a file's name without its sensor: the same for all files of one recording."""
    stem = re.sub(r"[\d.]+\s*hz", " ", file_stem, flags=re.IGNORECASE)
    return " ".join(
        w for w in words_in(stem) if not _is_about_sensors(w) and w not in ("g", "earth")
    )


def _kind(words: list[str]) -> str:
    found = [kind for kind, known in _WORDS.items() if known & set(words)]
    if "linear" in found and "acc" not in found:
        found.remove("linear")
    if "angular" in words:
        return "other" if "acc" in found or "other" in found else "gyro"
    return found[0] if found else ""


def _is_about_sensors(word: str) -> bool:
    return word in _FILLER or _names_a_kind(word)


def _names_a_kind(word: str) -> bool:
    return any(word in _WORDS[kind] for kind in _WORDS if kind != "other")
