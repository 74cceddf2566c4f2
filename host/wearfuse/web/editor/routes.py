"""The routes of the label editor."""

import importlib.util
import math
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, request

from wearfuse.errors import WearfuseError, explained
from wearfuse.recording.controls import Controls
from wearfuse.web.editor.signals import EditorSignals
from wearfuse.web.editor.view import EditorView
from wearfuse.web.requests import asked_modality, field

_MOST_COLUMNS = 4000
_MOST_LANES = 256
_FIRST_PATIENCE_S = 0.03
_REFINING_PATIENCE_S = 0.08


def add_editor_routes(app: Flask, controls: Controls, study: Path) -> None:
    signals = EditorSignals(study)
    _add_labels(app, controls, EditorView(study, signals.end_s))
    _add_signals(app, signals)
    _add_uplot(app)


def _add_uplot(app: Flask) -> None:
    """Serve uPlot from the `uplot-python` package, which is never imported."""

    @app.get("/uplot/uplot.js")
    def uplot_script() -> Response:
        script = _uplot_file("uPlot.iife.js") + b"\nexport default uPlot;\n"
        return Response(script, mimetype="text/javascript")

    @app.get("/uplot/uplot.css")
    def uplot_styles() -> Response:
        return Response(_uplot_file("uPlot.min.css"), mimetype="text/css")


def _uplot_file(name: str) -> bytes:
    package = importlib.util.find_spec("uplot")
    if package and package.origin:
        path = Path(package.origin).with_name("static") / name
        if path.is_file():
            return path.read_bytes()
    raise WearfuseError("The editor cannot draw signals. Run `pip install uplot-python`.")


def _add_labels(app: Flask, controls: Controls, view: EditorView) -> None:
    @app.get("/api/editor/recordings")
    @explained()
    def editor_recordings() -> dict[str, Any]:
        return view.recordings()

    @app.get("/api/editor/activities")
    @explained()
    def editor_activities() -> dict[str, Any]:
        return view.activities()

    @app.get("/api/editor/spelling")
    @explained()
    def editor_spelling() -> dict[str, Any]:
        return {"activity": view.spelling(request.args["activity"])}

    @app.get("/api/labels")
    @explained()
    def labels() -> dict[str, Any]:
        return view.labels(request.args["name"])

    @app.put("/api/labels")
    @explained()
    def relabel() -> dict[str, Any]:
        name, spans, revision = field("name", str), field("labels", list), field("revision", str)
        controls.hand_over(name)
        return view.relabel(name, spans, revision)

    @app.post("/api/editor/changes")
    @explained()
    def editor_changes() -> dict[str, Any]:
        """Take only what has changed, since all of a long recording's labels would not fit."""
        name, revision = field("name", str), field("revision", str)
        spans, cleared = field("labels", list), field("cleared", list)
        controls.hand_over(name)
        return view.amend(name, spans, cleared, revision)


def _add_signals(app: Flask, view: EditorSignals) -> None:
    @app.get("/api/editor/sensors")
    @explained()
    def editor_sensors() -> list[dict[str, str]]:
        return view.sensors(request.args["name"])

    @app.get("/api/editor/picture")
    @explained()
    def editor_picture() -> dict[str, Any]:
        columns, places = request.args.get("columns", 0, int), request.args.getlist("sensor", int)
        if not (1 <= columns <= _MOST_COLUMNS and len(places) <= _MOST_LANES):
            abort(400, f"Ask for 1 to {_MOST_COLUMNS} columns of at most {_MOST_LANES} sensors.")
        patience_s = _REFINING_PATIENCE_S if "refine" in request.args else _FIRST_PATIENCE_S
        return view.picture(request.args["name"], places, _asked_span(), columns, patience_s)

    @app.get("/api/signals")
    @explained()
    def signals() -> list[dict[str, Any]]:
        start_s, end_s = _asked_span()
        return view.envelopes(request.args["name"], asked_modality(), start_s, end_s)


def _asked_span() -> tuple[float, float]:
    start_s, end_s = (request.args.get(key, math.nan, float) for key in ("start_s", "end_s"))
    if not 0 <= start_s < end_s < 1e9:
        abort(400, "Give a start_s and a later end_s.")
    return start_s, end_s
