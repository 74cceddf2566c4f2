"""What a title says of the columns: their units, and what the codes in them stand for."""

import re
from collections.abc import Mapping

from wearfuse.errors import WearfuseError
from wearfuse.importing.headers import kind_named, words_in
from wearfuse.tables.units import quantity_of, split_unit

_NAME = r"[A-Za-z][A-Za-z_ ]{0,40}"
_NAME_THEN_CODE = re.compile(rf"({_NAME})[=:] *(\d+)(?=\s*(?:[,;)]|$))", re.MULTILINE)
_CODE_THEN_NAME = re.compile(rf"(?<![\w.])(\d+) *[=:-] *({_NAME})")
_UNIT = re.compile(r"(?i)\bunits? ?[:=] ?(\S+)")
_PLACE_WORDS = {"position", "location", "placement"}


def with_stated_units(names: list[str], title: str) -> list[str]:
    """The names, each with the unit from any line of the title such as `NAME ... Unit: g`."""
    units = {}
    for line in title.splitlines():
        if (stated := _UNIT.search(line)) and quantity_of(stated[1]):
            units[f" {line[: stated.start()]} "] = stated[1]

    def with_unit(name: str) -> str:
        own = {unit for line, unit in units.items() if f" {name} " in line}
        is_open = len(name) > 1 and not split_unit(name)[1]
        return f"{name} ({own.pop()})" if is_open and len(own) == 1 else name

    return [with_unit(name) for name in names]


def kinds_by_code(title: str, given: Mapping[str, str]) -> dict[str, str]:
    """Read a legend such as `Accelerometer = 0` or `1: gyro`. What is `given` replaces it."""
    for name in given.values():
        if not kind_named(name):
            raise WearfuseError(f"--codes takes acc, gyro or mag for each code, not {name!r}.")
    pairs = [(code, name) for name, code in _NAME_THEN_CODE.findall(title)]
    pairs += _CODE_THEN_NAME.findall(title)
    # `Gyro range: 2` is a setting. A legend has nothing but the sensor's name.
    legend = {code: name.strip() for code, name in pairs if kind_named(name, alone=True)}
    return dict(given) or legend


def positions_by_code(title: str, column: str) -> dict[str, str]:
    """Read a small table in the title, which has a column of this name and one of positions."""
    positions: dict[str, str] = {}
    places = None
    for line in title.splitlines():
        cells = [cell.strip(" #%/") for cell in re.split(r"[;,\t]", line)]
        words = [words_in(cell) for cell in cells]
        where = [place for place, own in enumerate(words) if _PLACE_WORDS & set(own)]
        if where and words_in(column) in words:
            places = words.index(words_in(column)), where[0]
        elif places and len(cells) > max(places) and words[places[1]]:
            positions.setdefault(cells[places[0]], "_".join(words[places[1]])[:50])
    return positions
