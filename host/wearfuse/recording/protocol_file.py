"""A guided protocol: a small table of activities, and how long and how often to do each."""

import os
from pathlib import Path
from typing import NamedTuple

from wearfuse.errors import WearfuseError
from wearfuse.study.taps import LONGEST_EVENT_S
from wearfuse.tables.sheet import Spelling
from wearfuse.tables.small_table import SmallTable
from wearfuse.words import check_activity, check_name

SHIPPED = {path.stem: path for path in sorted(Path(__file__).parent.glob("protocols/*.csv"))}

_OPTIONAL = {
    "repeats": "repeats repeat",
    "countdown": "countdown",
    "event": "event",
    "instruction": "instruction instructions",
}
_ROLES = {"activity": "activity label", "duration": "seconds minutes duration", **_OPTIONAL}
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0", "")
_MOST_STEPS = 1000
_MOST_REPEATS = 2000
_LONGEST_COUNTDOWN_S = 600
_MOST_INSTRUCTION_BYTES = 300


class Step(NamedTuple):
    """One step of a protocol: the activities to choose from, and how long each repeat lasts."""

    choices: tuple[str, ...]
    """None for a pause; several if the wearer says which."""
    seconds: float
    repeats: int = 1
    countdown_s: float | None = None
    """Before each repeat. None leaves it to the guide."""
    is_event: bool = False
    """Whether its label snaps to the motion."""
    instruction: str = ""


class _ProtocolTable(SmallTable):
    """A protocol's file, in which a countdown is a time that may be left out."""

    def words(self, role: str) -> list[str]:
        cells = super().words(role)
        return [cell or "0" for cell in cells] if role == "countdown" else cells

    def countdowns_s(self) -> list[float | None]:
        cells = super().words("countdown")
        if not any(cells):
            return [None] * len(cells)
        pairs = zip(cells, self.seconds("countdown").tolist(), strict=True)
        return [seconds if cell else None for cell, seconds in pairs]


def read_protocol(name: str | os.PathLike[str], encoding: str | None = None) -> list[Step]:
    """Read the steps of a built-in protocol, or of a file."""
    path = SHIPPED.get(str(name)) or Path(name)
    if not path.is_file():
        raise WearfuseError(f"There is no protocol {name}. Give a file, or {' or '.join(SHIPPED)}.")
    table, steps = _ProtocolTable(path, _ROLES, Spelling(encoding), tuple(_OPTIONAL)), []
    activities = table.words("activity")
    if not 0 < len(activities) <= _MOST_STEPS:
        raise WearfuseError(f"{path} has {len(activities)} steps. Give 1 to {_MOST_STEPS}.")
    if not (table.has_unit("duration") or ":" in "".join(table.words("duration"))):
        raise WearfuseError(
            f"{path} gives durations with no unit. Name that column seconds or minutes."
        )
    rows = zip(
        activities,
        table.seconds("duration").tolist(),
        table.words("repeats"),
        table.countdowns_s(),
        table.words("event"),
        table.words("instruction"),
        strict=True,
    )
    for number, row in enumerate(rows, 1):
        try:
            steps.append(_step(*row))
        except WearfuseError as error:
            raise WearfuseError(f"{path}: row {number} {error}") from None
    if (total := sum(step.repeats for step in steps)) > _MOST_REPEATS:
        raise WearfuseError(f"{path} has {total} repeats in all. Give up to {_MOST_REPEATS}.")
    return steps


def _step(
    activity: str,
    seconds: float,
    repeats: str,
    countdown_s: float | None,
    event: str,
    instruction: str,
) -> Step:
    """Check one row. An error goes on from the words "row 3"."""
    choices = tuple(word.strip() for word in activity.split("|") if word.strip())
    instruction, is_event = " ".join(instruction.split()), event.lower() in _YES
    if not 0 < seconds <= 86400:
        raise WearfuseError("must last more than nothing, and up to a day.")
    if countdown_s is not None and not 0 <= countdown_s <= _LONGEST_COUNTDOWN_S:
        raise WearfuseError(f"must have a countdown of 0 to {_LONGEST_COUNTDOWN_S} s.")
    if event.lower() not in _YES + _NO:
        raise WearfuseError(f"has {event[:40]!r} under event. Give yes or no.")
    if is_event and not (choices and seconds <= LONGEST_EVENT_S):
        raise WearfuseError(f"is an event. Give it an activity, and up to {LONGEST_EVENT_S} s.")
    try:
        for choice in choices:
            check_activity(choice)
        if instruction:
            check_name("instruction", instruction, _MOST_INSTRUCTION_BYTES)
    except WearfuseError as error:
        raise WearfuseError(f"cannot be used. {error}") from None
    return Step(choices, seconds, _count(repeats or "1"), countdown_s, is_event, instruction)


def _count(cell: str) -> int:
    # A table library writes whole numbers as 20.0 if their column has an empty cell.
    digits = cell.removesuffix(".0")
    if digits.isdecimal() and len(digits) < 10 and 1 <= int(digits) <= _MOST_REPEATS:
        return int(digits)
    raise WearfuseError(
        f"has {cell[:40]!r} for its repeats. Give a whole number from 1 to {_MOST_REPEATS}."
    )
