"""A model's predictions for one recording, as the label editor shows them."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wearfuse.errors import WearfuseError
from wearfuse.predicting.over_pieces import predict_pieces, was_trained_on
from wearfuse.study.folders import RecordingFolder, recording_folders
from wearfuse.study.names import Spellings, activity_order
from wearfuse.tables.recording import Recording
from wearfuse.web.editor.recording_pieces import whole_pieces
from wearfuse_models.running.model_file import Model


@dataclass(frozen=True)
class Suggester:
    """Runs a model as `predict` does. `name` is its file's."""

    model: Model
    name: str
    smooth: bool = True

    def __call__(self, folder: RecordingFolder, pieces: Iterator[Recording]) -> dict[str, Any]:
        """A span's activity is among `activities`, unless it is `unsure` or `no data`."""
        keyed = ((folder.path, piece) for piece in pieces)
        (predicted,) = predict_pieces(self.model, keyed, folder.path.name, self.smooth).recordings
        spellings = Spellings("activity", activity_order(folder.path.parent))
        spelt = {name: spellings.of(name) for name in self.model.activities}
        return {
            "model": self.name,
            "activities": list(spelt.values()),
            "events": [spelt[name] for name in self.model.event_activities],
            "window_s": self.model.layout.window_s,
            "subject": predicted.subject,
            "knows_subject": self._knows(folder.path.parent, predicted.subject),
            "spans": [
                vars(span) | {"activity": spelt.get(span.activity, span.activity)}
                for span in predicted.spans
            ],
        }

    def _knows(self, study: Path, subject: str) -> bool | None:
        """Whether it learned from any of the subject's recordings. None if it does not say."""
        knows = None
        for folder in recording_folders(study):
            with contextlib.suppress(WearfuseError):
                if not knows and folder.samples.exists() and folder.read().subject == subject:
                    with contextlib.closing(whole_pieces(folder)) as pieces:
                        knows = was_trained_on(self.model, next(pieces))
        return knows
