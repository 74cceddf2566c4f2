"""A guided protocol: a small table of activities and how long to do each."""

import os
from pathlib import Path
from typing import NamedTuple

from wearfuse.data.text_rows import parse_number, read_rows
from wearfuse.errors import WearfuseError
from wearfuse.names import check_name

SHIPPED = {path.stem: path for path in sorted(Path(__file__).parent.glob("protocols/*.csv"))}

_UNITS_S = {"seconds": 1, "minutes": 60}
_MOST_STEPS = 1000


class Step(NamedTuple):
    choices: tuple[str, ...]
    """None for a pause; several if the wearer says which."""
    seconds: float


def read_protocol(name: str | os.PathLike[str]) -> list[Step]:
    path = SHIPPED.get(str(name)) or Path(name)
    if not path.is_file():
        raise WearfuseError(f"There is no protocol {name}. Give a file, or {' or '.join(SHIPPED)}.")
    steps = []
    for line, row in read_rows(path, [("activity",), tuple(_UNITS_S)]):
        unit = next(unit for unit in _UNITS_S if unit in row)
        seconds = parse_number(row[unit]) * _UNITS_S[unit]
        if not 0 < seconds <= 86400:
            raise WearfuseError(f"{path}, line {line}: give the {unit} as a number, up to a day.")
        choices = tuple(word.strip() for word in row["activity"].split("|") if word.strip())
        for choice in choices:
            check_name("activity", choice)
        steps.append(Step(choices, seconds))
    if not 0 < len(steps) <= _MOST_STEPS:
        raise WearfuseError(f"{path} has {len(steps)} steps. Give 1 to {_MOST_STEPS}.")
    return steps
