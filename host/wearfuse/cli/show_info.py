"""The result of `info`: a study's subjects, recordings and activities, and what is amiss."""

from wearfuse.cli.text import Result, duration, percent, say, table
from wearfuse.words import VIEW_NAMES

_MOST_SHOWN = 20
_MOST_RECORDINGS = 200


def _info(result: Result) -> None:
    say(f"Recordings: {len(result['recordings'])}, {duration(result['seconds'])} in all")
    if result["recordings"]:
        say(f"Positions:  {', '.join(result['positions'])}")
        say(f"Modalities: {', '.join(VIEW_NAMES[name] for name in result['modalities'])}")
        _subjects(result)
    _recordings(result)
    labelled, events = result["seconds_by_activity"], result["events_by_activity"]
    if lasting := [(name, duration(s)) for name, s in labelled.items() if name not in events]:
        table(("activity", "length"), lasting)
    if brief := [(name, count, duration(labelled[name] / count)) for name, count in events.items()]:
        table(("event", "count", "mean length"), brief)
    _notes(result)
    _troubles(result)


def _subjects(result: Result) -> None:
    rows = []
    for subject in result["subjects"]:
        own = [recording for recording in result["recordings"] if recording["subject"] == subject]
        seconds = sum(recording["seconds"] for recording in own)
        missing = sum(recording["missing"] * recording["seconds"] for recording in own) / seconds
        rates = ", ".join(sorted({f"{recording['rate_hz']:g}" for recording in own}))
        rows.append((subject, len(own), duration(seconds), rates, percent(missing), _sync(own)))
    table(("subject", "recordings", "length", "Hz", "missing", "sync ± ms"), rows)


def _recordings(result: Result) -> None:
    rows: list[tuple[object, ...]] = []
    for own in result["recordings"][:_MOST_RECORDINGS]:
        marks = ["simulated"] if own["simulated"] else []
        marks += [] if own.get("finished", True) else ["unfinished"]
        lengths = duration(own["seconds"]), duration(own["labelled_s"])
        quality = f"{own['rate_hz']:g}", percent(own["missing"]), _sync([own])
        rows.append((_name(own), own["subject"], ", ".join(marks), *lengths, *quality))
    for own in result["set_aside"]:
        length = None if own["seconds"] is None else duration(own["seconds"])
        rows.append((own["folder"], own["subject"], "set aside", length, *[None] * 4))
    table(("recording", "subject", "", "length", "labelled", "Hz", "missing", "sync ± ms"), rows, 3)
    _say_rest(len(result["recordings"]) - _MOST_RECORDINGS)


def _notes(result: Result) -> None:
    notes = list(result["notes"].items())
    for own in result["recordings"] + result["set_aside"]:
        if own.get("note"):
            notes.append((own["folder"], own["note"]))
    if notes:
        table(("of", "note"), [(name, " / ".join(text.splitlines())) for name, text in notes], 2)


def _troubles(result: Result) -> None:
    lines = list(result["problems"])
    for recording in result["recordings"]:
        name = f"{recording['subject']}: {recording['recording']}"
        if absent := recording["absent"]:
            lines.append(f"{name} has nothing from {', '.join(absent)}.")
        lines += [f"{name}: {sentence}" for sentence in recording["clipping"]]
        if owing := recording.get("uncollected"):
            lines.append(f"{name} may have more on {', '.join(owing)}. Run `wearfuse collect`.")
    for line in lines[:_MOST_SHOWN]:
        say(line)
    _say_rest(len(lines) - _MOST_SHOWN)


def _name(recording: Result) -> str:
    name, folder = recording["recording"], recording.get("folder", recording["recording"])
    return name if folder == name else f"{folder} ({name})"


def _sync(recordings: list[Result]) -> float | None:
    nodes = [node for recording in recordings for node in recording.get("nodes", ())]
    return max((node.get("sync_error_ms") or 0 for node in nodes), default=None)


def _say_rest(hidden: int) -> None:
    if hidden > 0:
        say(f"and {hidden} more, which --json lists.")


SUMMARIES = {"info": _info}
