"""Labels, written the way that annotation tools write theirs. A span is (start, end, text)."""

import csv
import io
import json
from xml.sax.saxutils import escape

import numpy as np

import wearfuse
from support.exports import export, write
from wearfuse.study.folders import recording_folders
from wearfuse.study.labels import read_labels

SPANS = [(1, 6, "walking"), (10, 15.5, "sitting")]
CLAP, CLAP_LABEL = (8, 8, "clap"), (7.5, 8.5, "clap")


def recording(name="time (s)", cells="t", start_s=0):
    """Twenty seconds at 10 Hz. Each start gives other samples."""
    header = f"{name},acc x (m/s2),acc y (m/s2),acc z (m/s2)"
    return export(header, f"{cells}, acc", start_s + np.arange(200) / 10)


PLAIN, DATED = recording(), recording("time", "clock.isoformat()")


def labelled(folder, content, name="labels.txt", files=None, subject="ann", **options):
    """Import into a new study. Give each recording's labels as they are stored, and the notes."""
    files = files or {"rec.csv": PLAIN}
    study = folder / f"study{len(list(folder.glob('study*')))}"
    write(folder, {name: content, **files})
    paths = [folder / file for file in files]
    result = wearfuse.import_data(paths, study, labels=folder / name, subject=subject, **options)
    labels = [sorted(read_labels(own.labels)) for own in recording_folders(study)]
    notes = " ".join(note for told in result.recordings for note in told.notes)
    return labels if len(files) > 1 else labels[0], notes


def table(rows, separator="\t"):
    if separator == "\t":
        return "".join("\t".join(map(str, row)) + "\n" for row in rows)
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def audacity(spans):
    return table((f"{start:.6f}", f"{end:.6f}", text) for start, end, text in spans)


def eaf(tiers, header="", more_slots="", more_tiers=""):
    """A tier's name may be followed by `@` and its participant."""
    slots, body = [], ""
    for tier, spans in tiers.items():
        name, _, participant = tier.partition("@")
        body += f'<TIER TIER_ID="{name}" PARTICIPANT="{participant}">'
        for start, end, text in spans:
            slots += [start, end]
            body += aligned(f"a{len(slots) // 2}", len(slots) - 1, len(slots), text)
        body += "</TIER>"
    order = "".join(
        f'<TIME_SLOT TIME_SLOT_ID="ts{number}" TIME_VALUE="{round(1000 * time)}"/>'
        for number, time in enumerate(slots, 1)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<ANNOTATION_DOCUMENT FORMAT="3.0">'
        f'<HEADER TIME_UNITS="milliseconds">{header}</HEADER>'
        f"<TIME_ORDER>{order}{more_slots}</TIME_ORDER>{more_tiers}{body}</ANNOTATION_DOCUMENT>"
    )


def aligned(name, first_slot, last_slot, text):
    return (
        f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="{name}" TIME_SLOT_REF1="ts{first_slot}" '
        f'TIME_SLOT_REF2="ts{last_slot}"><ANNOTATION_VALUE>{escape(text)}</ANNOTATION_VALUE>'
        "</ALIGNABLE_ANNOTATION></ANNOTATION>"
    )


ELAN_FORMATS = {
    "hh:mm:ss.ms": lambda time: f"00:00:{time:06.3f}",
    "ss.msec": lambda time: str(round(float(time), 3)),
    "msec": lambda time: str(round(1000 * time)),
    "PAL": lambda time: f"00:00:{int(time):02}:{int(time % 1 * 25):02}",
}


def elan_times(start, end, formats=("hh:mm:ss.ms", "ss.msec"), columns=(0, 1, 2)):
    """The cells of the begin, the end and the duration, or of those that `columns` numbers."""
    times = (start, end, end - start)
    return [ELAN_FORMATS[name](times[column]) for column in columns for name in formats]


def elan_header(formats, columns, names=("Begin Time", "End Time", "Duration")):
    return [f"{names[column]} - {name}" for column in columns for name in formats]


def boris_aggregated(spans, subject="No focal subject", observation="obs1"):
    """Rows, with the header first. A fourth item of a span is its category."""
    header = ["Observation id", "Time offset (s)", "Subject", "Behavior", "Behavioral category"]
    rows = [[*header, "Behavior type", "Start (s)", "Stop (s)", "Media file name", "Comment start"]]
    for start, end, text, *category in spans:
        kind = "POINT" if start == end else "STATE"
        names = [observation, "0.0", subject, text, *(category or ["Not defined"])]
        rows.append([*names, kind, f"{start:.3f}", f"{end:.3f}", "video.mp4", ""])
    return rows


def boris_tabular(spans, is_old=False, observation="obs1"):
    """A span whose start or end is None lacks that row."""
    events = []
    for start, end, text in spans:
        ends = [(start, "POINT")] if start == end else [(start, "START"), (end, "STOP")]
        events += [(time, status, text) for time, status in ends if time is not None]
    events.sort(key=lambda event: (event[0], event[1] != "STOP"))
    if is_old:
        title = [["Observation id", observation], [], ["Media file(s)"], ["Player #1", "v.mp4"], []]
        header = ["Time", "Media file path", "FPS", "Subject", "Behavior", "Comment", "Status"]
        rows = [[f"{t:.3f}", "v.mp4", "25.0", "", text, "", status] for t, status, text in events]
        return [*title, ["Time offset (s)", "0.0"], header, *rows]
    header = ["Observation id", "Subject", "Behavior", "Behavior type", "Time", "Comment"]
    return [
        header,
        *([observation, "", text, status, f"{t:.3f}", ""] for t, status, text in events),
    ]


def regions(spans, kind="timeserieslabels"):
    values = [{"start": start, "end": end, kind: [text]} for start, end, text in spans]
    if kind == "timeserieslabels":
        return [value | {"instant": value["start"] == value["end"]} for value in values]
    return values


def annotation(values, **fields):
    results = [{"from_name": "label", "to_name": "ts", "value": value} for value in values]
    return {"result": results, "was_cancelled": False, **fields}


def label_studio(tasks, form="json"):
    """`tasks` has each file's regions. The form is json, min or csv."""
    urls = {f"/data/upload/3/8a9b1c2d-{name}": values for name, values in tasks.items()}
    if form == "json":
        return json.dumps(
            [{"annotations": [annotation(v)], "data": {"csv": url}} for url, v in urls.items()]
        )
    if form == "min":
        return json.dumps([{"csv": url, "label": v, "annotator": 1} for url, v in urls.items()])
    rows = [[7, "ann@example.org", url, json.dumps(values)] for url, values in urls.items()]
    return table([["annotation_id", "annotator", "csv", "label"], *rows], ",")
