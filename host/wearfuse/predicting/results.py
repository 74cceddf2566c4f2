"""What `predict` returns, and its forms as CSV and as JSON."""

import csv
import dataclasses
import io
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wearfuse.files.atomic import replacing
from wearfuse.predicting.predictions import Event, Prediction, Span
from wearfuse.tables.table_header import protect

_COLUMNS = [
    "subject",
    "recording",
    "start (s)",
    "end (s)",
    "activity",
    "confidence",
    "novelty",
    "label",
]
_EVENT_COLUMNS = ["event", "event start (s)", "event end (s)", "event confidence"]


class _ListedOnFirstUse:
    """A field that is given any iterable, and reads as a plain list."""

    def __set__(self, owner: Any, predictions: Iterable[Prediction]) -> None:
        vars(owner)["_predictions"] = predictions

    def __get__(self, owner: Any, _kind: Any = None) -> list[Prediction]:
        if owner is None:
            raise AttributeError  # which tells `dataclass` that the field has no default
        stored = vars(owner)
        if not isinstance(stored["_predictions"], list):
            stored["_predictions"] = list(stored["_predictions"])
        listed: list[Prediction] = stored["_predictions"]
        return listed


@dataclass(frozen=True)
class PredictedRecording:
    """One recording's predictions, and the spans that they make."""

    subject: str
    recording: str
    spans: list[Span]
    events: list[Event] = field(default_factory=list, kw_only=True)
    predictions: list[Prediction] = _ListedOnFirstUse()  # type: ignore[assignment]
    """A list, made when it is first read. A week's takes about half a gigabyte."""

    def each_prediction(self) -> Iterator[Prediction]:
        """The predictions one at a time, without the memory that their list takes."""
        return iter(vars(self)["_predictions"])


@dataclass(frozen=True)
class Predicted:
    """The result of `predict`: each recording's predictions, with totals and any accuracy."""

    windows: int
    labelled_windows: int
    accuracy: float | None
    """Over the windows that lie wholly within one label that the model knows."""
    totals: dict[str, float]
    """Seconds by activity."""
    events: dict[str, int] = field(default_factory=dict, kw_only=True)
    """How many were found of each of the model's event activities."""
    simulated: dict[str, Any] | None = field(default=None, kw_only=True)
    model_labels: dict[str, Any] | None = field(default=None, kw_only=True)
    """These two are as from `evaluate`."""
    recordings: list[PredictedRecording]


def write_csv(result: Predicted, path: Path) -> None:
    """Write a row for each window.

    An event is on the row of the window that settled it, and a second one repeats that row.
    """
    with replacing(path) as file:
        text = io.TextIOWrapper(file, "utf-8", newline="")
        writer = csv.writer(text)
        writer.writerow(_COLUMNS + (_EVENT_COLUMNS if result.events else []))
        for recording in result.recordings:
            names = protect(recording.subject), protect(recording.recording)
            for p in recording.each_prediction():
                novelty = "" if p.novelty is None else f"{p.novelty:.4f}"
                said = protect(p.activity), f"{p.confidence:.4f}", novelty
                row = [*names, p.start_s, p.end_s, *said, protect(p.label or "")]
                for e in p.events:
                    found = protect(e.activity), e.start_s, e.end_s, f"{e.confidence:.4f}"
                    writer.writerow([*row, *found])
                if not p.events:
                    writer.writerow(row + [""] * (len(_EVENT_COLUMNS) if result.events else 0))
        text.detach()  # which flushes, and leaves the file to `replacing`


def summary(result: Predicted) -> dict[str, Any]:
    """The result as dictionaries and lists, without each window's prediction."""
    recordings = [
        {
            "subject": r.subject,
            "recording": r.recording,
            "spans": [vars(s) for s in r.spans],
            "events": [vars(e) for e in r.events],
        }
        for r in result.recordings
    ]
    return dataclasses.asdict(dataclasses.replace(result, recordings=[])) | {
        "recordings": recordings
    }


def json_parts(result: Predicted) -> Iterator[str]:
    """The whole result as JSON, in parts, so that a long one is never all in memory."""
    outline = summary(result)
    heads = outline.pop("recordings")
    yield _left_open(outline, "recordings")
    for number, (head, recording) in enumerate(zip(heads, result.recordings, strict=True)):
        yield (", " if number else "") + _left_open(head, "predictions")
        for count, prediction in enumerate(recording.each_prediction()):
            yield (", " if count else "") + json.dumps(prediction, default=vars, allow_nan=False)
        yield "]}"
    yield "]}"


def _left_open(fields: dict[str, Any], last: str) -> str:
    """A JSON object up to the opening bracket of a `last` field, which is a list."""
    return json.dumps(fields | {last: []}, allow_nan=False).removesuffix("]}")
