"""Fit a model's event rule, and say what it finds in recordings that it has not seen."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wearfuse_models.events.fitting import fit_scorers
from wearfuse_models.events.held_out import NO_EVENT, HeldOutCandidates
from wearfuse_models.events.stream import Stream
from wearfuse_models.running.event_rule import EventRule, Scorer
from wearfuse_models.scoring.evaluation import Experiment

DEFAULT_THRESHOLD = -1.0
"""In bits: odds of one to two, as a missed event is taken to cost twice what a false alarm does."""

_THRESHOLDS = np.arange(12, -12.1, -0.25)


def fit_rule(
    experiment: Experiment,
    stream: Stream,
    held_out: HeldOutCandidates,
    false_alarms: float | None = None,
) -> tuple[EventRule, dict[str, Any]]:
    """Return the rule at so many false alarms an hour, and its scores as `Scores.events` has them.

    The rule learns from all the candidates. For the scores, each fold's candidates are judged by
    scorers that learned from the other folds'. What a model labelled is learned from, not scored.
    """
    activities, candidates = experiment.data.activities, held_out.candidates

    def fitted(rows: np.ndarray) -> dict[int, Scorer]:
        return fit_scorers(
            [candidates[row] for row in rows],
            held_out.match[rows] != NO_EVENT,
            [activities.index(name) for name in stream.events],
            len(activities),
            experiment.recipe.settings.get("worn") == "any",
        )

    scores = np.zeros(len(candidates))
    for fold in np.unique(held_out.fold):
        scorers = fitted(np.flatnonzero(held_out.fold != fold))
        for row in np.flatnonzero(held_out.fold == fold):
            scores[row] = scorers[candidates[row].activity].score(candidates[row])

    true_names = [event.activity for event in stream.truth if not event.from_model]
    counted = np.where(held_out.is_scored, scores, -np.inf)
    curve = rules_curve = _curve(held_out, counted, len(true_names))
    if not true_names:
        # The rule needs some events to choose a threshold by, even if they are a model's.
        whole = replace(held_out, hours=held_out.all_hours)
        rules_curve = _curve(whole, scores, len(stream.truth))
    scorers = fitted(np.arange(len(candidates)))
    threshold = EventRule(scorers, DEFAULT_THRESHOLD, rules_curve).threshold_for(false_alarms)
    names = np.array([activities[candidate.activity] for candidate in candidates], object)
    told = counted >= threshold
    by_activity = {
        name: _tally(held_out, told & (names == name), true_names.count(name))
        for name in stream.events
    }
    summary = _tally(held_out, told, len(true_names)) | {
        "split": held_out.split,
        "hours": held_out.hours,
        "by_activity": by_activity,
        "curve": curve,
    }
    return EventRule(scorers, threshold, rules_curve), summary


def _tally(held_out: HeldOutCandidates, told: np.ndarray, events: int) -> dict[str, Any]:
    """Score the `told` candidates. An event that is told twice is found once, and repeated."""
    rows = np.flatnonzero(told & (held_out.match != NO_EVENT))
    first = rows[np.unique(held_out.match[rows], return_index=True)[1]]
    false_alarms = int(told.sum()) - len(rows)
    return {
        "events": events,
        "found": len(first),
        "missed": events - len(first),
        "repeated": len(rows) - len(first),
        "false_alarms": false_alarms,
        "false_alarms_per_hour": false_alarms / held_out.hours if held_out.hours else 0.0,
        "f1": 2 * len(first) / max(events + int(told.sum()), 1),
        "delay_s": float(np.median(held_out.delay_s[first])) if len(first) else None,
    }


def _curve(held_out: HeldOutCandidates, scores: np.ndarray, events: int) -> list[dict[str, float]]:
    """A point for each threshold that changes the outcome, and for the default one."""
    points: list[dict[str, float]] = []
    last: Sequence[int] = ()
    for threshold in _THRESHOLDS.tolist():
        tally = _tally(held_out, scores >= threshold, events)
        outcome = tally["found"], tally["false_alarms"]
        if outcome != last or threshold == DEFAULT_THRESHOLD:
            found, rate = tally["found"] / max(events, 1), tally["false_alarms_per_hour"]
            points.append({"threshold": threshold, "found": found, "false_alarms_per_hour": rate})
        last = outcome
    return points
