"""One recording's predictions, kept as arrays until someone asks for each as an object."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wearfuse.predicting.predictions import (
    Event,
    Interpreter,
    Prediction,
    Span,
    Spans,
    event_at,
    known,
    window_times,
)
from wearfuse.tables.recording import runs
from wearfuse.tables.window_stream import WindowBlock
from wearfuse_models.running.answers import NO_DATA
from wearfuse_models.running.candidates import Window
from wearfuse_models.running.model_file import Model
from wearfuse_models.running.motion import motion_of


class _Block(NamedTuple):
    start_s: np.ndarray
    activity: np.ndarray
    confidence: np.ndarray
    probabilities: np.ndarray
    label: np.ndarray
    novelty: np.ndarray


class PredictionTimeline:
    """Predicts blocks of windows in time order. A week of them takes about 40 MB."""

    def __init__(self, model: Model, smooth: bool) -> None:
        self._activities, self._layout = model.activities, model.layout
        self._interpret = Interpreter.of(model, smooth)
        self._finds_events = model.events is not None
        self._settled: dict[int, list[Event]] = {}
        """By the number of the window that settled them."""
        self._blocks: list[_Block] = []
        self._from_model: list[np.ndarray] = []
        """For each block, the windows that a model labelled, which are not scored."""
        self._spans = Spans()
        self.windows = self.labelled = self.right = 0

    @property
    def spans(self) -> list[Span]:
        return self._spans.spans

    @property
    def events(self) -> list[Event]:
        return [event for settled in self._settled.values() for event in settled]

    def add(self, block: WindowBlock, probabilities: np.ndarray, novelty: np.ndarray) -> None:
        """Take the next windows, with what the model made of them."""
        starts, labels = block.start_s.tolist(), block.labels
        names, confidence = zip(
            *map(self._interpret.decide, starts, probabilities, novelty.tolist()), strict=True
        )
        activity = np.array(names, object)
        self._blocks.append(
            _Block(block.start_s, activity, np.array(confidence), probabilities, labels, novelty)
        )
        self._from_model.append(block.from_model)
        if self._finds_events:
            self._settle(block, probabilities, novelty)
        for first, end in runs(activity):
            start_s, end_s = window_times(starts[first], self._layout)
            self._spans.add(Span(start_s, end_s, names[first]))
            self._spans.add(
                Span(start_s, window_times(starts[end - 1], self._layout)[1], names[first])
            )
            for row in range(self.windows + first, self.windows + end) if self._settled else ():
                for event in self._settled.get(row, ()):
                    self._spans.lay_over(event)
        self.windows += len(starts)

    def finish(self) -> None:
        """Settle any event that the recording ends in, and count the windows that are right."""
        for event in self._interpret.finish():
            self._settled.setdefault(self.windows - 1, []).append(event)
            self._spans.lay_over(event)
        events = self.events
        for block, from_model in zip(self._blocks, self._from_model, strict=True):
            taught = np.array([label in self._activities for label in block.label]) & ~from_model
            said = block.activity[taught]
            if events:
                middles_s = block.start_s[taught] + self._layout.window_s / 2
                said[:] = [
                    event_at(events, at) or own for at, own in zip(middles_s, said, strict=True)
                ]
            self.labelled += int(taught.sum())
            self.right += int((said == block.label[taught]).sum())

    def _settle(self, block: WindowBlock, probabilities: np.ndarray, novelty: np.ndarray) -> None:
        motion = motion_of(block.windows, self._layout)
        for row, start_s in enumerate(block.start_s.tolist()):
            window = Window(start_s, probabilities[row], motion[row])
            if events := self._interpret.settle(window, novelty[row]):
                self._settled[self.windows + row] = events

    def __iter__(self) -> Iterator[Prediction]:
        rows = itertools.chain.from_iterable(
            zip(*(column.tolist() for column in block), strict=True) for block in self._blocks
        )
        for number, (start_s, activity, confidence, shares, label, novelty) in enumerate(rows):
            times, events = window_times(start_s, self._layout), self._settled.get(number, [])
            if activity == NO_DATA:
                yield Prediction(*times, NO_DATA, 0.0, label=label, events=events)
                continue
            named = dict(zip(self._activities, shares, strict=True))
            yield Prediction(*times, activity, confidence, named, label, {}, known(novelty), events)
