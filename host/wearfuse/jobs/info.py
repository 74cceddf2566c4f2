"""Say what a study or a table holds, and how good it is."""

import contextlib
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wearfuse.arguments import PathLike
from wearfuse.errors import WearfuseError, explained
from wearfuse.progress import progress
from wearfuse.study.choosing import subject_of
from wearfuse.study.event_counts import count_events
from wearfuse.study.folders import RecordingFolder, all_folders, is_study
from wearfuse.study.load import load
from wearfuse.study.study_file import read_study_file
from wearfuse.tables.clipping import clipping_in
from wearfuse.tables.recording import NO_LABEL, Recording, sensors_of
from wearfuse_models.layout import modalities_of, positions_of


@dataclass(frozen=True)
class Info:
    """The result of `info`: what the data holds, in all and by recording."""

    subjects: list[str]
    positions: list[str]
    modalities: list[str]
    activities: list[str]
    seconds: float
    seconds_by_activity: dict[str, float]
    recordings: list[dict[str, Any]]
    events_by_activity: dict[str, int] = field(default_factory=dict)
    """How often each brief activity occurs."""
    simulated: list[str] = field(default_factory=list)
    """The recordings that a simulated kit made."""
    set_aside: list[dict[str, Any]] = field(default_factory=list)
    """The recordings that are set aside. Nothing else here counts them."""
    notes: dict[str, str] = field(default_factory=dict)
    """By subject. A recording's own is its `note`."""
    problems: list[str] = field(default_factory=list)
    """What is wrong with each file that could not be read. Its recording is left out."""


def info(data: PathLike) -> Info:
    """Describe `data`: a study, a table or a folder of tables."""
    path, problems = Path(data), list[str]()
    with explained(), progress() as report:
        folders = all_folders(path) if is_study(path) else []
        set_aside = [_outline(folder) for folder in folders if folder.is_set_aside]
        is_all_aside = folders and len(set_aside) == len(folders)
        recordings = [] if is_all_aside else load(data, report, problems)
        notes = {}
        with contextlib.suppress(WearfuseError):  # It is among the problems.
            notes = read_study_file(path).notes
    seconds: dict[str, float] = defaultdict(float)
    for recording in recordings:
        rows = np.bincount(recording.labels[recording.labels != NO_LABEL])
        for activity, count in zip(recording.activities, rows.tolist(), strict=False):
            if count:
                seconds[activity] += count / recording.rate_hz
    sensors = sensors_of(recordings)
    events = sum(count_events(recordings), Counter[str]())
    return Info(
        subjects=sorted({recording.subject for recording in recordings}),
        positions=positions_of(sensors),
        modalities=modalities_of(sensors),
        activities=sorted(seconds),
        seconds=round(sum(recording.seconds for recording in recordings), 3),
        seconds_by_activity={name: round(seconds[name], 3) for name in sorted(seconds)},
        recordings=[_describe(recording, positions_of(sensors)) for recording in recordings],
        events_by_activity=dict(sorted(events.items())),
        simulated=[recording.name for recording in recordings if recording.is_simulated],
        set_aside=set_aside,
        notes=notes,
        problems=problems,
    )


def _outline(folder: RecordingFolder) -> dict[str, Any]:
    """Describe a recording without its samples. It may have been set aside for being damaged."""
    outline = {
        "folder": folder.path.name,
        "subject": subject_of(folder),
        "seconds": None,
        "note": "",
    }
    with contextlib.suppress(WearfuseError):
        details = folder.read()
        return outline | {"seconds": details.seconds, "note": details.note}
    return outline


def _describe(recording: Recording, positions: list[str]) -> dict[str, Any]:
    """Describe one recording.

    `absent` is what its kit had, or other recordings have, and it has not.
    """
    expected = {*positions, *recording.notes.get("absent", ())}
    return {
        "subject": recording.subject,
        "recording": recording.name,
        "seconds": round(recording.seconds, 3),
        "rate_hz": recording.rate_hz,
        "missing": float(np.isnan(recording.values).mean()) if recording.sensors else 1.0,
        "labelled_s": round(int((recording.labels != NO_LABEL).sum()) / recording.rate_hz, 3),
        "clipping": clipping_in(recording),
        "simulated": False,
        **recording.notes,
        "absent": sorted(expected.difference(positions_of(recording.sensors))),
    }
