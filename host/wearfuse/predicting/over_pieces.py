"""Run a model over recordings that come a piece at a time."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, cast

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.predicting.input_checks import InputWatch, check_rate, check_sensors
from wearfuse.predicting.prediction_timeline import PredictionTimeline
from wearfuse.predicting.predictions import totals
from wearfuse.predicting.results import Predicted, PredictedRecording
from wearfuse.tables.marks import Origins, sample_digests
from wearfuse.tables.recording import Recording
from wearfuse.tables.window_stream import WindowBlock, WindowStream
from wearfuse_models.layout import Sensor
from wearfuse_models.running.model_file import Model

_WATCHED_WINDOWS = 40


def predict_pieces(
    model: Model,
    pieces: Iterable[tuple[object, Recording]],
    source: str,
    smooth: bool = True,
    model_labels: bool = False,
) -> Predicted:
    """Predict recordings that come as `load_in_pieces` gives them. `source` names them in errors.

    Labels that came from a model count toward the accuracy only with `model_labels`.
    """
    checks, watch = _DataChecks(model, source), InputWatch(model)
    runs: dict[object, _Run] = {}
    origins = Origins(model_labels)
    for key, piece in pieces:
        checks.add(key, piece)
        origins.add(key, piece)
        if key not in runs:
            runs[key] = _Run(model, piece, smooth, watch)
        runs[key].add(*origins.to_score([piece]))
    checks.finish()
    return _result([run.finish() for run in runs.values()], model.event_activities, origins)


def was_trained_on(model: Model, recording: Recording) -> bool | None:
    """Whether a model learned from a recording, of which the first piece will do.

    None if the model's file does not say.
    """
    known = model.metadata.get("recording_digests")
    if not isinstance(known, list):
        return None
    return any(digest in known for digest in sample_digests(recording))


class _Run:
    """The model's run over one recording, a piece at a time."""

    def __init__(self, model: Model, first: Recording, smooth: bool, watch: InputWatch) -> None:
        self.subject, self.name = first.subject, first.name
        self.timeline = PredictionTimeline(model, smooth)
        self._model, self._watch, self._stream = model, watch, WindowStream(model.layout)
        self._watched: list[np.ndarray] = []
        self._watch_every = 1

    def add(self, piece: Recording) -> None:
        self._predict(self._stream.add(piece))

    def finish(self) -> "_Run":
        self._predict(self._stream.finish())
        self.timeline.finish()
        if self._watched:
            self._watch.check(np.array(self._watched))
        return self

    def _predict(self, blocks: Iterable[WindowBlock]) -> None:
        for block in blocks:
            self._keep_some(block.windows)
            self.timeline.add(block, *self._model.run(block.windows))

    def _keep_some(self, windows: np.ndarray) -> None:
        """Keep a few windows from all over the recording, to compare with training's."""
        before = self.timeline.windows
        while before + len(windows) > 2 * _WATCHED_WINDOWS * self._watch_every:
            self._watched, self._watch_every = self._watched[::2], 2 * self._watch_every
        self._watched += list(windows[-before % self._watch_every :: self._watch_every].copy())


class _DataChecks:
    """Refuses data that the model cannot use, and warns once of data that is unlike training's."""

    def __init__(self, model: Model, source: str) -> None:
        self._model, self._source = model, source
        self._sensors: dict[Sensor, None] = {}
        self._seconds: dict[object, float] = {}
        self._rate_hz = np.inf

    def add(self, key: object, piece: Recording) -> None:
        self._sensors |= dict.fromkeys(piece.sensors)
        self._seconds[key] = self._seconds.get(key, 0) + piece.seconds
        self._rate_hz = min(self._rate_hz, piece.rate_hz)
        trained_hz = self._model.layout.rate_hz
        if piece.rate_hz < trained_hz / 2:
            raise WearfuseError(
                f"The model was trained at {trained_hz:g} Hz, and {self._source} has only "
                f"{piece.rate_hz:g} Hz. Train a model at that rate."
            )

    def finish(self) -> None:
        check_sensors(self._model, tuple(self._sensors), self._source)
        window_s = self._model.layout.window_s
        if max(self._seconds.values()) < window_s - 1e-6:
            raise WearfuseError(
                f"No recording in {self._source} is as long as the model's window of "
                f"{window_s:g} s. Record for longer."
            )
        check_rate(self._model, self._rate_hz, self._source)


def _result(runs: list[_Run], event_activities: list[str], origins: Origins) -> Predicted:
    timelines = [run.timeline for run in runs]
    labelled = sum(timeline.labelled for timeline in timelines)
    found = Counter(event.activity for timeline in timelines for event in timeline.events)
    return Predicted(
        windows=sum(timeline.windows for timeline in timelines),
        labelled_windows=labelled,
        accuracy=sum(timeline.right for timeline in timelines) / labelled if labelled else None,
        totals=totals(span for timeline in timelines for span in timeline.spans),
        recordings=[
            PredictedRecording(
                run.subject,
                run.name,
                run.timeline.spans,
                cast(Any, run.timeline),
                events=run.timeline.events,
            )
            for run in runs
        ],
        events={name: found[name] for name in event_activities},
        simulated=origins.simulated,
        model_labels=origins.model_labels,
    )
