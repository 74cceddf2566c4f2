"""Say what a recording holds and what it lacks, in the same words in the terminal and on the page.

Each function takes a `Recorded` as a dictionary.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from wearfuse.words import duration

_MOST_LISTED = 5


def labelled(result: dict[str, Any]) -> dict[str, str]:
    """How much each activity has."""
    amounts = {name: duration(seconds) for name, seconds in result["seconds_by_activity"].items()}
    for name in amounts.keys() & result["taps"].keys():
        count = result["taps"][name]
        amounts[name] += f" ({count} {'event' if count == 1 else 'events'})"
    return amounts


def shortfalls(result: dict[str, Any]) -> Iterator[str]:
    """A line for each thing that is lost, still on a node, or left without its label."""
    for node in result["nodes"]:
        yield from (f"{node['position']}: {loss}" for loss in _losses(node))
    for position in result["uncollected"]:
        yield f"{position}: may still hold samples. Run `wearfuse collect` to fetch them."
    yield from absences(result)
    unchosen = result["unchosen"]
    yield from map(unchosen_in_words, unchosen[:_MOST_LISTED])
    if len(unchosen) > _MOST_LISTED:
        yield f"{len(unchosen) - _MOST_LISTED} more stretches have no label, as nobody chose."


def absences(result: dict[str, Any]) -> list[str]:
    return [
        f"{name}: never heard, so this recording has nothing from it." for name in result["absent"]
    ]


def unchosen_in_words(stretch: dict[str, Any]) -> str:
    return (
        f"Step {stretch['step']} has no label from {stretch['start_s']:.1f} s to "
        f"{stretch['end_s']:.1f} s, as nobody chose {' or '.join(stretch['choices'])}."
    )


def for_page(result: dict[str, Any]) -> dict[str, Any]:
    """What the page shows of the recording that has just been saved."""
    amounts = labelled(result)
    return {
        "recording": Path(result["path"]).name,
        "subject": result["subject"],
        "length": f"{duration(result['seconds'])} at {result['rate_hz']:g} Hz",
        "activities": [
            {"name": name, "seconds": seconds, "amount": amounts[name]}
            for name, seconds in result["seconds_by_activity"].items()
        ],
        "unlabelled": {
            "seconds": result["unlabelled_s"],
            "amount": duration(result["unlabelled_s"]),
        },
        "nodes": [
            {key: node[key] for key in ("position", "samples", "lost")} for node in result["nodes"]
        ],
        "shortfalls": list(shortfalls(result)),
    }


def _losses(node: dict[str, Any]) -> Iterator[str]:
    gaps = node["gaps"]
    for gap in gaps[:_MOST_LISTED]:
        yield f"gap from {gap['start_s']:g} s to {gap['end_s']:g} s, {gap['cause']}."
    if len(gaps) > _MOST_LISTED:
        yield f"{len(gaps) - _MOST_LISTED} more gaps, listed in recording.json."
    if node["lost_mag"]:
        yield f"{node['lost_mag']} samples have no magnetometer reading."
    if node["unplaced"]:
        yield f"{node['unplaced']} samples have no known time; the journal has them."
