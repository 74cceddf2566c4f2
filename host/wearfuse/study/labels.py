"""A recording's labels, in a small file of their own that is meant to be corrected."""

import itertools
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.files.versioned import read_versioned, write_versioned
from wearfuse.tables.recording import Label, ModelLabel

FORMAT = 2
"""Format 1 has no labels from a model, and is written whenever that is enough."""


def read_labels(path: Path) -> list[Label]:
    if not path.exists():
        return []
    return parse_labels(read_versioned(path, FORMAT).get("labels"), str(path))


def parse_labels(spans: Any, source: str) -> list[Label]:
    """Check labels as JSON has them, and return them as `Label`s."""
    labels = []
    for number, span in enumerate(spans if isinstance(spans, list) else [{}], 1):
        try:
            end_s = math.inf if span["end_s"] is None else float(span["end_s"])
            kind = ModelLabel if span.get("from_model") else Label
            label = kind(float(span["start_s"]), end_s, span["activity"].strip())
            if not (
                label.activity
                and -math.inf < label.start_s <= label.end_s
                and label.start_s < math.inf
            ):
                raise ValueError
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
            raise WearfuseError(
                f"{source}: label {number} needs an activity, a start_s, and an end_s that is "
                "later or null. Correct it."
            ) from None
        labels.append(label)
    return labels


def write_labels(path: Path, labels: Iterable[Label]) -> None:
    """Write a recording's labels.

    An end of infinity is written as null: to the end of the recording.
    """
    spans = [as_json(label) for label in labels]
    version = FORMAT if any("from_model" in span for span in spans) else 1
    write_versioned(path, version, {"labels": spans})


def as_json(label: Label) -> dict[str, Any]:
    span = {
        "start_s": round(label.start_s, 6),
        "end_s": round(label.end_s, 6) if label.end_s < math.inf else None,
        "activity": label.activity,
    }
    return span | {"from_model": True} if isinstance(label, ModelLabel) else span


def flattened(labels: list[Label], seconds: float) -> list[Label]:
    """Put labels in time order within the recording, and cut away what a later one hides."""
    edges = np.unique(np.clip([time_s for label in labels for time_s in label[:2]], 0, seconds))
    owners = np.full(max(len(edges) - 1, 0), -1)
    for number, label in enumerate(labels):
        owners[slice(*np.searchsorted(edges, np.clip(label[:2], 0, seconds)))] = number
    spans, first = [], 0
    for owner, group in itertools.groupby(owners.tolist()):
        end = first + len(list(group))
        if owner >= 0:
            start_s, end_s = float(edges[first]), float(edges[end])
            spans.append(labels[owner]._replace(start_s=start_s, end_s=end_s))
        first = end
    return spans
