"""Score a recipe on people that it has not seen."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from wearfuse.arguments import PathLike, words
from wearfuse.errors import WearfuseError, explained
from wearfuse.progress import progress
from wearfuse.reports.command_line import command_line
from wearfuse.reports.evaluation_page import Run, check_page_path, write_page
from wearfuse.tables.marks import Origins, warn_of_origins
from wearfuse.tables.recording import sensors_of
from wearfuse.training.cluster import on_cluster
from wearfuse.training.events import teach_events
from wearfuse.training.experiment import load_only, prepare
from wearfuse.training.mistakes import worst_mistakes
from wearfuse_models.adapting.trial import check_trial, measure_adapting
from wearfuse_models.layout import Sensor, modalities_of, positions_of
from wearfuse_models.recipes import find_recipe
from wearfuse_models.recipes.recipe import Recipe
from wearfuse_models.running.event_rule import check_false_alarms
from wearfuse_models.scoring.scores import Scores, score


def evaluate(
    data: PathLike,
    *,
    recipe: str | Recipe | None = None,
    settings: Mapping[str, object] | None = None,
    cv: str = "subject",
    activities: Iterable[str] | None = None,
    without: str | Iterable[str] | None = None,
    positions: Iterable[str] | None = None,
    modalities: Iterable[str] | None = None,
    window: float | None = None,
    overlap: float | None = None,
    rate: float | None = None,
    subjects: Iterable[str] | None = None,
    worn: str = "same",
    events: Iterable[str] | None = None,
    false_alarms: float | None = None,
    adapt: bool = False,
    model_labels: bool = False,
    report: PathLike | None = None,
    scheduler: str | None = None,
) -> Scores:
    """Cross-validate by `subject`, `group:K` or `random:K`.

    `without` names positions or modalities that are silent in the test windows only.
    `window` is in seconds and `overlap` is a share of it; both default to the recipe's.
    `rate` is in hertz, by default the data's lowest. With `worn="any"`, nodes may be turned.
    `events`, by default the brief activities, are also scored on the whole recordings, at
    `false_alarms` an hour if that is given.
    `adapt` also measures what adapting to each held-out subject gains.
    Labels that came from a model are learned from, and scored on only with `model_labels`.
    `report` is a web page to write, and `scheduler` the address of a Dask cluster.
    """
    activities, without, events = words(activities), words(without), words(events)
    positions, modalities, subjects = words(positions), words(modalities), words(subjects)
    with explained(), on_cluster(scheduler), progress() as advance:
        chosen = find_recipe(recipe, settings, worn)
        check_false_alarms(false_alarms)
        if adapt:
            check_trial(chosen.name, cv)
        if report is not None:
            check_page_path(Path(report))
        recordings = load_only(data, positions, modalities, advance, subjects)
        origins = Origins.of(recordings, model_labels, activities)
        recordings = origins.to_score(recordings)
        silent = _silenced(sensors_of(recordings), without)
        experiment = prepare(recordings, chosen, advance, activities, window, overlap, rate, events)
        experiment.data.scored_rows()  # which refuses before the long work
        taught = teach_events(experiment, recordings, advance, false_alarms, cv, silent)
        held_out = experiment.hold_out(cv, silent, advance)
        scores = dataclasses.replace(
            score(chosen.name, experiment.data, held_out),
            events=taught.scores if taught else None,
            adapted=measure_adapting(experiment, cv, silent, advance) if adapt else None,
            mistakes=worst_mistakes(experiment.data, held_out.probabilities, recordings, data),
            simulated=origins.simulated,
            model_labels=origins.model_labels,
        )
        if report is not None:
            keywords = {
                "recipe": chosen.name,
                "settings": settings,
                "cv": cv,
                "activities": activities,
                "without": without,
                "positions": positions,
                "modalities": modalities,
                "window": window,
                "overlap": overlap,
                "rate": rate,
                "subjects": subjects,
                "worn": None if worn == "same" else worn,
                "events": events,
                "false_alarms": false_alarms,
                "adapt": adapt,
                "model_labels": model_labels,
                "report": report,
            }
            # No command can name a recipe that was composed in Python.
            is_composed = isinstance(recipe, Recipe)
            command = None if is_composed else command_line("evaluate", data, keywords)
            run = Run(Path(data).resolve().name, command, experiment.data.layout.sensors, without)
            write_page(Path(report), scores, run)
    warn_of_origins(origins.simulated, origins.model_labels)
    return scores


def _silenced(sensors: Sequence[Sensor], names: Sequence[str]) -> list[Sensor]:
    known = positions_of(sensors) + modalities_of(sensors)
    for name in names:
        if name not in known:
            raise WearfuseError(f"There is no {name!r} to go without. Choose {', '.join(known)}.")
    silent = [sensor for sensor in sensors if sensor.position in names or sensor.modality in names]
    if len(silent) == len(sensors):
        raise WearfuseError(f"Without {', '.join(names)} no sensor is left. Silence less.")
    return silent
