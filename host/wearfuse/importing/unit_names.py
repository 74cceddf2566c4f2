"""What a file's name and its title rows call the unit that made it, and where it was worn."""

import itertools
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from wearfuse.importing.headers import session_of, words_in
from wearfuse.importing.titles import Title

_SIDES = "left|right|lt|rt|l|r"
_PLACE = re.compile(
    rf"({_SIDES})?(upper|lower)?(wrist|hand|finger|forearm|elbow|arm|shoulder|head|forehead|ear"
    r"|neck|chest|sternum|torso|trunk|back|lumbar|sacrum|pelvis|waist|belt|hip|pocket|thigh|femur"
    r"|knee|leg|shank|shin|tibia|calf|ankle|foot|heel|toe|shoe)"
    rf"|{_SIDES}|upper|lower|[lr](?:[fwatshk]|[ulf]a|[ul]l|th|sh)"
)
_APART = r"(?<![0-9A-Za-z])(?:{})(?![0-9A-Za-z])"
_NUMBERED = re.compile(
    _APART.format(r"(?i:imu|sensor|unit|node|device|board|tag|dot)(?:[ _-]?\d\d?|[ _-]?[A-F])")
)
_HARDWARE_ID = re.compile(
    _APART.format(r"(?=\d*[A-F])(?=[A-F]*\d)[0-9A-F]{8,12}|[0-9A-F]{2}(?:[:-][0-9A-F]{2}){5}")
)
_MOMENT = re.compile(r"20\d\d-?\d\d-?\d\d[T_ -]?\d\d[.:-]?\d\d[.:-]?\d\d(?:[._]\d{3}(?!\d))?")
_PERSON = re.compile(
    _APART.format(r"(?i:p|pp|s|sub|subj|subject|participant|patient|person|user)[ _-]?\d+")
)


class UnitNames(NamedTuple):
    """A unit's names, the best first. Each is empty if nothing gives it."""

    places: tuple[str, str]
    """Where it was worn: by its title rows, and by its file's name."""
    devices: tuple[str, ...]
    """What tells it from other units, but might also tell one person's from another's."""
    serial: str
    rest: str
    """What is left of its file's name, which all the units of one recording share."""
    people: tuple[str, ...]
    """Whatever looks like a subject's code."""

    @property
    def numbered(self) -> list[str]:
        """Its `devices`, with none that might be its wearer's name or code."""
        return [name if _is_numbered(name) else "" for name in self.devices]


def unit_names(file: Path, title: Title, owner: str) -> UnitNames:
    """Name the unit of a file. `owner` is what its columns call it."""
    stem = _MOMENT.sub(" ", file.stem)
    if not session_of(stem) or not place_in(stem):  # as in thigh/data.csv
        is_units_folder = _is_only_a_unit(file.parent.name)
        stem = f"{file.parent.name} {stem}" if is_units_folder else stem
    numbered, hardware = _NUMBERED.findall(stem), _HARDWARE_ID.findall(stem)
    rest = " ".join(words_in(_HARDWARE_ID.sub(" ", _NUMBERED.sub(" ", stem))))
    for name in (title.device, title.serial, owner):
        rest = f" {rest} ".replace(f" {' '.join(words_in(name))} ", " ", 1).strip()
    return UnitNames(
        places=(place_of(title), place_in(stem) or place_in(owner)),
        devices=(_as_name(title.device), owner, "_".join(numbered), "_".join(hardware[-1:])),
        serial=_as_name(title.serial),
        rest=" ".join(word for word in session_of(rest).split() if not _PLACE.fullmatch(word)),
        people=(title.subject, *(code.lower() for code in _PERSON.findall(file.stem))),
    )


def shared_start(names: Iterable[str]) -> str:
    """The words that all these names begin with."""
    pieces = zip(*(re.split(r"([\W_]+)", name) for name in names), strict=False)
    alike = itertools.takewhile(lambda own: len(set(own)) == 1, pieces)
    return "".join(own[0] for own in alike).rstrip("-_. ")


def folder_of(file: Path) -> Path:
    """The folder that holds all of a recording's units, each of which may have one of its own."""
    return file.parent.parent if _is_only_a_unit(file.parent.name) else file.parent


def place_of(title: Title) -> str:
    """The part of the body that title rows name, as a location or as the device's name."""
    place = place_in(title.location) or place_in(title.device)
    return place if any(_is_body_part(word) for word in place.split("_")) else ""


def place_in(name: str) -> str:
    """The words of a name that are a part of the body or a side, as in `left_wrist`."""
    return "_".join(word for word in words_in(name) if _PLACE.fullmatch(word))


def _is_numbered(name: str) -> bool:
    return bool(_NUMBERED.search(name) or (re.search(r"\d", name) and not _PERSON.search(name)))


def _is_body_part(word: str) -> bool:
    parts = _PLACE.fullmatch(word)
    return bool(parts and parts[3])


def _is_only_a_unit(name: str) -> bool:
    is_place = bool(place_in(name)) and place_in(name) == "_".join(words_in(name))
    return is_place or bool(_NUMBERED.fullmatch(name))


def _as_name(text: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", text))
