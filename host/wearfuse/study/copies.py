"""Tell whether a study has a recording's samples already, under whatever names."""

import contextlib
import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.study.alignment import recover
from wearfuse.study.folders import Details, RecordingFolder
from wearfuse.tables.long_recording import pieces_of
from wearfuse.tables.recording import Recording
from wearfuse.tables.table_pieces import read_pieces
from wearfuse_models.layout import Sensor


def digest_of(recording: Recording) -> str:
    """The digest that an imported recording keeps of its times and samples."""
    digest = hashlib.sha256()
    for piece in pieces_of(recording):
        digest.update(piece.time_s.tobytes() + np.nan_to_num(piece.values).tobytes())
    return digest.hexdigest()


class Copies:
    """Compares recordings by their samples alone. An export may order its sensors otherwise."""

    def __init__(self) -> None:
        self._stored: dict[RecordingFolder, list[str]] = {}
        self._last: tuple[np.ndarray, list[str]] | None = None

    def are_same(self, recording: Recording, folder: RecordingFolder, details: Details) -> bool:
        """Whether a folder holds these samples. Its table is read only if the lengths agree."""
        seconds = float(recording.time_s[-1]) + 1 / recording.rate_hz
        if details.is_finished and abs((details.seconds or 0) - seconds) > 1.5 / recording.rate_hz:
            return False
        if self._last is None or self._last[0] is not recording.values:
            self._last = recording.values, _digests(pieces_of(recording))
        if folder not in self._stored:
            try:
                self._stored[folder] = _stored_digests(folder, details)
            except WearfuseError:
                self._stored[folder] = []
        return self._stored[folder] == self._last[1]


def _stored_digests(folder: RecordingFolder, details: Details) -> list[str]:
    """Of a folder's table; or of its journal, as `export` does, if it has no sound table."""
    if details.is_finished and folder.samples.exists():
        with contextlib.suppress(WearfuseError):
            return _digests(read_pieces(folder.samples))
    return _digests(filter(None, [recover(folder, details)]))


def _digests(pieces: Iterator[Recording]) -> list[str]:
    """One for each sensor, of the rows that it has. How the table is cut makes no difference."""
    digests: dict[Sensor, Any] = {}
    for piece in pieces:
        for number, sensor in enumerate(piece.sensors):
            values = piece.values[:, 3 * number : 3 * number + 3]
            if len(known := values[~np.isnan(values).any(1)]):
                digests.setdefault(sensor, hashlib.sha256()).update((known + 0.0).tobytes())
    return sorted(digest.hexdigest() for digest in digests.values())
