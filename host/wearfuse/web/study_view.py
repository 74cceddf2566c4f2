"""A study as the page shows it: its recordings, its minutes and its counts of events."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.study.event_counts import count_events, outline
from wearfuse.study.folders import recording_folders
from wearfuse.study.labels import flattened, read_labels


class StudyView:
    """Reads a study for the page."""

    def __init__(self, study: Path) -> None:
        self._study = study

    def summary(self) -> dict[str, Any]:
        """The study's recordings, its totals, and any problems in reading it."""
        recordings, problems, outlines = [], [], []
        seconds: dict[tuple[str, str], float] = defaultdict(float)
        for folder in recording_folders(self._study):
            try:
                details, labels = folder.read(), read_labels(folder.labels)
            except WearfuseError as error:
                problems.append(str(error))
                continue
            recordings.append(
                {"name": folder.path.name, "subject": details.subject, "seconds": details.seconds}
            )
            # An unfinished recording is known to have lasted as far as its labels reach.
            times_s = [time_s for label in labels for time_s in label[:2] if time_s < np.inf]
            length_s = details.seconds or max([0, *times_s])
            labels = flattened(labels, length_s)
            outlines.append(outline(details.subject, labels, length_s))
            for label in labels:
                seconds[details.subject, label.activity] += label.end_s - label.start_s
        events: Counter[tuple[str, str]] = Counter()
        for recording, counts in zip(outlines, count_events(outlines), strict=True):
            events.update({(recording.subject, name): count for name, count in counts.items()})
        totals = [
            {"subject": key[0], "activity": key[1], "seconds": total_s, "events": events[key]}
            for key, total_s in seconds.items()
        ]
        return {"recordings": recordings, "totals": totals, "problems": problems}
