"""Names for columns where the header's will not do: from `--columns`, or from what a file shows."""

import re
from collections import defaultdict
from collections.abc import Sequence

from wearfuse.errors import WearfuseError
from wearfuse.importing.headers import channel_of, is_time, name_and_unit, role_of, words_in
from wearfuse.importing.titles import Title
from wearfuse.tables.cells import is_number
from wearfuse.tables.clock_times import DATE, is_clock
from wearfuse.tables.sheet import Sheet
from wearfuse.tables.units import quantity_of
from wearfuse_models.layout import AXES, MODALITIES

LEFT_OUT = "-"


def renames_in(columns: Sequence[str]) -> dict[str, str]:
    """What `--columns OLD=NEW` asks for. There is nothing if it lists every column instead."""
    pairs = [column.rpartition("=") for column in columns if "=" in column]
    if pairs and len(pairs) < len(columns):
        raise WearfuseError(
            "--columns names every column, as in time,acc_x,acc_y,acc_z, or renames some, as in "
            "Class=label,7=-. It cannot do both."
        )
    return {old.strip(): new.strip() or LEFT_OUT for old, _, new in pairs}


def places_of(old: str, names: Sequence[str]) -> list[int]:
    """The columns that go by a name, with or without its unit; or else the one at that number."""
    named = [
        place
        for place, name in enumerate(names)
        if old.casefold() in (name.casefold(), name_and_unit(name)[0].casefold())
    ]
    is_a_number = bool(re.fullmatch(r"[0-9]{1,4}", old)) and 0 < int(old) <= len(names)
    return [int(old) - 1] if is_a_number else named


def as_given(names: Sequence[str], columns: Sequence[str]) -> list[str]:
    """The names as `--columns` has them.

    A renamed column keeps its unit. One that is made the time or the label is the only one.
    """
    renames = renames_in(columns)
    if not renames:
        return list(columns or names)
    chosen = {place: new for old, new in renames.items() for place in places_of(old, names)}
    taken = {_job_of(new) for new in chosen.values()} - {None, "sensor"}
    given = [LEFT_OUT if _job_of(name) in taken else name for name in names]
    for place, new in chosen.items():
        unit = name_and_unit(names[place])[1]
        keeps_unit = unit and quantity_of(unit) and not name_and_unit(new)[1]
        given[place] = f"{new} ({unit})" if keeps_unit and new != LEFT_OUT else new
    return given


def _job_of(name: str) -> str | None:
    return "time" if is_time(name) else role_of(name, [])


def flag_for(new_names: dict[int, str], names: Sequence[str]) -> str:
    """The `--columns` flag that renames the columns at these places, fit to paste into a shell."""

    def known_as(place: int) -> str:
        name = name_and_unit(names[place])[0]
        is_plain = re.fullmatch(r"[A-Za-z][\w.]*", name, re.ASCII)
        return name if is_plain and places_of(name, names) == [place] else str(place + 1)

    return "--columns " + ",".join(f"{known_as(place)}={new}" for place, new in new_names.items())


def names_shown(sheet: Sheet, title: Title) -> list[str] | None:
    """Names for a table with no header, if it has clock times or a stated rate and shows the rest.

    Its title may list the channels in order. Or it may have just three, which gravity can tell.
    """
    width = len(sheet.names)
    if width == len(AXES) and title.rows:  # an Empatica E4's
        return [f"acc_{axis} (64/g)" for axis in AXES]
    if not is_clock(sheet.head[0][0]):
        return list(AXES) if width == len(AXES) and title.rate_hz else None
    axes: dict[str, list[str]] = defaultdict(list)
    for cell in re.split(r"[,;\t\r\n]", sheet.title):
        channel = channel_of(cell, "")
        if channel and channel.kind in MODALITIES and channel.axis not in axes[channel.kind]:
            axes[channel.kind].append(channel.axis)
    listed = [f"{kind}_{axis}" for kind, own in axes.items() if len(own) == 3 for axis in own]
    if not listed and (width == 1 + len(AXES) or "geneactiv" in sheet.title.lower()):
        listed = list(AXES)
    if not listed or len(listed) >= width:
        return None
    return ["time", *listed, *[LEFT_OUT] * (width - 1 - len(listed))]


def likely_names(sheet: Sheet) -> list[str]:
    """A first try at `--columns`, for a person to correct: a time if it shows, then three axes."""
    names, axes = [], [f"acc_{axis}" for axis in AXES]
    rows = [row for row in sheet.head if len(row) >= len(sheet.names)]
    for place in range(len(sheet.names)):
        cells = [row[place].strip() for row in rows]
        has_room = len(sheet.names) - place > len(axes)
        if len(axes) == len(AXES) and has_room and (is_clock(cells[0]) or _rises(cells)):
            names.append(LEFT_OUT if "time" in names else "time")
        elif re.fullmatch(DATE, cells[0]):
            names.append("date")
        elif axes and is_number(cells[0]):
            names.append(axes.pop(0))
        else:
            names.append(LEFT_OUT)
    return names


def likely_renames(names: Sequence[str]) -> dict[int, str]:
    """A first try at the names of columns such as `thigh_x`, which give an axis and no sensor."""
    renames = {}
    for place, name in enumerate(names):
        words = words_in(name_and_unit(name)[0])
        if words and words[-1] in AXES:
            renames[place] = "_".join([*words[:-1], "acc", words[-1]])
    kinds = {channel.kind for name in renames.values() if (channel := channel_of(name, ""))}
    return renames if kinds == {"acc"} and len(renames) % len(AXES) == 0 else {}


def _rises(cells: list[str]) -> bool:
    try:
        values = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return False
    return values == sorted(values) and values[0] < values[-1]


def with_one_time(names: list[str], head: list[list[str]], notes: list[str]) -> list[str]:
    """Choose the time, where each channel follows a time of its own.

    It is the first accelerometer's. Channels on other clocks are left out.
    """
    kinds = {place: c.kind for place, name in enumerate(names) if (c := channel_of(name, ""))}
    sensors = [place for place, kind in kinds.items() if kind in MODALITIES]
    if len(sensors) < len(AXES) or not all(p and _is_a_time(names[p - 1]) for p in sensors):
        return names

    def clock(place: int) -> list[str]:
        return [row[place - 1].strip() for row in head[:20] if place < len(row)]

    first = min(sensors, key=lambda place: kinds[place] != "acc")
    others = [place for place in sensors if clock(place) != clock(first)]
    kept = [LEFT_OUT if _is_a_time(n) or p in others else n for p, n in enumerate(names)]
    unit = name_and_unit(names[first - 1])[1]
    kept[first - 1] = f"time ({unit})" if unit else "time"
    if others:
        same = {place: LEFT_OUT for place in sensors if place not in others}
        notes.append(
            f"Left out, as they keep another time: {', '.join(names[p] for p in others)}. "
            f"To import them apart, give {flag_for(same, names)}."
        )
    return kept


def _is_a_time(name: str) -> bool:
    return is_time(name) or quantity_of(name_and_unit(name)[1] or "") == "time"
