"""The results of the commands that read and write data."""

from wearfuse.cli.text import Result, duration, percent, say, table
from wearfuse.names import VIEW_NAMES


def _info(result: Result) -> None:
    recordings = result["recordings"]
    say(f"Recordings: {len(recordings)}, {duration(result['seconds'])} in all")
    say(f"Positions:  {', '.join(result['positions'])}")
    say(f"Modalities: {', '.join(VIEW_NAMES[name] for name in result['modalities'])}")
    rows = []
    for subject in result["subjects"]:
        own = [recording for recording in recordings if recording["subject"] == subject]
        seconds = sum(recording["seconds"] for recording in own)
        missing = sum(recording["missing"] * recording["seconds"] for recording in own) / seconds
        rates = ", ".join(sorted({f"{recording['rate_hz']:g}" for recording in own}))
        errors = [n.get("sync_error_ms") or 0 for r in own for n in r.get("nodes", ())]
        rows.append(
            (
                subject,
                len(own),
                duration(seconds),
                rates,
                percent(missing),
                max(errors, default=None),
            )
        )
    table(("subject", "recordings", "length", "Hz", "missing", "sync ± ms"), rows)
    if labelled := result["seconds_by_activity"]:
        table(("activity", "length"), ((name, duration(s)) for name, s in labelled.items()))


def _export(result: Result) -> None:
    say(f"Wrote {result['rows']} rows of {len(result['channels'])} channels to {result['path']}.")


SUMMARIES = {"export": _export, "info": _info}
