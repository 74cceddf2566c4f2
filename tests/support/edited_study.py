"""A small study for the label editor, whose every sample is known."""

import dataclasses

import numpy as np

from wearfuse.study.folders import Details, new_recording
from wearfuse.study.labels import read_labels, write_labels
from wearfuse.tables.recording import NO_LABEL, Label, Recording
from wearfuse.tables.table_writer import write_table
from wearfuse_models.layout import Sensor

RATE_HZ = 50
SENSORS = tuple(Sensor(at, modality) for at in ("waist", "wrist") for modality in ("acc", "gyro"))
LABELS = (Label(0, 20, "walking"), Label(20, 40, "upstairs"), Label(40, 60, "downstairs"))


def waves(seconds=60):
    """Channel n is n plus a sine of one cycle a second."""
    time_s = np.arange(seconds * RATE_HZ) / RATE_HZ
    values = (np.arange(12) + np.sin(2 * np.pi * time_s)[:, None]).astype(np.float32)
    return Recording("", "", RATE_HZ, SENSORS, time_s, values, (), np.full(len(time_s), NO_LABEL))


def without_rows(recording, rows):
    kept = {name: np.delete(getattr(recording, name), rows, 0) for name in ("time_s", "values")}
    return dataclasses.replace(recording, **kept, labels=np.delete(recording.labels, rows))


def store(study, labels=LABELS, recording=None, subject="ann", source="walk", group_rows=1000):
    recording = recording or waves()
    seconds = round(recording.time_s[-1] + 1 / RATE_HZ, 6)
    details = Details(subject, 0, RATE_HZ, 0, False, seconds, source={"name": source})
    folder = new_recording(study, details)
    firsts = range(0, len(recording.time_s), group_rows)
    pieces = (recording.rows(slice(first, first + group_rows)) for first in firsts)
    write_table(folder.samples, SENSORS, pieces)
    write_labels(folder.labels, labels)
    return folder


def stored(folder):
    """The labels on disk, with their times to the nearest second."""
    return [(round(start), round(end), name) for start, end, name in read_labels(folder.labels)]
