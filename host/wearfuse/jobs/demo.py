"""The whole road with no board: record, train, export, and predict live for an unseen subject."""

import contextlib
import dataclasses
import logging
import math
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wearfuse.data.recording import NO_LABEL, Recording, runs
from wearfuse.data.table_writer import write_table
from wearfuse.desk.desk import Desk
from wearfuse.errors import WearfuseError, explained
from wearfuse.interrupts import stop_request
from wearfuse.jobs.arguments import PathLike, check_seconds
from wearfuse.jobs.experiment import prepare
from wearfuse.jobs.live import predict_live
from wearfuse.jobs.predict import predict
from wearfuse.jobs.take import Take
from wearfuse.jobs.train import write_model
from wearfuse.jobs.ui import Page, Sitting
from wearfuse.kit.board_settings import SOFT_AP_CLIENTS
from wearfuse.load import load
from wearfuse.predictions import Prediction, score
from wearfuse.progress import progress
from wearfuse.sim.design import KitDesign
from wearfuse.sim.motion import Motion
from wearfuse.sim.playback import Playback, joined
from wearfuse.sim.virtual_links import open_virtual
from wearfuse.sim.wearer import ACTIVITIES, POSITIONS, Wearer
from wearfuse.streaming.receiver import Receiver
from wearfuse_models.model_file import Model
from wearfuse_models.recipes import find_recipe
from wearfuse_models.runtime import Report

_WEARERS = 3
_RATE_HZ = 25
_POSITIONS = list(POSITIONS[:3])
_RECORDED_TURN_S = 12
_SYNTHETIC_TURN_S = 6
_REAL_TURN_S = 30
_WATCHED_S = 8

_log = logging.getLogger("wearfuse")


@dataclass(frozen=True)
class Demonstrated:
    subject: str
    nodes: int
    synthetic: bool
    """Whether the motion was made up too. The boards are simulated either way."""
    live_accuracy: float | None
    live_windows: int
    table_accuracy: float | None
    """What `predict` scores on the same stretch, straight from the table."""


def demo(
    data: PathLike | None = None,
    *,
    subject: str | None = None,
    seconds: float | None = None,
    into: PathLike | None = None,
    ui: bool = False,
    on_prediction: Callable[[Prediction], None] | None = None,
    on_ready: Callable[[str], None] | None = None,
    stop: threading.Event | None = None,
) -> Demonstrated:
    """Train without `subject`, by default the last, and play `seconds` of each of their activities.

    With no `data`, synthetic wearers are recorded first. `into` keeps the files that are made.
    With `ui` the predictions are not scored, but shown on the page until Ctrl-C or `stop`.
    """
    check_seconds(seconds)
    with explained(), contextlib.ExitStack() as stack:
        folder = Path(into or stack.enter_context(tempfile.TemporaryDirectory(prefix="wearfuse-")))
        if folder.is_file() or any(folder.glob("*")):
            raise WearfuseError(f"{folder} holds other files. Give a new or empty folder.")
        folder.mkdir(parents=True, exist_ok=True)
        model_path, stretch_path = folder / "model.onnx", folder / "stretch.parquet"
        motion: Motion
        with progress() as report:
            if data is None:
                subject, turn_s = subject or "newcomer", seconds or _SYNTHETIC_TURN_S * (1 + ui)
                training = _record_wearers(folder / "study", report)
                motion = Wearer(_POSITIONS, subject, 0, turn_s=turn_s)
                played_s = turn_s * len(ACTIVITIES)
            else:
                training, stretch = hold_out(load(data, report), subject, seconds or _REAL_TURN_S)
                write_table(stretch_path, stretch.sensors, [stretch])
                subject, motion, played_s = stretch.subject, Playback([stretch]), stretch.seconds
            trained = write_model(prepare(training, find_recipe(None), report), model_path, report)
        _log.info(
            "Trained on %d windows of %d activities, and checked the ONNX file.",
            trained.windows,
            len(trained.activities),
        )

        nodes = len(motion.positions)
        _log.info("Live: %s, whom the model has not seen, on %d simulated nodes.", subject, nodes)
        design = KitDesign(motion, router=nodes >= SOFT_AP_CLIENTS)
        if ui:
            with stop_request(stop) as stopped, open_virtual(design) as link:
                sitting = Sitting(link, Desk(), model=Model.open(model_path))
                served = sitting.run(Page(on_ready=on_ready), motion.seconds, stopped)
            return Demonstrated(subject, nodes, data is None, None, served.windows, None)
        speed = played_s / _WATCHED_S if on_prediction else math.inf
        predictions = []
        with open_virtual(dataclasses.replace(design, speed=speed)) as link:
            for prediction in predict_live(Model.open(model_path), link, played_s):
                predictions.append(prediction)
                if on_prediction:
                    on_prediction(prediction)
        accuracy, windows = score(predictions, trained.activities)
        table_accuracy = None if data is None else predict(model_path, stretch_path).accuracy
    return Demonstrated(subject, nodes, data is None, accuracy, windows, table_accuracy)


def _record_wearers(study: Path, report: Report) -> list[Recording]:
    for number in range(1, _WEARERS + 1):
        subject = f"wearer {number}"
        wearer = Wearer(_POSITIONS, subject, number, turn_s=_RECORDED_TURN_S)
        with open_virtual(KitDesign(wearer, seed=number, speed=math.inf)) as link:
            seconds = _RECORDED_TURN_S * len(ACTIVITIES)
            take = Take(Receiver(link), study, Desk(subject=subject), rate_hz=_RATE_HZ)
            recorded = take.run(seconds, threading.Event(), report)
        _log.info(
            "Recorded synthetic %s on %d simulated nodes: %d samples, %d lost.",
            *(subject, len(recorded.nodes), recorded.samples, recorded.lost),
        )
    return load(study, report)


def hold_out(
    recordings: list[Recording], subject: str | None, seconds: float
) -> tuple[list[Recording], Recording]:
    """Everyone else, and the middle of the subject's longest unbroken run of each activity."""
    subjects = list(dict.fromkeys(recording.subject for recording in recordings))
    subject = subject or subjects[-1]
    if subject not in subjects:
        raise WearfuseError(f"The data has no subject {subject!r}. It has {', '.join(subjects)}.")
    if len(subjects) < 2:
        raise WearfuseError("The demo holds one subject out, so it needs data from two or more.")
    longest: dict[str, Recording] = {}
    for recording in (r for r in recordings if r.subject == subject and r.sensors):
        labels = np.where(np.isnan(recording.values).any(1), NO_LABEL, recording.labels)
        for first, end in runs(labels):
            name = recording.activities[labels[first]] if labels[first] != NO_LABEL else None
            run = recording.rows(slice(first, end))
            if name and (name not in longest or run.seconds > longest[name].seconds):
                longest[name] = run
    if not longest:
        raise WearfuseError(f"{subject} has no labelled samples to play. Choose another --subject.")
    parts = []
    for run in longest.values():
        spare = max(0, len(run.time_s) - round(seconds * run.rate_hz))
        parts.append(run.rows(slice(spare // 2, len(run.time_s) - (spare + 1) // 2)))
    return [r for r in recordings if r.subject != subject], joined(parts)
