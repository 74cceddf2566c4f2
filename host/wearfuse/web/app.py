"""The page's routes. They serve the page alone, and are no part of the public API."""

import logging
import secrets
import threading
import time
from collections import deque
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flask import Flask, abort, render_template
from werkzeug.exceptions import HTTPException

from wearfuse.errors import WearfuseError, explained
from wearfuse.recording.controls import Controls
from wearfuse.recording.protocol_file import SHIPPED, read_protocol
from wearfuse.web.editor.routes import add_editor_routes
from wearfuse.web.history import History
from wearfuse.web.requests import asked_modality, field, listed
from wearfuse.web.static_types import set_static_type
from wearfuse.web.study_routes import add_study_routes
from wearfuse.words import VIEW_NAMES
from wearfuse_models.layout import MODALITIES

if TYPE_CHECKING:
    from wearfuse.web.guided_minute import GuidedMinute

_MOST_BYTES = 2 << 20
_TRACE_S = 6
_TRACE_POINTS = 150
_MOST_AGE_S = 86400


class Notices(logging.Handler):
    """The last few warnings, for the page."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.recent: deque[tuple[float, str]] = deque(maxlen=4)

    def emit(self, record: logging.LogRecord) -> None:
        self.recent.append((time.monotonic(), record.getMessage()))


def build_app(
    controls: Controls,
    study: Path | None,
    notices: Notices,
    about: dict[str, Any],
    minute: "GuidedMinute | None" = None,
    history: History | None = None,
) -> Flask:
    """Build the page's Flask app.

    `about` tells the page which of its parts have anything to show.
    """
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = _MOST_BYTES
    app.after_request(set_static_type)
    run = secrets.token_hex(8)

    @app.get("/")
    def page() -> str:
        return render_template("index.html")

    @app.get("/api/state")
    def state() -> dict[str, Any]:
        view, now_s = controls.view(), time.monotonic()
        for node in view["nodes"]:
            node["trace"] = _trace(controls, node["position"], asked_modality())
        recent = [text for told_s, text in notices.recent.copy() if now_s - told_s < 20]
        extra = {
            "run": run,
            "clock_s": controls.clock_s(),
            "notices": recent,
            "protocols": list(SHIPPED),
            "adapting": minute.view() if minute else None,
            "history": history.view() if history and controls.predicts else None,
            "views": list(VIEW_NAMES.items()),
        }
        return view | about | extra

    @app.errorhandler(WearfuseError)
    def refuse(error: WearfuseError) -> tuple[dict[str, str], int]:
        return {"error": str(error)}, 409

    @app.errorhandler(HTTPException)
    def fail(error: HTTPException) -> tuple[dict[str, str | None], int]:
        return {"error": error.description}, error.code or 500

    if study is not None:
        add_study_routes(app, controls, study)
        add_editor_routes(app, controls, study)
    if about["has_kit"] and (study is not None or minute):
        _add_presses(app, controls, run, minute, study is not None)
    return app


def _add_presses(
    app: Flask, controls: Controls, run: str, minute: "GuidedMinute | None", has_study: bool
) -> None:
    obeyed: deque[str] = deque(maxlen=256)
    lock = threading.Lock()

    @app.post("/api/press")
    def press() -> dict[str, Any]:
        """Take a button's press.

        The page sends each until it is answered, so each has an id and counts once.
        """
        identity, kind = field("id", str)[:64], field("kind", str)
        if field("run", str) != run:
            raise WearfuseError("A press from before Wearfuse was restarted could not be placed.")
        with lock, explained():
            if identity not in obeyed:
                if kind == "adapt" and minute:
                    minute.start(field("subject", str), field("activities", list))
                elif kind == "start" and not has_study:
                    abort(404, "There is no study to record into.")
                else:
                    _obey(controls, kind)
                obeyed.append(identity)
        return {}


def _obey(controls: Controls, kind: str) -> None:
    recording = field("recording", str | None)
    if kind == "label":
        activity, pressed_s = field("activity", str | None), field("clock_s", int | float)
        if not abs(pressed_s) < 1e12 or controls.clock_s() - pressed_s > _MOST_AGE_S:
            abort(400, "The press has no usable time.")
        controls.press(activity, controls.clock_s() - pressed_s, recording)
    elif kind == "start":
        name = field("protocol", str | None)
        if name and name not in SHIPPED:
            abort(400, "There is no such protocol.")
        steps = None if name is None else read_protocol(name) if name else []
        controls.start(field("subject", str), steps)
    elif kind not in ("stop", "undo", "skip"):
        abort(400, "There is no such press.")
    elif recording in (None, controls.recording):
        {"stop": controls.stop, "undo": controls.undo, "skip": controls.skip}[kind]()


def _trace(controls: Controls, position: str, modality: str) -> dict[str, Any]:
    assert controls.monitor
    time_s, values = controls.monitor.trace(position, _TRACE_S)
    step, first = 1 + len(time_s) // (_TRACE_POINTS + 10), 3 * MODALITIES.index(modality)
    return {"time_s": listed(time_s[::step]), "axes": listed(values[::step, first : first + 3].T)}
