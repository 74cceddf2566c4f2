"""The page's guided minute: record a wearer doing a model's activities, and adapt it to them."""

import dataclasses
import itertools
import logging
import re
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from wearfuse.errors import WearfuseError, explained
from wearfuse.recording.controls import Controls
from wearfuse.recording.guide import READY_S
from wearfuse.recording.protocol_file import Step
from wearfuse.study.load import load
from wearfuse.tables.recording import Recording
from wearfuse.training.adapt_model import write_adapted
from wearfuse.words import plain_spelling
from wearfuse_models.adapting.adapt import check_adaptable
from wearfuse_models.running.model_file import Model

STEP_S = 10.0

_log = logging.getLogger("wearfuse")


class GuidedMinute:
    """Starts the recording, and adapts in a thread of its own so that the kit is still heard."""

    def __init__(self, model: Model, path: Path, controls: Controls) -> None:
        self._model, self._path, self._controls = model, path, controls
        self.is_recording = False
        self._work: Future[tuple[Model, str]] | None = None
        self._outcome = self._refusal = ""
        try:
            with explained():
                check_adaptable(model, path.name)
        except WearfuseError as error:
            self._refusal = str(error)

    def view(self) -> dict[str, Any]:
        return {
            "activities": self._model.activities,
            "seconds_each": READY_S + STEP_S,
            "refusal": self._refusal,
            "phase": "recording" if self.is_recording else "fitting" if self._work else "ready",
            "outcome": self._outcome,
        }

    def start(self, subject: str, activities: Sequence[object]) -> None:
        chosen = [name for name in self._model.activities if name in activities]
        if self._refusal:
            raise WearfuseError(self._refusal)
        if self._work:
            raise WearfuseError("The model is being adapted. Wait a moment.")
        if not chosen:
            raise WearfuseError("Choose at least one of the model's activities.")
        if self._controls.phase != "ready":
            raise WearfuseError("A recording is under way. Stop it first.")
        # Set first, because the kit's thread may begin to record at once.
        self.is_recording, self._outcome = True, ""
        try:
            self._controls.start(subject, [Step((name,), STEP_S) for name in chosen])
        except WearfuseError:
            self.is_recording = False
            raise

    def finish(self, recording: Path | None) -> None:
        """Adapt on the recording that was just made, unless it failed."""
        if recording is not None:
            worker = ThreadPoolExecutor(1)
            self._work = worker.submit(self._adapt, recording, self._controls.subject)
            worker.shutdown(wait=False)
        self.is_recording = False

    def adapted(self, wait: bool = False) -> Model | None:
        """The new model, once, when it is ready."""
        if not (self._work and (wait or self._work.done())):
            return None
        model = None
        try:
            model, self._outcome = self._work.result()
        except WearfuseError as error:
            self._outcome = f"The model is as it was. {error}"
        self._work = None
        _log.info("%s", self._outcome)
        return model

    def _adapt(self, recording: Path, subject: str) -> tuple[Model, str]:
        with explained():
            recordings = [self._as_the_model_spells(own) for own in load(recording)]
            path = self._free_path(subject)
            if not any(own.activities for own in recordings):
                raise WearfuseError("The recording was stopped before its first activity.")
            result = write_adapted(self._model, recordings, path)
            model = Model.open(path)
        model.novelty_threshold = self._model.novelty_threshold
        if model.events and self._model.events:
            model.events = dataclasses.replace(model.events, threshold=self._model.events.threshold)
        turned = f" Turned back: {', '.join(result.turned)}." if result.turned else ""
        return model, f"Adapted to {subject}, in use now, and saved as {path}.{turned}"

    def _as_the_model_spells(self, recording: Recording) -> Recording:
        """The labels were given the study's spelling, which need not be the model's."""
        known = self._model.activities
        spelt = {plain_spelling("activity", name): name for name in known}
        activities = tuple(
            name if name in known else spelt.get(plain_spelling("activity", name), name)
            for name in recording.activities
        )
        return dataclasses.replace(recording, activities=activities)

    def _free_path(self, subject: str) -> Path:
        """A name beside the model's that no file has yet."""
        stem = self._path.stem + "-" + re.sub(r"\W+", "-", subject)[:40]
        endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
        paths = (self._path.with_name(f"{stem}{ending}.onnx") for ending in endings)
        return next(path for path in paths if not path.exists())
