"""From recordings to the windows and features that `evaluate` and `train` both start from."""

import dataclasses
import logging
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from wearfuse.arguments import PathLike
from wearfuse.errors import WearfuseError
from wearfuse.study.load import load
from wearfuse.tables.event_stream import event_stream
from wearfuse.tables.recording import Recording, sensors_of
from wearfuse.tables.windows import choose_layout, labelled_windows
from wearfuse.training.reserved_labels import without_reserved_labels
from wearfuse_models.events.stream import add_background
from wearfuse_models.layout import LabelledWindows, modalities_of, positions_of
from wearfuse_models.progress import Report
from wearfuse_models.recipes.recipe import Recipe
from wearfuse_models.running.event_rule import BACKGROUND
from wearfuse_models.scoring.evaluation import Experiment

NO_EVENTS = "none"

_ALIKE_RATES = 0.95

_log = logging.getLogger("wearfuse")


def load_only(
    data: PathLike,
    positions: Sequence[str],
    modalities: Sequence[str],
    report: Report,
    subjects: Sequence[str] = (),
) -> list[Recording]:
    """Load just these positions, modalities and subjects, or all where none are named."""
    recordings = load(data, report)
    everyone = list(dict.fromkeys(recording.subject for recording in recordings))
    for name in subjects:
        if name not in everyone:
            raise WearfuseError(f"The data has no subject {name!r}. It has {', '.join(everyone)}.")
    recordings = [r for r in recordings if not subjects or r.subject in subjects]
    sensors = sensors_of(recordings)
    for wanted, known in ((positions, positions_of(sensors)), (modalities, modalities_of(sensors))):
        for name in set(wanted) - set(known):
            raise WearfuseError(f"The data has no {name!r}. It has {', '.join(known)}.")
    kept = [
        sensor
        for sensor in sensors
        if (not positions or sensor.position in positions)
        and (not modalities or sensor.modality in modalities)
    ]
    if not kept:
        raise WearfuseError("None of those positions has those modalities. Choose others.")
    return [without_reserved_labels(recording.only(kept), Path(data)) for recording in recordings]


def windows_for(
    recipe: Recipe,
    recordings: Sequence[Recording],
    activities: Collection[str],
    windowing: tuple[float, float],
    rate_hz: float | None = None,
    events: Collection[str] | None = None,
) -> LabelledWindows:
    layout = choose_layout(recordings, *windowing, rate_hz)
    layout = dataclasses.replace(layout, sensors=recipe.sensors_among(layout.sensors))
    return labelled_windows(recordings, layout, activities or None, events)


def cut_windows(
    recordings: Sequence[Recording],
    recipe: Recipe,
    activities: Collection[str] = (),
    window: float | None = None,
    overlap: float | None = None,
    rate_hz: float | None = None,
    events: Collection[str] = (),
) -> LabelledWindows:
    """Cut recordings into labelled windows, and warn of who and what gets none.

    The `events` are by default the brief activities. The one word "none" asks for none.
    """
    useful = _labelled(recordings, activities)
    if rate_hz is None:
        _warn_of_a_slow_recording(useful)
    else:
        _check_rate(useful, rate_hz)
    rate_hz = rate_hz or min(recording.rate_hz for recording in useful)
    windowing, named = recipe.windowing(window, overlap), _named_events(events, activities)
    data = windows_for(recipe, recordings, activities, windowing, rate_hz, named)
    if len(data.activities) == 1 and data.events:
        # A lone event has nothing else to be told from.
        data = add_background(data, event_stream(recordings, data, data.events))
    everyone = dict.fromkeys(recording.subject for recording in recordings)
    idle = [subject for subject in everyone if subject not in data.subjects]
    if idle and not data.events:
        _log.warning("Left out, with no labelled window: %s.", ", ".join(idle))
    wanted = set(activities or (name for r in recordings for name in r.activities))
    if short := sorted(wanted - set(data.activities)):
        _log.warning("Left out, with no unbroken stretch of a whole window: %s.", ", ".join(short))
    return data


def prepare(
    recordings: Sequence[Recording],
    recipe: Recipe,
    report: Report,
    activities: Collection[str] = (),
    window: float | None = None,
    overlap: float | None = None,
    rate_hz: float | None = None,
    events: Collection[str] = (),
) -> Experiment:
    """Compute the recipe's features of the windows that `cut_windows` gives."""
    data = cut_windows(recordings, recipe, activities, window, overlap, rate_hz, events)
    experiment = Experiment.prepare(recipe, data, report)
    doers = [
        np.unique(data.subject_codes[data.truth == code]) for code in range(len(data.activities))
    ]
    lone = [name for name, who in zip(data.activities, doers, strict=True) if len(who) == 1]
    if lone and len(data.subjects) > 1:
        _log.warning("Done by one subject only, so wrong when held out: %s.", ", ".join(lone))
    return experiment


def _named_events(events: Collection[str], activities: Collection[str]) -> Collection[str] | None:
    """The events that the user has chosen, or None to go by the lengths of the labels."""
    if list(events) == [NO_EVENTS]:
        return ()
    for name in events:
        if name == BACKGROUND:
            raise WearfuseError(f"{name!r} is what lies between events. Leave it out of --events.")
        if activities and name not in activities:
            raise WearfuseError(f"The event {name!r} is not among --activities. Add it there.")
    return events or None


def _labelled(recordings: Sequence[Recording], activities: Collection[str]) -> Sequence[Recording]:
    """Those that can give a window, since no other should decide the rate; or else all."""
    useful = [
        recording
        for recording in recordings
        if any(not activities or name in activities for name in recording.activities)
    ]
    return useful or recordings


def _warn_of_a_slow_recording(recordings: Sequence[Recording]) -> None:
    slowest = min(recordings, key=lambda recording: recording.rate_hz)
    usual_hz = float(np.median([recording.rate_hz for recording in recordings]))
    if slowest.rate_hz < _ALIKE_RATES * usual_hz:
        _log.warning(
            "All data is resampled to %g Hz, the rate of %s's recording %s, though most is faster. "
            "Choose a rate with --rate, or who is used with --subjects.",
            *(slowest.rate_hz, slowest.subject, slowest.name),
        )


def _check_rate(recordings: Sequence[Recording], rate_hz: float) -> None:
    fastest_hz = max(recording.rate_hz for recording in recordings)
    if not 1 <= rate_hz <= fastest_hz / _ALIKE_RATES:
        raise WearfuseError(
            f"The rate must be from 1 Hz to the data's own {fastest_hz:g} Hz, not {rate_hz:g}."
        )
    slower = [r.name for r in recordings if r.rate_hz < _ALIKE_RATES * rate_hz]
    if slower:
        _log.warning(
            "Quick motion is missing from %d recordings that are slower than %g Hz, such as %s.",
            *(len(slower), rate_hz, slower[0]),
        )
