"""BORIS's exports: aggregated events, and tabular events with START, STOP and POINT rows."""

from collections import defaultdict

from wearfuse.importing.labels.annotations import Annotation, Annotations
from wearfuse.importing.labels.tool_rows import Rows, cell_at, seconds_in

NO_SUBJECT = "No focal subject"

# Each role's names, best first. The user's own variables are columns too, so names match whole.
_ROLES = {
    "source": ("recording", "observation id"),
    "subject": ("subject",),
    "activity": ("behavior", "behaviour", "code", "activity", "label"),
    "category": ("behavioral category",),
    "status": ("behavior type", "status", "event type"),
    "time": ("time", "time (s)"),
    "start": ("start (s)", "start"),
    "stop": ("stop (s)", "stop"),
    "media": ("media file name", "media file path", "media file"),
}
_UNPAIRED = "with a START or a STOP but not both (close each state in BORIS, and export again)"


def is_boris_header(row: list[str]) -> bool:
    roles = _places(row).keys()
    if "activity" not in roles:
        return False
    if "start" not in roles:
        return roles >= {"time", "status"}
    names = set(map(str.lower, row))
    return "stop" in roles and (
        "behavior type" in names or names >= {"observation id", "start (s)"}
    )


def read_boris(title: Rows, header: list[str], rows: Rows) -> Annotations:
    """Read either export. An old tabular one names its observation in the `title` rows."""
    places, read = _places(header), Annotations("BORIS", mixes_tiers=True)
    titled = next((cell_at(row, 1) for row in title if row[0].lower() == "observation id"), "")
    modifiers = [at for at, name in enumerate(header) if name.lower().startswith("modifier")]
    is_aggregated = places.keys() >= {"start", "stop"}
    states, media = _OpenStates(read), defaultdict(set)
    for row in rows:
        if row == header:  # Exports that were pasted together.
            continue
        cells = {role: cell_at(row, places.get(role)) for role in _ROLES}
        status, source = cells["status"].upper(), cells["source"] or titled
        start_s = seconds_in(cells["start" if is_aggregated else "time"])
        subject = "" if cells["subject"].lower() == NO_SUBJECT.lower() else cells["subject"]
        category = cells["category"].replace("Not defined", "")
        event = Annotation(start_s, start_s, cells["activity"], category, subject, source)
        media[source].add(cells["media"])
        if is_aggregated and status != "POINT":
            read.add(event._replace(end=seconds_in(cells["stop"])))
        elif status == "START":
            states.start(event, [cell_at(row, at) for at in modifiers])
        elif status == "STOP":
            states.stop(event, [cell_at(row, at) for at in modifiers])
        elif status in ("POINT", ""):
            read.add(event)
        else:
            read.skipped["with a status other than START, STOP or POINT (correct it)"] += 1
    states.abandon()
    read.files = {source: sorted(names - {"", "NA"}) for source, names in media.items()}
    if any(cell_at(row, at) not in ("", "None") for row in rows for at in modifiers):
        read.notes.append("each label is a behaviour, without its modifiers.")
    return read


class _OpenStates:
    """Pairs each STOP with the START of the same observation, subject and behaviour."""

    def __init__(self, read: Annotations) -> None:
        self._read = read
        self._open: dict[tuple[str, ...], dict[tuple[str, ...], Annotation]] = defaultdict(dict)

    def start(self, event: Annotation, modifiers: list[str]) -> None:
        started = self._open[event.source, event.subject, event.activity]
        self._read.skipped[_UNPAIRED] += tuple(modifiers) in started
        started[tuple(modifiers)] = event

    def stop(self, event: Annotation, modifiers: list[str]) -> None:
        started = self._open[event.source, event.subject, event.activity]
        if started:
            # Some versions write a state's modifiers only in its START row.
            first = started.pop(tuple(modifiers), None) or started.popitem()[1]
            self._read.add(first._replace(end=event.start))
        else:
            self._read.skipped[_UNPAIRED] += 1

    def abandon(self) -> None:
        self._read.skipped[_UNPAIRED] += sum(map(len, self._open.values()))


def _places(header: list[str]) -> dict[str, int]:
    # The last of two equal names is BORIS's own, since the user's variables come first.
    known = {name.lower(): place for place, name in enumerate(header)}
    places = {}
    for role, names in _ROLES.items():
        if name := next((name for name in names if name in known), None):
            places[role] = known[name]
    return places
