"""The candidates that models find in recordings which they were not trained on."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from wearfuse_models.events.stream import Chosen, Stream
from wearfuse_models.layout import LabelledWindows, Layout, Sensor, channels_of
from wearfuse_models.progress import Report, no_report
from wearfuse_models.running.candidates import Candidate, CandidateFinder, Window
from wearfuse_models.running.motion import MOTION_COLUMNS, motion_of
from wearfuse_models.scoring.evaluation import Experiment
from wearfuse_models.splits import Split, split

NO_EVENT = -1

_MOST_FOLDS = 5
_BATCH_WINDOWS = 2000


@dataclass(frozen=True)
class HeldOutCandidates:
    """Candidates, and for each one what it turned out to be."""

    split: str
    candidates: list[Candidate]
    fold: np.ndarray
    match: np.ndarray
    """The place in the stream's `truth` of an event of its name that it overlaps, or `NO_EVENT`."""
    delay_s: np.ndarray
    """From the end of that event until the candidate is settled."""
    is_scored: np.ndarray
    """False where only a model's label could say whether the candidate is right."""
    hours: float
    """Of the windows that the models answered, less the time that a model labelled."""
    all_hours: float
    """With that time."""


def hold_out_candidates(
    experiment: Experiment,
    stream: Stream,
    cv: str = "subject",
    silent: Collection[Sensor] = (),
    report: Report = no_report,
) -> HeldOutCandidates:
    """Run each fold's model over its part of the stream. The `silent` sensors are left out."""
    data = experiment.data
    if cv == "subject" and len(data.subjects) > _MOST_FOLDS:
        cv = f"group:{_MOST_FOLDS}"
    plan = split(data, cv)
    fold = _folds_of(stream, data, plan)
    probabilities = np.zeros((len(fold), len(data.activities)), np.float32)
    motion = np.empty((len(fold), MOTION_COLUMNS))
    unheard = np.isin(data.layout.channels, channels_of(silent))
    for number, (train, _) in enumerate(plan.folds):
        report("Events", number, len(plan.folds))
        model, own = experiment.fit(train), np.flatnonzero(fold == number)
        for first in range(0, len(own), _BATCH_WINDOWS):
            rows = own[first : first + _BATCH_WINDOWS]
            windows = Chosen.of(stream.windows, rows)[:]
            windows[:, :, unheard] = np.nan
            shares = model.predict_proba(experiment.extractor.transform(windows))
            probabilities[np.ix_(rows, model.classes_)] = shares
            motion[rows] = motion_of(windows, data.layout)
    report("Events", len(plan.folds), len(plan.folds))
    answered = probabilities.sum(1) > 0
    probabilities[~answered] = np.nan

    events = [data.activities.index(name) for name in stream.events]
    found = list(_candidates(stream, probabilities, motion, events, data.layout))
    match, delay_s = _matched(stream, found, data)
    return HeldOutCandidates(
        plan.description,
        [candidate for _, candidate in found],
        fold[[row for row, _ in found]],
        match,
        delay_s,
        _scored(stream, found, match, data.layout),
        hours=_seconds(stream, answered & ~stream.from_model, data.layout) / 3600,
        all_hours=_seconds(stream, answered, data.layout) / 3600,
    )


def _folds_of(stream: Stream, data: LabelledWindows, plan: Split) -> np.ndarray:
    """Each window's fold: that of its subject's nearest taught window."""
    taught = np.empty(len(data.truth), int)
    for number, (_, test) in enumerate(plan.folds):
        taught[test] = number
    fold = np.empty(len(stream.start_s), int)
    for recording in np.unique(stream.recording):
        rows = np.flatnonzero(stream.recording == recording)
        near = np.flatnonzero(data.recording == recording)
        if not len(near):
            near = np.flatnonzero(data.subject_codes == stream.subject_codes[rows[0]])[:1]
        near = near[np.argsort(data.start_s[near])]
        halfway_s = (data.start_s[near[1:]] + data.start_s[near[:-1]]) / 2
        fold[rows] = taught[near[np.searchsorted(halfway_s, stream.start_s[rows])]]
    return fold


def _candidates(
    stream: Stream, probabilities: np.ndarray, motion: np.ndarray, events: list[int], layout: Layout
) -> Iterator[tuple[int, Candidate]]:
    """Each candidate, with the row of the window that settled it."""
    finder = CandidateFinder(events, layout.hop_s)
    is_last = np.append(np.diff(stream.recording) != 0, True)
    for row, start_s in enumerate(stream.start_s.tolist()):
        if candidate := finder.step(Window(start_s, probabilities[row], motion[row])):
            yield row, candidate
        if is_last[row] and (candidate := finder.finish()):
            yield row, candidate


def _matched(
    stream: Stream, found: list[tuple[int, Candidate]], data: LabelledWindows
) -> tuple[np.ndarray, np.ndarray]:
    """Match each candidate to the true event that it overlaps most."""
    places: dict[tuple[int, str], list[int]] = {}
    for place, event in enumerate(stream.truth):
        places.setdefault((event.recording, event.activity), []).append(place)
    times = np.array([(event.start_s, event.end_s) for event in stream.truth])
    match, delay_s = np.full(len(found), NO_EVENT), np.full(len(found), np.nan)
    for number, (row, candidate) in enumerate(found):
        own = places.get((stream.recording[row], data.activities[candidate.activity]))
        if own is None:
            continue
        start_s, end_s = candidate.times(data.layout.window_s, data.layout.hop_s)
        shared_s = np.minimum(times[own, 1], end_s) - np.maximum(times[own, 0], start_s)
        if shared_s.max() > 0:
            match[number] = own[shared_s.argmax()]
            settled_s = (candidate.after or candidate.last).start_s + data.layout.window_s
            delay_s[number] = settled_s - times[match[number], 1]
    return match, delay_s


def _scored(
    stream: Stream, found: list[tuple[int, Candidate]], match: np.ndarray, layout: Layout
) -> np.ndarray:
    """Whether each candidate matches a person's event, or else is clear of a model's labels."""
    recording, first_s, last_s = np.reshape(stream.model_spans, (-1, 3)).T
    is_scored = np.ones(len(found), bool)
    for number, (row, candidate) in enumerate(found):
        if match[number] != NO_EVENT:
            is_scored[number] = not stream.truth[match[number]].from_model
        elif stream.model_spans:
            start_s, end_s = candidate.times(layout.window_s, layout.hop_s)
            overlaps = (recording == stream.recording[row]) & (first_s < end_s) & (last_s > start_s)
            is_scored[number] = not overlaps.any()
    return is_scored


def _seconds(stream: Stream, answered: np.ndarray, layout: Layout) -> float:
    """The time that the answered windows cover."""
    steps_s = np.diff(stream.start_s[answered], prepend=-np.inf)
    steps_s[np.diff(stream.recording[answered], prepend=-1) != 0] = np.inf
    return float(np.minimum(steps_s, layout.window_s).sum())
