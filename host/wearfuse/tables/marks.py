"""The marks that must travel with data: which recordings are simulated, which labels a model's."""

import hashlib
import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wearfuse.tables.recording import Recording
from wearfuse.tables.table_header import FROM_MODEL, SIMULATED
from wearfuse.words import duration

_MOST_NAMED = 5
_DIGESTED_ROWS = 1000

_log = logging.getLogger("wearfuse")


def marks_of(recordings: Sequence[Recording]) -> tuple[str, ...]:
    """The columns of marks that a table of these recordings needs."""
    needed = {
        FROM_MODEL: any(recording.has_model_labels for recording in recordings),
        SIMULATED: any(recording.is_simulated for recording in recordings),
    }
    return tuple(mark for mark, is_needed in needed.items() if is_needed)


class Origins:
    """Tallies the marks of the data behind a score, in the form that results give them."""

    def __init__(self, counts_model_labels: bool, activities: Collection[str] = ()) -> None:
        """Only the labels of `activities` are tallied, if any are named."""
        self._counts_model_labels, self._activities = counts_model_labels, activities
        self._recordings: set[object] = set()
        self._simulated: dict[object, dict[str, str]] = {}
        self._model_s = 0.0

    @classmethod
    def of(
        cls, recordings: Sequence[Recording], counts_model_labels: bool, activities: Collection[str]
    ) -> "Origins":
        origins = cls(counts_model_labels, activities)
        for number, recording in enumerate(recordings):
            origins.add(number, recording)
        return origins

    def add(self, key: object, piece: Recording) -> None:
        """Take a recording, or a piece of one. The pieces of one recording have one `key`."""
        self._recordings.add(key)
        if piece.is_simulated:
            self._simulated[key] = {"subject": piece.subject, "recording": piece.name}
        for code, name in enumerate(piece.activities if piece.has_model_labels else ()):
            if not self._activities or name in self._activities:
                self._model_s += int((piece.labels[piece.model_rows] == code).sum()) / piece.rate_hz

    def to_score(self, recordings: Sequence[Recording]) -> list[Recording]:
        """Take the mark off a model's labels if they are to count, so that they are scored."""
        if not self._counts_model_labels:
            return list(recordings)
        return [replace(recording, from_model=None) for recording in recordings]

    @property
    def simulated(self) -> dict[str, Any] | None:
        """If any are simulated: those `recordings`, and how many they are out `of`."""
        if not self._simulated:
            return None
        return {"recordings": list(self._simulated.values()), "of": len(self._recordings)}

    @property
    def model_labels(self) -> dict[str, Any] | None:
        """If a model gave any labels: their `seconds`, and whether they are `counted` in scores."""
        if not self._model_s:
            return None
        return {"seconds": round(self._model_s, 3), "counted": self._counts_model_labels}


def say_origins(
    simulated: Mapping[str, Any] | None, model_labels: Mapping[str, Any] | None
) -> list[str]:
    """Say what the reader of a score must know of its data, from the tallies of `Origins`."""
    sentences = [_say_simulated(simulated)] if simulated else []
    if model_labels:
        labels = f"{duration(model_labels['seconds'])} of labels that came from a model"
        if model_labels["counted"]:
            sentences.append(f"The scores count {labels}, which can flatter them.")
        else:
            sentences.append(f"The scores leave out {labels}. --model-labels counts them.")
    return sentences


def warn_of_origins(
    simulated: Mapping[str, Any] | None, model_labels: Mapping[str, Any] | None
) -> None:
    for sentence in say_origins(simulated, model_labels):
        _log.warning("%s", sentence)


def _say_simulated(simulated: Mapping[str, Any]) -> str:
    names = [f"{own['subject']}: {own['recording']}" for own in simulated["recordings"]]
    if len(names) == simulated["of"]:
        return "These recordings are simulated, and so are the scores."
    listed = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        listed += f" and {len(names) - _MOST_NAMED} more"
    verb = "is" if len(names) == 1 else "are"
    return (
        f"{len(names)} of {simulated['of']} recordings {verb} simulated ({listed}), "
        "so the scores are partly simulated."
    )


def sample_digests(recording: Recording) -> Iterator[str]:
    """Digest the first samples of each sensor, which tell a recording again and name nobody.

    A digest of a subject's name would not do, since it can be undone by trying names.
    """
    start = recording.rows(slice(_DIGESTED_ROWS))
    for sensor in start.sensors:
        values = start.values_for([sensor])
        known = values[~np.isnan(values)]
        if known.any():
            yield hashlib.sha256(known.tobytes()).hexdigest()[:12]
