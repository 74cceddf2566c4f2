"""A recording as the label editor shows it: its signals, and labels to edit."""

import functools
import hashlib
import threading
from pathlib import Path
from typing import Any

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.study.folders import RecordingFolder, folder_named
from wearfuse.study.labels import as_json, flattened, parse_labels, read_labels, write_labels
from wearfuse.study.load import load
from wearfuse.tables.recording import Recording
from wearfuse.web.requests import listed
from wearfuse.words import check_name
from wearfuse_models.layout import Sensor, positions_of

_COLUMNS = 900


class EditorView:
    """Reads a study's recordings for the editor, and stores the labels that are edited there."""

    def __init__(self, study: Path) -> None:
        self._study, self._lock = study, threading.Lock()

    def labels(self, name: str) -> dict[str, Any]:
        folder = folder_named(self._study, name)
        seconds = folder.read().seconds or _end_s(_samples(folder))
        labels = [as_json(label) for label in flattened(read_labels(folder.labels), seconds)]
        return {"seconds": seconds, "labels": labels, "revision": _revision(folder)}

    def relabel(self, name: str, spans: Any, revision: str) -> dict[str, Any]:
        folder, labels = folder_named(self._study, name), parse_labels(spans, name)
        for label in labels:
            check_name("activity", label.activity)
        with self._lock, folder.claimed():
            if revision != _revision(folder):
                raise WearfuseError("These labels were changed elsewhere. They have been reloaded.")
            write_labels(folder.labels, labels)
            return {"revision": _revision(folder)}

    def signals(
        self, name: str, modality: str, start_s: float, end_s: float
    ) -> list[dict[str, Any]]:
        """For each position and axis, the least and the most in each column of the picture."""
        recording = _samples(folder_named(self._study, name))
        columns = int(np.clip((end_s - start_s) * recording.rate_hz / 2, 1, _COLUMNS))
        edges = np.searchsorted(recording.time_s, np.linspace(start_s, end_s, columns + 1))
        filled, lanes = np.diff(edges) > 0, []
        shown = recording.rows(slice(edges[0], edges[-1]))
        for position in positions_of(recording.sensors):
            values = shown.values_for([Sensor(position, modality)])
            bounds = np.full((2, columns, 3), np.nan)
            for bound, extreme in zip(bounds, (np.fmin, np.fmax), strict=True):
                bound[filled] = extreme.reduceat(values, edges[:-1][filled] - edges[0])
            low, high = bounds
            lanes.append({"position": position, "low": listed(low.T), "high": listed(high.T)})
        return lanes


def _samples(folder: RecordingFolder) -> Recording:
    source = folder.samples if folder.samples.exists() else folder.path
    return _load(folder.path, source.stat().st_mtime_ns)


@functools.lru_cache(maxsize=1)
def _load(path: Path, _changed_ns: int) -> Recording:
    return load(path)[0]


def _end_s(recording: Recording) -> float:
    return float(recording.time_s[-1]) + 1 / recording.rate_hz


def _revision(folder: RecordingFolder) -> str:
    return hashlib.sha256(folder.labels.read_bytes() if folder.labels.exists() else b"").hexdigest()
