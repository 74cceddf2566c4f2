"""A study as the page shows it: its recordings, its names, its minutes and its counts of events."""

import contextlib
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.study.choosing import subject_of
from wearfuse.study.event_counts import count_events, outline
from wearfuse.study.folders import Details, RecordingFolder, all_folders
from wearfuse.study.labels import flattened, read_labels
from wearfuse.study.respelling import listed_positions
from wearfuse.study.study_file import StudyFile, read_study_file
from wearfuse.tables.recording import Label, Recording


class StudyView:
    """Reads a study for the page, without its samples."""

    def __init__(self, study: Path) -> None:
        self._study = study

    def summary(self) -> dict[str, Any]:
        """The study's recordings, its totals, and any problems in reading it."""
        recordings, damaged, problems, outlines = [], [], [], []
        seconds: dict[tuple[str, str], float] = defaultdict(float)
        try:
            stored = read_study_file(self._study)
        except WearfuseError as error:
            stored = StudyFile()
            problems.append(str(error))
        activities, positions = set(filter(None, stored.activities)), set[str]()
        for folder in all_folders(self._study):
            try:
                details, labels = folder.read(), read_labels(folder.labels)
            except WearfuseError as error:
                damaged.append(_named(folder) | {"subject": subject_of(folder) or ""})
                problems += [] if folder.is_set_aside else [str(error)]
                continue
            # An unfinished recording is known to have lasted as far as its labels reach.
            times_s = [time_s for label in labels for time_s in label[:2] if time_s < np.inf]
            length_s = details.seconds or max([0, *times_s])
            labels = flattened(labels, length_s)
            recordings.append(_described(folder, details, labels))
            activities.update(label.activity for label in labels)
            with contextlib.suppress(WearfuseError):
                positions.update(listed_positions(folder))
            if not folder.is_set_aside:
                outlines.append(outline(details.subject, labels, length_s))
                for label in labels:
                    seconds[details.subject, label.activity] += label.end_s - label.start_s
        subjects = {recording["subject"] for recording in recordings + damaged} - {""}
        names = {"activity": activities, "subject": subjects, "position": positions}
        return {
            "recordings": recordings,
            "damaged": damaged,
            "totals": _totals(seconds, outlines),
            "problems": problems,
            "names": {kind: sorted(own) for kind, own in names.items()},
            "notes": list(stored.notes.items()),
        }


def _named(folder: RecordingFolder) -> dict[str, Any]:
    return {"name": folder.path.name, "set_aside": folder.is_set_aside}


def _described(folder: RecordingFolder, details: Details, labels: list[Label]) -> dict[str, Any]:
    return _named(folder) | {
        "subject": details.subject,
        "seconds": details.seconds,
        "imported_as": details.source.get("name"),
        "labelled_s": sum(label.end_s - label.start_s for label in labels),
        "rate_hz": details.rate_hz,
        "lost": sum(node.get("lost", 0) for node in details.nodes),
        "simulated": details.simulated,
        "note": details.note,
    }


def _totals(
    seconds: dict[tuple[str, str], float], outlines: list[Recording]
) -> list[dict[str, Any]]:
    events: Counter[tuple[str, str]] = Counter()
    for recording, counts in zip(outlines, count_events(outlines), strict=True):
        events.update({(recording.subject, name): count for name, count in counts.items()})
    return [
        {"subject": key[0], "activity": key[1], "seconds": total_s, "events": events[key]}
        for key, total_s in seconds.items()
    ]
