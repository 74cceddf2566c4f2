"""ELAN's own file, .eaf: tiers of annotations that refer to time slots, or to other annotations."""

import math
from collections import defaultdict
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from wearfuse.errors import WearfuseError
from wearfuse.importing.labels.annotations import (
    Annotation,
    Annotations,
    listed,
    number_in,
    plain_name,
)

Span = tuple[float, float]

_MOST_DEPTH = 32
_UNITS_S = {"milliseconds": 1e-3, "PAL-frames": 1 / 25, "NTSC-frames": 1001 / 30000}


def read_elan_file(path: Path) -> Annotations:
    root = _parse(path)
    if root.tag != "ANNOTATION_DOCUMENT":
        raise WearfuseError(
            f"{path} is XML, but not ELAN's. Give an .eaf file, or a table of start, end and "
            "activity."
        )
    header = next(root.iter("HEADER"), Element("HEADER"))
    unit_s = _UNITS_S.get(header.get("TIME_UNITS", ""), 1e-3)
    slots_s = {
        slot.get("TIME_SLOT_ID", ""): number_in(slot.get("TIME_VALUE", "")) * unit_s
        for slot in root.iter("TIME_SLOT")
        if slot.get("TIME_VALUE")
    }
    tiers = root.findall("TIER")
    for tier in _parents_first(tiers):
        _fill_slots(tier, slots_s)
    spans, read = _spans(tiers, slots_s), Annotations("ELAN")
    for tier in tiers:
        name, subject = tier.get("TIER_ID", ""), tier.get("PARTICIPANT", "").strip()
        annotations = tier.findall("ANNOTATION/*")
        if not annotations:
            read.empty_tiers.append(name)
        for annotation in annotations:
            start_s, end_s = spans.get(annotation, (math.nan, math.nan))
            text = annotation.findtext("ANNOTATION_VALUE", "")
            read.add(Annotation(start_s, end_s, text, name, subject))
    _read_links(header, unit_s, read)
    return read


def _parse(path: Path) -> Element:
    """Parse XML that has no DOCTYPE, and so no entities that could swell or fetch anything."""
    builder, parser, depth = TreeBuilder(), expat.ParserCreate(), 0

    def refuse_doctype(*_: object) -> None:
        raise WearfuseError(
            f"{path} has a DOCTYPE, which ELAN never writes and which is not safe to read. "
            "Delete it from the file."
        )

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > _MOST_DEPTH:
            raise WearfuseError(f"{path} is over the limit of {_MOST_DEPTH} levels of nesting.")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(path.read_bytes().lstrip(), True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise WearfuseError(f"{path} is damaged: {error}. Save it again from ELAN.") from None
    return builder.close()


def _parents_first(tiers: list[Element]) -> list[Element]:
    parents = {tier.get("TIER_ID"): tier.get("PARENT_REF") for tier in tiers}

    def depth(tier: Element) -> int:
        name, levels = tier.get("PARENT_REF"), 0
        while name and levels < _MOST_DEPTH:
            name, levels = parents.get(name), levels + 1
        return levels

    return sorted(tiers, key=depth)


def _slots_of(annotation: Element) -> tuple[str, str]:
    return annotation.get("TIME_SLOT_REF1", ""), annotation.get("TIME_SLOT_REF2", "")


def _fill_slots(tier: Element, slots_s: dict[str, float]) -> None:
    """Give a time to slots that have none: evenly between their neighbours, as ELAN draws them."""
    following = dict(map(_slots_of, tier.findall("ANNOTATION/ALIGNABLE_ANNOTATION")))
    for first in [slot for slot in following if slot in slots_s]:
        chain = [following.pop(first)]
        while chain[-1] not in slots_s and chain[-1] in following:
            chain.append(following.pop(chain[-1]))
        if chain[-1] in slots_s:
            step_s = (slots_s[chain[-1]] - slots_s[first]) / len(chain)
            for number, slot in enumerate(chain[:-1], 1):
                slots_s[slot] = slots_s[first] + number * step_s


def _spans(tiers: list[Element], slots_s: dict[str, float]) -> dict[Element, Span]:
    """Each annotation's span. Those of one tier that refer to one parent share its span equally."""
    spans: dict[Element, Span] = {}
    referring: dict[str | None, dict[Element, list[Element]]] = defaultdict(dict)
    for tier in tiers:
        for annotation in tier.findall("ANNOTATION/ALIGNABLE_ANNOTATION"):
            start_s, end_s = (slots_s.get(slot, math.nan) for slot in _slots_of(annotation))
            spans[annotation] = start_s, end_s
        for annotation in tier.findall("ANNOTATION/REF_ANNOTATION"):
            referring[annotation.get("ANNOTATION_REF")].setdefault(tier, []).append(annotation)
    waiting = list(spans)
    while waiting:
        parent = waiting.pop()
        start_s, end_s = spans[parent]
        for siblings in referring.pop(parent.get("ANNOTATION_ID"), {}).values():
            step_s = (end_s - start_s) / len(siblings)
            for number, child in enumerate(_in_order(siblings)):
                spans[child] = start_s + number * step_s, start_s + (number + 1) * step_s
            waiting += siblings
    return spans


def _in_order(siblings: list[Element]) -> list[Element]:
    after = {sibling.get("PREVIOUS_ANNOTATION"): sibling for sibling in siblings}
    ordered, previous = [], None
    while previous in after:
        ordered.append(after.pop(previous))
        previous = ordered[-1].get("ANNOTATION_ID")
    return ordered if len(ordered) == len(siblings) else siblings


def _read_links(header: Element, unit_s: float, read: Annotations) -> None:
    """Note the linked files, and where in each of them ELAN's timeline begins."""
    names = read.files.setdefault("", [])
    for link in header:
        url = link.get("MEDIA_URL") or link.get("LINK_URL")
        if not url:
            continue
        name = unquote(url).replace("\\", "/").rpartition("/")[2]
        origin_s = number_in(link.get("TIME_ORIGIN", "")) * unit_s
        names.append(name)
        if not 0 < abs(origin_s) < math.inf:
            continue
        if link.tag == "LINKED_FILE_DESCRIPTOR":
            read.origins_s[plain_name(name)] = origin_s
        elif len(names) == 1:
            read.notes.append(
                f"times are as ELAN shows them, from {origin_s:.10g} s into {listed([name])}. If "
                f"the recording began with that file, give --label-offset {origin_s:.10g}."
            )
