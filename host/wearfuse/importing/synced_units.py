"""Join the files of units that were worn together into one recording, with a position each.

Two trials, or two people, must never be joined. So the files have to show two things: that their
times are on one clock, and that they are of different units on one wearer.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from wearfuse.importing.clocks.starts import by_calendar
from wearfuse.importing.options import Found
from wearfuse.importing.series import Part
from wearfuse.importing.titles import UNIX_TIMES_S
from wearfuse.importing.unit_names import (
    UnitNames,
    folder_of,
    shared_start,
    unit_names,
)

# Files wait in memory for the rest of their recording, up to these limits.
_MOST_WAITING, _MOST_WAITING_BYTES = 500, 400 << 20
# Units that are started together are this close, by one computer and by their own synced clocks.
_TOGETHER_S, _IN_SYNC_S = 30, 2
# Boards that are switched on one after another may all begin to log at the same early time.
_LONG_RUNNING_S = 60


@dataclass(eq=False)
class UnitFiles:
    """What one unit's files hold of one recording, or several units' if `is_joined`."""

    parts: list[Part]
    name: str
    file: Path
    is_named: bool
    """Whether a person named the file, so that it cannot be passed over."""
    is_joined: bool = False

    @cached_property
    def names(self) -> UnitNames:
        return unit_names(self.file, self.parts[0].title, min(self.owners))

    @cached_property
    def owners(self) -> set[str]:
        return {series.owner for part in self.parts for series in part.series}

    @property
    def may_join(self) -> bool:
        names = self.names
        signs = *names.places, *names.devices, names.serial, self.parts[0].title.is_synced
        return len(self.owners) == 1 and any(signs)

    def span_s(self, is_dated: bool) -> tuple[float, float]:
        """Its first and last time: on the calendar, or on its own clock."""
        zero_s = self.parts[0].zero_s if is_dated else 0
        first_s = min(float(part.time_s[0]) for part in self.parts)
        return first_s + zero_s, max(float(part.time_s[-1]) for part in self.parts) + zero_s

    def own(self, position: str) -> None:
        for part in self.parts:
            for series in part.series:
                series.owner = position


def joined(read: Iterable[Found | UnitFiles]) -> Iterator[Found | UnitFiles]:
    """Yield what was read, with the units of each recording made one."""
    waiting: deque[list[UnitFiles]] = deque()
    held = 0
    for unit in read:
        if isinstance(unit, Found):
            yield unit
            continue
        _add(unit, waiting)
        held += _bytes(unit)
        while waiting and (
            not waiting[0][0].may_join or len(waiting) > _MOST_WAITING or held > _MOST_WAITING_BYTES
        ):
            held -= sum(map(_bytes, waiting[0]))
            yield _as_one(waiting.popleft())
        del unit  # it may be large, and the next is about to be read
    while waiting:
        yield _as_one(waiting.popleft())


def _add(unit: UnitFiles, waiting: deque[list[UnitFiles]]) -> None:
    """Put a unit with the others of its recording, or else in a group of its own."""
    fitting = [group for group in waiting if unit.may_join and _positions([*group, unit])]
    if fitting:
        min(fitting, key=lambda group: group[0].names.rest != unit.names.rest).append(unit)
    else:
        waiting.append([unit])


def _positions(units: Sequence[UnitFiles]) -> Sequence[str]:
    """A position for each of these units, or none unless they are of one recording."""
    first = units[0]
    if not (first.may_join and _is_same_session(first, units[-1])):
        return ()
    is_dated = _is_by_calendar(units)
    firsts_s, lasts_s = zip(*(unit.span_s(is_dated) for unit in units), strict=True)
    shortest_s = min(last - first for first, last in zip(firsts_s, lasts_s, strict=True))
    if min(lasts_s) - max(firsts_s) < shortest_s / 2:
        return ()
    apart_s = max(max(firsts_s) - min(firsts_s), max(lasts_s) - min(lasts_s))
    names, syncs = [unit.names for unit in units], {unit.parts[0].title.is_synced for unit in units}
    places = _first_distinct([own.places for own in names])
    devices = _first_distinct([(*own.devices, own.serial) for own in names])
    numbered = _first_distinct([own.numbered for own in names])
    has_one_name = len({own.rest for own in names}) == 1

    if syncs == {True}:
        if not (has_one_name or min(firsts_s) > _IN_SYNC_S):
            return ()
        unnamed = [("" if own.devices[0] else own.rest.replace(" ", "_"),) for own in names]
        return places or devices or _first_distinct(unnamed)
    if is_dated:  # as two people's times are, if they are recorded together
        return (places or (numbered if apart_s < _TOGETHER_S else ())) if has_one_name else ()
    if False in syncs or apart_s > _IN_SYNC_S or not (devices or has_one_name):
        return ()
    # A counter that two devices share, and that did not just begin, is their base station's.
    is_counted = bool(numbered) and all(unit.parts[0].kind == "counter" for unit in units)
    is_running = min(firsts_s) > (_IN_SYNC_S if is_counted else _LONG_RUNNING_S)
    return (places or devices) if is_running else ()


def _is_same_session(one: UnitFiles, other: UnitFiles) -> bool:
    first, second = one.parts[0], other.parts[0]
    starts_s = [part.title.start_s for part in (first, second) if part.title.start_s is not None]
    is_later = len(starts_s) > 1 and max(starts_s) - min(starts_s) > _TOGETHER_S
    return (
        first.names == second.names
        and one.names.people == other.names.people
        and (not is_later or _is_by_calendar([one, other]))
        and folder_of(one.file) == folder_of(other.file)
    )


def _is_by_calendar(units: Sequence[UnitFiles]) -> bool:
    """Whether the units' times are to be compared as dates, and not as their own clocks' ticks."""
    for unit in units:
        first_s, part = unit.span_s(False)[0], unit.parts[0]
        is_ticking = _IN_SYNC_S < first_s < UNIX_TIMES_S[0] and part.title.is_synced is not None
        if is_ticking or first_s + part.zero_s < UNIX_TIMES_S[0]:
            return False
    owns_s = [unit.span_s(False)[0] for unit in units]
    are_in_step = max(owns_s) - min(owns_s) < _IN_SYNC_S
    return not (are_in_step and _LONG_RUNNING_S < min(owns_s) < UNIX_TIMES_S[0])


def _first_distinct(names: Sequence[Sequence[str]]) -> Sequence[str]:
    """Of each unit's names, those of the first kind that all have and no two share."""
    kinds = zip(*names, strict=True)
    return next((kind for kind in kinds if all(kind) and len(set(kind)) == len(kind)), ())


def _as_one(units: list[UnitFiles]) -> UnitFiles:
    first = units[0]
    if len(units) == 1:
        if first.owners == {""} and first.names.places[0]:
            first.own(first.names.places[0])
        return first
    positions, parts = _positions(units), [part for unit in units for part in unit.parts]
    if _is_by_calendar(units):
        by_calendar(parts)
    for unit, position in zip(units, positions, strict=True):
        unit.own(position)
    told = ", ".join(f"{u.file.name} as {p}" for u, p in zip(units, positions, strict=True))
    parts[0].account.notes.append(
        f"Joined, as units on one clock: {told}. To keep them apart, import each by itself."
    )
    return UnitFiles(parts, _name_of(units), first.file, first.is_named, is_joined=True)


def _name_of(units: Sequence[UnitFiles]) -> str:
    """What the units' names share, or else their folder's name."""
    rests = {unit.names.rest for unit in units}
    if len(rests) > 1 or rests == {""}:
        return folder_of(units[0].file.resolve()).name or units[0].name
    return shared_start([unit.name for unit in units]) or rests.pop()


def _bytes(unit: UnitFiles) -> int:
    return sum(s.values.nbytes + s.time_s.nbytes for part in unit.parts for s in part.series)
