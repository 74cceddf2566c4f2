"""The results of the commands that read and write data."""

from collections import Counter

from wearfuse.cli.text import Result, duration, say, table

_MOST_SHOWN = 20


def _export(result: Result) -> None:
    say(f"Wrote {result['rows']} rows of {len(result['channels'])} channels to {result['path']}.")


def _import(result: Result) -> None:
    recordings = result["recordings"]
    columns = {
        (", ".join(c["names"]), c["read_as"], c["unit"]): 0
        for r in recordings
        for c in r["columns"]
    }
    if columns:
        table(("columns", "read as", "unit"), columns, words=3)
    rows = [
        (
            *(r["subject"], r["recording"], ", ".join(r["positions"]), _some(r["activities"])),
            *(duration(r["seconds"]), f"{r['rate_hz']:g}", r["gaps"], duration(r["missing_s"])),
        )
        for r in recordings[:_MOST_SHOWN]
    ]
    table(
        ("subject", "recording", "position", "labels", "length", "Hz", "gaps", "missing"), rows, 4
    )
    hidden = len(recordings) - _MOST_SHOWN
    say(f"and {hidden} more" if hidden > 0 else "")
    for reason, count in sum((Counter(r["skipped"]) for r in recordings), Counter()).items():
        say(f"Skipped {count} rows, each of which {reason}.")
    for note in list(dict.fromkeys(note for r in recordings for note in r["notes"]))[:_MOST_SHOWN]:
        say(note)
    for reason in result["passed_over"]:
        say(f"Passed over: {reason.partition('. ')[0].partition(': ')[0]}.")
    if result["unused_labels"]:
        say(f"{result['unused_labels']} labels fall within no recording.")
    new = sum(r["is_new"] for r in recordings)
    old = f" {len(recordings) - new} were there already." if new < len(recordings) else ""
    say(f"Recordings added to {result['study']}: {new}.{old}")
    for credit in result["credits"]:
        say(f"Credit: {credit}")


def _some(names: list[str]) -> str:
    return ", ".join(names) if len(names) < 4 else f"{len(names)} activities"


SUMMARIES = {"import_data": _import, "export": _export}
