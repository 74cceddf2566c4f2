"""Units as people spell them, and what turns each into seconds, m/s², rad/s or µT."""

import functools
import math
import re
import unicodedata

from wearfuse.tables.recording import STANDARD_GRAVITY

_DEGREE = math.pi / 180
NOMINAL_FIELD_UT = 50
"""What stands for the earth's field, where that is the unit."""

_SPELLINGS = {
    "time": {
        "s sec secs second seconds": 1,
        "ms msec msecs millis millisecond milliseconds": 1e-3,
        "us usec micros microsecond microseconds": 1e-6,
        "ns nsec nanos nanosecond nanoseconds": 1e-9,
        "min minute minutes": 60,
    },
    "acc": {
        "m/s2 m/s/s m/ss ms-2 ms2 mps2 mss m/sec2": 1,
        "g gs g-force": STANDARD_GRAVITY,
        "mg milli-g": STANDARD_GRAVITY / 1000,
        "cm/s2": 0.01,
        "mm/s2": 0.001,
        "ft/s2": 0.3048,
    },
    "gyro": {
        "rad/s rad/sec rads rads-1 radps radians/s radians/sec rad/second": 1,
        "deg/s deg/sec degs degs-1 dps °/s °/sec o/s degree/s degrees/s degrees/sec": _DEGREE,
        "mdps": _DEGREE / 1000,
        "rpm": math.pi / 30,
    },
    "mag": {
        "ut microtesla microteslas \N{LATIN SMALL LETTER TURNED H WITH FISHHOOK AND TAIL}t": 1,
        "nt": 1e-3,
        "mt": 1000,
        "t tesla": 1e6,
        "gauss g ga": 100,
        "mgauss milligauss mg": 0.1,
        "au normalized normalised local local_flux localflux": NOMINAL_FIELD_UT,
    },
}
_SCALES = {
    quantity: {word: scale for words, scale in groups.items() for word in words.split()}
    for quantity, groups in _SPELLINGS.items()
}
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^][]*)\])?", re.DOTALL)


@functools.lru_cache(4096)
def scale_of(quantity: str, unit: str) -> float | None:
    """What turns a unit into Wearfuse's own, or None if it is unknown.

    `16384/g` is the unit of raw counts, of which so many make one g.
    """
    spelt = unicodedata.normalize("NFKC", unit).lower().replace("\N{GREEK SMALL LETTER MU}", "u")
    spelt = spelt.replace("\N{MINUS SIGN}", "-")
    if counts := re.fullmatch(r"(\d+(?:\.\d+)?)/(\D.*)", spelt):
        count, whole_unit = counts.groups()
        each = scale_of(quantity, whole_unit)
        return each / float(count) if each and float(count) else None
    return _SCALES[quantity].get(re.sub(r"[\s^*.·()\[\]]", "", spelt))


def quantity_of(unit: str) -> str | None:
    return next((quantity for quantity in _SCALES if scale_of(quantity, unit)), None)


def is_same_unit(one: str, other: str) -> bool:
    quantity = quantity_of(one)
    if not quantity:
        return one == other
    return scale_of(quantity, one) == scale_of(quantity, other)


def usual_units(quantity: str) -> str:
    return ", ".join(words.split()[0] for words in _SPELLINGS[quantity])


def split_unit(column: str) -> tuple[str, str | None]:
    """A column's name, and whatever follows it in brackets."""
    parts = _NAME_AND_UNIT.fullmatch(column.strip()[:300])
    assert parts
    name, unit = parts[1], parts[2] or parts[3] or ""
    return name, unit.strip() or None
