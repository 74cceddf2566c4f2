"""The routes of the label editor."""

import math
from pathlib import Path
from typing import Any

from flask import Flask, abort, request

from wearfuse.errors import explained
from wearfuse.recording.controls import Controls
from wearfuse.web.editor_view import EditorView
from wearfuse.web.requests import asked_modality, field


def add_editor_routes(app: Flask, controls: Controls, study: Path) -> None:
    view = EditorView(study)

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

    @app.get("/api/signals")
    @explained()
    def signals() -> list[dict[str, Any]]:
        start_s, end_s = (request.args.get(key, math.nan, float) for key in ("start_s", "end_s"))
        if not 0 <= start_s < end_s < 1e9:
            abort(400, "Give a start_s and a later end_s.")
        return view.signals(request.args["name"], asked_modality(), start_s, end_s)
