"""The commands that keep a study in order: their flags, and their summaries."""

from typing import Any

from wearfuse.cli.flags import NewCommand
from wearfuse.words import duration


def add_commands(command: NewCommand) -> None:
    add = command("rename", "rename an activity, a subject or a position, or merge two")
    add("study", metavar="STUDY")
    for kind in ("activity", "subject", "position"):
        add(f"--{kind}", metavar="OLD", help=f"the {kind} to rename")
    add("--to", required=True, metavar="NEW", help="if the study has it, the two are merged")

    add = command("remove", "delete a subject or a recording from a study, for good")
    _which(add)
    add("--yes", action="store_true", help="do not ask first")

    add = command("set-aside", "leave recordings out of scores and models, but keep them")
    _which(add)
    add("--undo", action="store_true", help="bring them back")

    add = command("note", "write or read the note on a subject or a recording")
    _which(add)
    add("--text", help="the new note; '' deletes it (default: show the note)")

    add = command("repair", "rebuild a study's damaged tables from their journals")
    add("study", metavar="STUDY")


def _which(add: Any) -> None:
    add("study", metavar="STUDY")
    add("--subject", help="as `wearfuse info` lists them")
    add("--recording", help="its folder's name, or its imported one")


def _say(*lines: str) -> None:
    from wearfuse.cli.text import say

    for line in lines:
        say(line)


def _rename(result: dict[str, Any]) -> None:
    deed = "Merged the {} {} into {}" if result["merged"] else "Renamed the {} {} to {}"
    deed = deed.format(result["kind"], result["old"], result["new"])
    _say(f"{deed}. Recordings changed: {len(result['recordings'])}.")
    if result["kind"] == "position":
        _say("A node keeps the position that it was flashed with, and so does a trained model.")


def _remove(result: dict[str, Any]) -> None:
    length = "" if result["seconds"] is None else f": {duration(result['seconds'])}"
    _say(
        f"Deleted {', '.join(result['recordings'])}{length}.",
        "Exports, reports, trained models and backups that you made earlier still hold them.",
    )


def _set_aside(result: dict[str, Any]) -> None:
    deed = "Set aside" if result["is_set_aside"] else "Brought back"
    _say(f"{deed}: {', '.join(result['recordings'])}.")


def _note(result: dict[str, Any]) -> None:
    _say(*f"{result['name']}: {result['text'] or 'no note'}".splitlines())


def _repair(result: dict[str, Any]) -> None:
    _say(f"Tables rebuilt: {', '.join(result['recordings']) or 'none'}.", *result["problems"])


SUMMARIES = {
    "rename": _rename,
    "remove": _remove,
    "set_aside": _set_aside,
    "note": _note,
    "repair": _repair,
}
