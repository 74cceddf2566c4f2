"""The routes that list a study, and keep it in order."""

import contextlib
import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from flask import Flask, abort, request

from wearfuse.errors import WearfuseError, explained
from wearfuse.recording.controls import Controls
from wearfuse.study.notes import note_in
from wearfuse.study.removing import remove_from, set_aside_in
from wearfuse.study.renaming import rename_in
from wearfuse.study.staging import staging
from wearfuse.web.guard import is_loopback
from wearfuse.web.requests import field
from wearfuse.web.study_view import StudyView


def add_study_routes(app: Flask, controls: Controls, study: Path) -> None:
    """Add the routes of the page's Study part."""

    @contextlib.contextmanager
    def between_recordings() -> Iterator[None]:
        if controls.phase != "ready":
            raise WearfuseError("A recording is under way. Stop it first.")
        if controls.recording:
            controls.hand_over(controls.recording)
        with explained():
            yield
            controls.reload(study)

    @app.get("/api/study")
    @explained()
    def summary() -> dict[str, Any]:
        return StudyView(study).summary() | {"can_import": _is_from_this_computer()}

    @app.post("/api/study/rename")
    @between_recordings()
    def rename() -> dict[str, Any]:
        kind = field("kind", str)
        if kind not in ("activity", "subject", "position"):
            abort(400, "Only an activity, a subject or a position can be renamed.")
        return dataclasses.asdict(rename_in(study, kind, field("old", str), field("new", str)))

    @app.post("/api/study/remove")
    @between_recordings()
    def remove() -> dict[str, Any]:
        is_sure = field("yes", bool)
        return dataclasses.asdict(remove_from(study, *_chosen(), lambda _: is_sure))

    @app.post("/api/study/set-aside")
    @explained()
    def set_aside() -> dict[str, Any]:
        return dataclasses.asdict(set_aside_in(study, *_chosen(), field("aside", bool)))

    @app.post("/api/study/note")
    @explained()
    def note() -> dict[str, Any]:
        return dataclasses.asdict(note_in(study, *_chosen(), field("text", str)))

    @app.post("/api/study/import")
    @between_recordings()
    def import_study() -> dict[str, Any]:
        # Imported late, because the page should start without the readers of other tools' files.
        from wearfuse.importing.other_study import add_study, is_ours

        if not _is_from_this_computer():
            abort(403, "A study can be imported only on the computer that runs Wearfuse.")
        other = Path(field("path", str))
        if "\0" in str(other) or not is_ours(other):
            raise WearfuseError(f"{other} is not a study. Give the folder that holds study.json.")
        with staging(study) as stage:
            recordings = list(add_study(stage, other, None, None))
        notes = [note for recording in recordings for note in recording.notes]
        return {"added": sum(recording.is_new for recording in recordings), "notes": notes}


def _chosen() -> tuple[str | None, str | None]:
    return field("subject", str | None), field("recording", str | None)


def _is_from_this_computer() -> bool:
    return is_loopback(request.remote_addr or "")
