"""The routes that list a study, and keep it in order."""

from pathlib import Path
from typing import Any

from flask import Flask

from wearfuse.errors import explained
from wearfuse.recording.controls import Controls
from wearfuse.web.study_view import StudyView


def add_study_routes(app: Flask, controls: Controls, study: Path) -> None:
    @app.get("/api/study")
    @explained()
    def summary() -> dict[str, Any]:
        return StudyView(study).summary()
