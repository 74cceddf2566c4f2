"""Run a model on a kit's live samples, without disturbing a recording that is under way."""

from collections.abc import Iterable

from wearfuse.model_fit import InputWatch
from wearfuse.predictions import Interpreter, Prediction
from wearfuse.streaming.live_windows import LiveWindows
from wearfuse.streaming.receiver import Order, Receiver, new_number
from wearfuse.timing.timeline import Heard
from wearfuse_device.protocol import Block, Status
from wearfuse_device.wire import DISCARD, IDLE, LIVE
from wearfuse_models.model_file import Model

_STEP_S = 0.015


class Predictor:
    """`pace` is the nodes' period in milliseconds and their batch."""

    def __init__(
        self,
        receiver: Receiver,
        model: Model,
        pace: tuple[int, int],
        start_s: float,
        smooth: bool = True,
    ) -> None:
        self._receiver, self._model = receiver, model
        self._order = Order(new_number(), LIVE, *pace)
        self._windows = LiveWindows(model.layout, start_s)
        self._interpret = Interpreter(model.activities, model.layout, smooth)
        self._watch = InputWatch(model)
        receiver.command(self._order, self._is_free)

    def step(self) -> list[Prediction]:
        self.add(self._receiver.pump(_STEP_S))
        predictions = []
        for start_s, window in self._windows.ready(self._receiver.link.now()):
            predictions.append(self._interpret(start_s, self._model.probabilities(window[None])[0]))
            self._watch.add(window)
        return predictions

    def add(self, heard: Iterable[Heard]) -> None:
        heard = list(heard)
        self._windows.add(heard)
        for _, device, message in heard:
            member = self._receiver.roster.members.get(device)
            # A recording's blocks are for its recorder to acknowledge.
            live = member and member.status.mode == LIVE
            if (
                member
                and live
                and isinstance(message, Block)
                and message.session == member.status.session
            ):
                self._receiver.acks.add(device, message)

    def stop(self) -> None:
        """Let the nodes that this host started rest."""
        session = self._order.session
        self._receiver.command(Order(0, IDLE), lambda status: status.session == session)
        self._receiver.pump(0.3)

    def _is_free(self, status: Status) -> bool:
        welcome = self._receiver.welcome
        if welcome and welcome.session:
            return False
        if status.mode == LIVE:
            return bool(status.period_ms > self._order.period_ms)
        return status.mode in (IDLE, DISCARD)
