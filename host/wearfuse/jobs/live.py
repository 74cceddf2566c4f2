"""Predict live from a kit, or show what a relay predicts."""

import dataclasses
import math
from collections.abc import Generator
from pathlib import Path

from wearfuse.errors import WearfuseError, explained
from wearfuse.jobs.arguments import PathLike, check_seconds
from wearfuse.links.link import Link, Script
from wearfuse.model_fit import check_rate, check_sensors
from wearfuse.open_link import open_link
from wearfuse.predictions import Prediction
from wearfuse.streaming.discovery import PATIENCE_S, check_imus, find_nodes, silence
from wearfuse.streaming.pace import RATE_RANGE_HZ, choose_pace
from wearfuse.streaming.predictor import Predictor
from wearfuse.streaming.receiver import Receiver
from wearfuse_device import protocol, wire
from wearfuse_models.layout import MODALITIES, Sensor
from wearfuse_models.model_file import Model

Predictions = Generator[Prediction, None, None]

# From the order to the first samples.
_START_UP_S = 0.8


def live(
    model: PathLike | None,
    link: str,
    *,
    seconds: float | None = None,
    smooth: bool = True,
    kit: PathLike | None = None,
) -> Predictions:
    """Yield a prediction for each window as it ends, for `seconds` or until closed.

    With no `model`, yield the predictions of the relay at the other end of the link.
    """
    check_seconds(seconds)
    with explained():
        opened = None if model is None else Model.open(Path(model))
        with open_link(link, kit) as connection:
            if opened:
                yield from predict_live(opened, connection, seconds, smooth)
            else:
                yield from _relayed(connection, seconds or math.inf)


def live_rate_hz(model: Model, link: Link) -> float:
    least, most = RATE_RANGE_HZ
    return link.rate_hz or min(max(model.layout.rate_hz, least), most)


def predict_live(
    model: Model, link: Link, seconds: float | None = None, smooth: bool = True
) -> Predictions:
    receiver = Receiver(link)
    heard = find_nodes(receiver)
    nodes = receiver.roster.nodes
    if all(node.status.mode == wire.STORE for node in nodes.values()):
        raise WearfuseError("The nodes are storing a recording. Run `wearfuse collect` first.")
    sensors = [Sensor(p, m) for p, n in nodes.items() for m in MODALITIES[: n.status.axes // 3]]
    rate_hz = live_rate_hz(model, link)
    if sensors:
        check_sensors(model, sensors, "the kit")
    check_imus(receiver)
    check_rate(model, rate_hz, "the kit")

    script = link.script
    start_s = max(link.now() + _START_UP_S, script.start_s if script else 0)
    last_s = seconds or math.inf
    if script and script.seconds:
        last_s = min(last_s, script.start_s + script.seconds - start_s)
    predictor = Predictor(receiver, model, choose_pace(receiver, rate_hz), start_s, smooth)
    predictor.add(heard)
    try:
        next_end_s = model.layout.window_s
        while next_end_s <= last_s + 1e-6:
            for prediction in predictor.step():
                next_end_s = prediction.end_s + model.layout.hop_s
                yield _with_label(prediction, script, start_s) if script else prediction
    finally:
        predictor.stop()


def _with_label(prediction: Prediction, script: Script, start_s: float) -> Prediction:
    shift_s = start_s - script.start_s
    first_s, last_s = prediction.start_s + shift_s + 1e-5, prediction.end_s + shift_s - 1e-5
    labels = script.labels(first_s, last_s)
    covered_s = sum(min(label.end_s, last_s) - max(label.start_s, first_s) for label in labels)
    if len({label.activity for label in labels}) == 1 and covered_s > last_s - first_s - 1e-6:
        return dataclasses.replace(prediction, label=labels[0].activity)
    return prediction


def _relayed(link: Link, seconds: float) -> Predictions:
    receiver, start_s = Receiver(link, wants_samples=False), link.now()
    while not receiver.welcome and not receiver.roster.nodes:
        if link.now() - start_s > PATIENCE_S:
            raise WearfuseError(silence(receiver, PATIENCE_S))
        receiver.pump(0.1)
    if not (receiver.welcome and receiver.welcome.predicts):
        raise WearfuseError(f"Nothing on {link.name} runs a model. Name one: wearfuse live MODEL.")
    start_s = link.now()
    while link.now() - start_s < seconds:
        for host_s, _, message in receiver.pump(0.02):
            if isinstance(message, protocol.Prediction):
                end_s = host_s - start_s
                yield Prediction(
                    start_s=round(end_s - message.window_ms / 1000, 3),
                    end_s=round(end_s, 3),
                    activity=message.activity.decode(errors="ignore"),
                    confidence=message.confidence / 0xFFFF,
                )
