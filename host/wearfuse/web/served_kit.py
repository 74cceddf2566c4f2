"""Stream a kit to the page, and record from it when the page asks."""

import contextlib
import dataclasses
import logging
import math
import tempfile
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from wearfuse.errors import WearfuseError, explained
from wearfuse.links.link import Link
from wearfuse.predicting.predictor import STEP_S, Predictor, live_rate_hz, published
from wearfuse.recording import account
from wearfuse.recording.controls import Controls
from wearfuse.recording.recorded import Recorded
from wearfuse.recording.recorder import Recorder
from wearfuse.recording.study_rate import study_rate_hz
from wearfuse.streaming.attendance import expected_positions
from wearfuse.streaming.discovery import find_nodes
from wearfuse.streaming.monitor import Monitor
from wearfuse.streaming.pace import DEFAULT_RATE_HZ
from wearfuse.streaming.preview import START_UP_S, Preview
from wearfuse.streaming.receiver import Receiver
from wearfuse.timing.timeline import Heard
from wearfuse.web.history import History
from wearfuse.web.page import Page
from wearfuse_models.progress import no_report
from wearfuse_models.running.model_file import Model

if TYPE_CHECKING:
    from wearfuse.web.guided_minute import GuidedMinute

_log = logging.getLogger("wearfuse")


@dataclass(frozen=True)
class Served:
    """What was streamed, recorded and predicted while the page was served."""

    samples: int
    """Summed over the recordings, like `lost`."""
    lost: int
    recordings: list[Recorded]
    windows: int


@dataclass
class ServedKit:
    """A kit that streams to the page, between and during any number of recordings."""

    link: Link
    controls: Controls
    study: Path | None = None
    model: Model | None = None
    smooth: bool = True
    model_path: Path | None = None
    """Where the model came from. One that is adapted on the page is saved beside it."""
    _predictor: Predictor | None = None
    _recordings: list[Recorded] = field(default_factory=list)
    _windows: int = 0
    _reloads: int | None = None
    _history: History = field(default_factory=History)
    _start_s: float = 0.0
    """What the predictions' times count from, on the link's clock."""

    def run(self, page: Page, seconds: float | None, stop: threading.Event) -> Served:
        """Stream to the page, and record when it asks, until it is time to stop."""
        link, controls, receiver = self.link, self.controls, Receiver(self.link)
        controls.link, controls.monitor = link, Monitor(receiver)
        find_nodes(receiver)
        self._expect(receiver)
        rate_hz = link.rate_hz or study_rate_hz(self.study) or DEFAULT_RATE_HZ
        rate_hz = live_rate_hz(self.model, receiver) if self.model else rate_hz
        start_s = max(link.now() + START_UP_S, link.feed.ready_s)
        self._predict_from(receiver, start_s)
        minute = self._guided_minute()
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
            contextlib.closing(Preview(receiver, rate_hz)) as preview,
            page.showing(controls, self.study, minute, self._history),
        ):
            while not stop.is_set() and link.now() - start_s < (seconds or math.inf):
                receiver.pump(STEP_S if controls.predicts else 0.05)
                self._expect(receiver)
                if controls.phase == "starting":
                    study = self.study or Path(scratch, "study")
                    if self._record(receiver, study, seconds if self.study else None, stop, minute):
                        break
                if minute and (adapted := minute.adapted()):
                    adapted.show_votes()
                    self._start_s = link.now()
                    self._predictor = Predictor(receiver, adapted, self._start_s, self.smooth)
                preview.resume()
            if minute:
                minute.adapted(wait=True)
        samples = sum(recording.samples for recording in self._recordings)
        lost = sum(recording.lost for recording in self._recordings)
        return Served(samples, lost, self._recordings, self._windows)

    def _expect(self, receiver: Receiver) -> None:
        """Await the study's positions, and take them up again whenever the study has changed."""
        if self.controls.monitor and self._reloads != self.controls.reloads:
            self._reloads = self.controls.reloads
            self.controls.monitor.expected = expected_positions(receiver, self.study)

    def _guided_minute(self) -> "GuidedMinute | None":
        if not (self.model and self.model_path):
            return None
        # Imported late, because a page with no model should start without the training libraries.
        from wearfuse.web.guided_minute import GuidedMinute

        return GuidedMinute(self.model, self.model_path, self.controls)

    def _predict_from(self, receiver: Receiver, start_s: float) -> None:
        self._start_s = start_s
        if self.model:
            self._predictor = Predictor(receiver, self.model, start_s, self.smooth)
            self.model.show_votes()
        self.controls.predicts = bool(self.model) or receiver.hears_predictions
        if not (self.controls.predicts or self.study):
            raise WearfuseError(f"Nothing on {self.link.name} runs a model. Name one.")

        def watch(heard: list[Heard]) -> None:
            predictor = self._predictor
            made = predictor.predict(heard) if predictor else published(receiver, heard, start_s)
            for prediction in made:
                self.controls.prediction = prediction
                self._history.add(prediction, self._start_s)
                self._windows += 1

        receiver.watchers.append(watch)

    def _record(
        self,
        receiver: Receiver,
        study: Path,
        seconds: float | None,
        stop: threading.Event,
        minute: "GuidedMinute | None",
    ) -> bool:
        """Make one recording, and return whether it was the last.

        A failure is shown on the page, for another try.
        """
        recorder = recorded = None
        earlier = self.controls.recording
        try:
            with explained():
                recorder = Recorder(receiver, study, self.controls)
                recorded = recorder.run(seconds, stop, no_report)
            if self.study:
                self._recordings.append(recorded)
                self.controls.outcome = account.for_page(dataclasses.asdict(recorded))
                _log.info(
                    "Saved %s: %d samples, %d lost.", recorded.path, recorded.samples, recorded.lost
                )
            if recorded.lost:
                _log.warning("%d samples are missing from %s.", recorded.lost, recorded.path)
        except WearfuseError as error:
            if seconds:
                raise
            receiver.withdraw()
            _log.warning("%s", error)
            begun = self.controls.recording
            self.controls.outcome = {
                "error": str(error),
                "recording": begun if self.study and begun != earlier else None,
            }
        finally:
            if minute and minute.is_recording:
                minute.finish(Path(recorded.path) if recorded else None)
            self.controls.clear()
        return bool(seconds or (recorder and recorder.interrupted))
