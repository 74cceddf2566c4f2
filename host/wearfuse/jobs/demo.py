"""The whole road with no board: record, train, export, and predict live for an unseen subject."""

import contextlib
import logging
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlencode

import numpy as np

from wearfuse.arguments import PathLike, check_seconds
from wearfuse.errors import WearfuseError, explained
from wearfuse.interrupts import stop_request
from wearfuse.jobs.predict import predict
from wearfuse.kit.board_settings import SOFT_AP_CLIENTS
from wearfuse.links.link import Link
from wearfuse.open_link import open_link
from wearfuse.predicting.live import predict_live
from wearfuse.predicting.predictions import Prediction, score
from wearfuse.progress import progress
from wearfuse.recording.controls import Controls
from wearfuse.recording.recorder import Recorder
from wearfuse.streaming.receiver import Receiver
from wearfuse.study.load import load
from wearfuse.tables.grid import joined
from wearfuse.tables.recording import NO_LABEL, Recording, runs
from wearfuse.tables.table_writer import write_table
from wearfuse.training.experiment import prepare
from wearfuse.training.write_model import write_model
from wearfuse.web.page import Page
from wearfuse.web.served_kit import ServedKit
from wearfuse_models.layout import positions_of
from wearfuse_models.progress import Report
from wearfuse_models.recipes import find_recipe
from wearfuse_models.running.model_file import Model

_WEARERS = 3
_RATE_HZ = 25
_NODES = 3
# The synthetic wearer does so many in turn.
_ACTIVITIES = 9
_RECORDED_TURN_S = 12
_SYNTHETIC_TURN_S = 6
_REAL_TURN_S = 30
_WATCHED_S = 8

_log = logging.getLogger("wearfuse")


@dataclass(frozen=True)
class Demonstrated:
    """The result of `demo`: how well the model did on the held-out subject."""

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
        if not into:
            scratch = tempfile.TemporaryDirectory(prefix="wearfuse-", ignore_cleanup_errors=True)
            into = stack.enter_context(scratch)
        folder = Path(into)
        if folder.is_file() or any(folder.glob("*")):
            raise WearfuseError(f"{folder} holds other files. Give a new or empty folder.")
        folder.mkdir(parents=True, exist_ok=True)
        model_path, stretch_path = folder / "model.onnx", folder / "stretch.parquet"
        options: dict[str, object]
        with progress() as report:
            if data is None:
                subject, turn_s = subject or "newcomer", seconds or _SYNTHETIC_TURN_S * (1 + ui)
                training = _record_wearers(folder, report)
                nodes, played_s = _NODES, turn_s * _ACTIVITIES
                options = {"nodes": nodes, "subject": subject, "turn": turn_s}
            else:
                training, stretch = hold_out(load(data, report), subject, seconds or _REAL_TURN_S)
                write_table(stretch_path, stretch.sensors, [stretch])
                subject, played_s = stretch.subject, stretch.seconds
                nodes, options = len(positions_of(stretch.sensors)), {"from": stretch_path}
            trained = write_model(prepare(training, find_recipe(None), report), model_path, report)
        _log.info(
            "Trained on %d windows of %d activities, and checked the ONNX file.",
            trained.windows,
            len(trained.activities),
        )

        _log.info("Live: %s, whom the model has not seen, on %d simulated nodes.", subject, nodes)
        options["router"] = int(nodes >= SOFT_AP_CLIENTS)
        if ui:
            with stop_request(stop) as stopped, _open(folder, options) as link:
                served_kit = ServedKit(link, Controls(), model=Model.open(model_path))
                served = served_kit.run(
                    Page(on_ready=on_ready), None if data is None else played_s, stopped
                )
            return Demonstrated(subject, nodes, data is None, None, served.windows, None)
        speed = min(max(played_s / _WATCHED_S, 0.01), 1000) if on_prediction else "max"
        predictions = []
        with _open(folder, options | {"speed": speed}) as link:
            for prediction in predict_live(Model.open(model_path), link, played_s):
                predictions.append(prediction)
                if on_prediction:
                    on_prediction(prediction)
        accuracy, windows = score(predictions, trained.activities)
        table_accuracy = None if data is None else predict(model_path, stretch_path).accuracy
    return Demonstrated(subject, nodes, data is None, accuracy, windows, table_accuracy)


def _open(folder: Path, options: dict[str, object]) -> Link:
    """Open a simulated kit of perfect sensors, which the user's own kit file has no part in."""
    url = "sim://?" + urlencode(options | {"errors": 0}, quote_via=quote)
    return open_link(url, folder / "kit.json")


def _record_wearers(folder: Path, report: Report) -> list[Recording]:
    study = folder / "study"
    for number in range(1, _WEARERS + 1):
        subject = f"wearer {number}"
        wearer = {"subject": subject, "turn": _RECORDED_TURN_S, "seed": number}
        with _open(folder, wearer | {"nodes": _NODES, "speed": "max"}) as link:
            seconds = _RECORDED_TURN_S * _ACTIVITIES
            recorder = Recorder(Receiver(link), study, Controls(subject=subject), rate_hz=_RATE_HZ)
            recorded = recorder.run(seconds, threading.Event(), report)
        _log.info(
            "Recorded synthetic %s on %d simulated nodes: %d samples, %d lost.",
            *(subject, len(recorded.nodes), recorded.samples, recorded.lost),
        )
    return load(study, report)


def hold_out(
    recordings: list[Recording], subject: str | None, seconds: float
) -> tuple[list[Recording], Recording]:
    """Split off one subject, keeping the middle of their longest unbroken run of each activity.

    Everyone else's recordings come first.
    """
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
