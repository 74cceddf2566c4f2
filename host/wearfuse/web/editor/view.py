"""A study as the label editor shows it: its recordings, its activities, and labels to edit."""

import bisect
import hashlib
import itertools
import threading
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from wearfuse.errors import WearfuseError
from wearfuse.recording.activity_keys import KEYS
from wearfuse.study.folders import RecordingFolder, folder_named, recording_folders
from wearfuse.study.labels import as_json, flattened, parse_labels, read_labels, write_labels
from wearfuse.study.names import Spellings, activity_order, keep_order
from wearfuse.study.study_file import read_study_file
from wearfuse.tables.recording import Label
from wearfuse.words import is_reserved


class EditorView:
    """Reads a study's recordings for the editor, and stores the labels that are edited there.

    `end_s` gives the length of a recording that was never stopped, by its folder's name.
    """

    def __init__(self, study: Path, end_s: Callable[[str], float]) -> None:
        self._study, self._end_s, self._lock = study, end_s, threading.Lock()
        # What each recording has been seen to hold may stay in it, or come back by an undo,
        # even if it would be refused as a new activity.
        self._held: dict[str, set[str]] = defaultdict(set)

    def recordings(self) -> dict[str, Any]:
        """List the recordings without reading their samples or labels."""
        recordings, problems = [], []
        for folder in recording_folders(self._study):
            try:
                details = folder.read()
            except WearfuseError as error:
                problems.append(str(error))
                continue
            recordings.append(
                {
                    "name": folder.path.name,
                    "source": details.source.get("name"),
                    "subject": details.subject,
                    "seconds": details.seconds,
                    "set_aside": folder.is_set_aside,
                }
            )
        return {"recordings": recordings, "problems": problems}

    def activities(self) -> dict[str, Any]:
        """The study's order of activities, the key of each place, and the names to be replaced."""
        order = activity_order(self._study)
        reserved = [name for name in order if name and is_reserved(name)]
        return {"order": order, "keys": KEYS, "reserved": reserved}

    def spelling(self, activity: str) -> str:
        """Check an activity's name, and return it as the study spells it."""
        return Spellings("activity", activity_order(self._study)).of(activity)

    def labels(self, name: str) -> dict[str, Any]:
        folder = folder_named(self._study, name)
        seconds = self._seconds(folder)
        # The revision is read first, so that a change in between makes it stale and not the labels.
        with self._lock:
            revision, labels = _revision(folder), _in_order(self._read(folder), seconds)
        return {"seconds": seconds, "labels": list(map(as_json, labels)), "revision": revision}

    def relabel(self, name: str, spans: Any, revision: str) -> dict[str, Any]:
        """Replace all of a recording's labels."""
        folder, labels = folder_named(self._study, name), parse_labels(spans, name)
        with self._lock, folder.claimed():
            _check_revision(folder, revision)
            self._read(folder)
            write_labels(folder.labels, self._admitted(name, labels))
            return {"revision": _revision(folder)}

    def amend(self, name: str, spans: Any, cleared: list[Any], revision: str) -> dict[str, Any]:
        """Take the labels off the `cleared` stretches, and lay `spans` over whatever is left."""
        folder, given = folder_named(self._study, name), parse_labels(spans, name)
        holes, seconds = _parse_holes(cleared, name), self._seconds(folder)
        with self._lock, folder.claimed():
            _check_revision(folder, revision)
            labels = _in_order(self._read(folder), seconds)
            added = self._admitted(name, given)
            write_labels(folder.labels, _laid(labels, holes + added, seconds))
            return {"revision": _revision(folder), "respelt": added != given}

    def _seconds(self, folder: RecordingFolder) -> float:
        return folder.read().seconds or self._end_s(folder.path.name)

    def _read(self, folder: RecordingFolder) -> list[Label]:
        labels = read_labels(folder.labels)
        self._held[folder.path.name].update(label.activity for label in labels)
        return labels

    def _admitted(self, name: str, labels: list[Label]) -> list[Label]:
        """Check and spell each activity that is new to the recording, and give it a place."""
        used = dict.fromkeys(label.activity for label in labels)
        new = [activity for activity in used if activity not in self._held[name]]
        # An older study's order comes from its labels, so it is stored before an edit changes it.
        if not new and read_study_file(self._study).activities:
            return labels
        spellings = Spellings("activity", activity_order(self._study))
        spelt = {activity: spellings.of(activity) for activity in new}
        keep_order(self._study, spelt.values())
        return [
            label._replace(activity=spelt.get(label.activity, label.activity)) for label in labels
        ]


def _parse_holes(spans: list[Any], name: str) -> list[Label]:
    """Check stretches as labels are checked, and return them as labels with no activity."""
    named = [span | {"activity": "hole"} if isinstance(span, dict) else span for span in spans]
    return [hole._replace(activity="") for hole in parse_labels(named, name)]


def _in_order(labels: list[Label], seconds: float) -> list[Label]:
    """What `flattened` gives, without its work if the labels are like that already."""
    times_s = [0, *(time_s for label in labels for time_s in label[:2]), seconds]
    is_rising = all(earlier <= later for earlier, later in itertools.pairwise(times_s))
    if is_rising and all(label.start_s < label.end_s for label in labels):
        return labels
    return flattened(labels, seconds)


def _laid(labels: list[Label], spans: list[Label], seconds: float) -> list[Label]:
    """Lay spans over labels that are in order. A span with no activity leaves a hole."""
    if not spans:
        return labels
    first = bisect.bisect_right(labels, min(s.start_s for s in spans), key=lambda own: own.end_s)
    end = bisect.bisect_left(labels, max(s.end_s for s in spans), key=lambda own: own.start_s)
    # Times are stored to the microsecond, so a finer cut would leave a sliver.
    touched = [
        label._replace(start_s=round(label.start_s, 6), end_s=round(label.end_s, 6))
        for label in labels[first:end] + spans
    ]
    kept = [label for label in flattened(touched, round(seconds, 6)) if label.activity]
    return labels[:first] + kept + labels[end:]


def _check_revision(folder: RecordingFolder, revision: str) -> None:
    if revision != _revision(folder):
        raise WearfuseError("These labels were changed elsewhere. They have been reloaded.")


def _revision(folder: RecordingFolder) -> str:
    return hashlib.sha256(folder.labels.read_bytes() if folder.labels.exists() else b"").hexdigest()
