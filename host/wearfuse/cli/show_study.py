"""The results of the commands that keep a study in order."""

from wearfuse.cli.text import Result, duration, say


def _rename(result: Result) -> None:
    deed = "Merged the {} {} into {}" if result["merged"] else "Renamed the {} {} to {}"
    deed = deed.format(result["kind"], result["old"], result["new"])
    say(f"{deed}. Recordings changed: {len(result['recordings'])}.")
    if result["kind"] == "position":
        say("A node keeps the position that it was flashed with, and so does a trained model.")


def _remove(result: Result) -> None:
    length = "" if result["seconds"] is None else f": {duration(result['seconds'])}"
    say(f"Deleted {', '.join(result['recordings'])}{length}.")
    say("Exports, reports, trained models and backups that you made earlier still hold them.")


def _set_aside(result: Result) -> None:
    deed = "Set aside" if result["is_set_aside"] else "Brought back"
    say(f"{deed}: {', '.join(result['recordings'])}.")


def _note(result: Result) -> None:
    for line in f"{result['name']}: {result['text'] or 'no note'}".splitlines():
        say(line)


def _repair(result: Result) -> None:
    say(f"Tables rebuilt: {', '.join(result['recordings']) or 'none'}.")
    for problem in result["problems"]:
        say(problem)


SUMMARIES = {
    "rename": _rename,
    "remove": _remove,
    "set_aside": _set_aside,
    "note": _note,
    "repair": _repair,
}
