"""The routes of the label editor's two aids: a video, and a model's suggestions."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from flask import Flask, request

from wearfuse.errors import explained
from wearfuse.study.change import claimed_study
from wearfuse.study.claps import find_spikes
from wearfuse.study.folders import RecordingFolder, folder_named
from wearfuse.study.videos import VIDEO_FILE, keep_video, parse_video, read_videos
from wearfuse.tables.recording import Recording
from wearfuse.web.editor.background import Background, Work
from wearfuse.web.editor.recording_pieces import acceleration_pieces
from wearfuse.web.requests import field


@contextlib.contextmanager
def assist_routes(app: Flask, study: Path, suggest: Work | None) -> Iterator[None]:
    """Add the routes, and end their work in the background when the block ends."""
    spike_search = Background(_spikes, acceleration_pieces)
    prediction = Background(suggest) if suggest else None

    @app.get("/api/videos")
    @explained()
    def videos() -> list[dict[str, Any]]:
        path = folder_named(study, request.args["name"]).path / VIDEO_FILE
        return [video.as_json() for video in read_videos(path)]

    @app.put("/api/videos")
    @explained()
    def line_up() -> list[dict[str, Any]]:
        video = parse_video(field("video", dict))
        with claimed_study(study):
            path = folder_named(study, field("name", str)).path / VIDEO_FILE
            return [kept.as_json() for kept in keep_video(path, video)]

    @app.get("/api/spikes")
    @explained()
    def spikes() -> dict[str, Any]:
        return spike_search.state(folder_named(study, request.args["name"]))

    @app.get("/api/suggestions")
    @explained()
    def suggestions() -> dict[str, Any]:
        """Without a model there is at once no result."""
        if prediction is None:
            return {"done": 1, "result": None}
        return prediction.state(folder_named(study, request.args["name"]))

    try:
        yield
    finally:
        spike_search.stop()
        if prediction:
            prediction.stop()


def _spikes(_: RecordingFolder, pieces: Iterator[Recording]) -> dict[str, Any]:
    return {"spikes": [spike._asdict() for spike in find_spikes(pieces)]}
