"""Serve the page: record with it, watch predictions on it, and correct a study's labels."""

import threading
from collections.abc import Callable, Iterable
from pathlib import Path

from wearfuse.arguments import PathLike, check_seconds, words
from wearfuse.errors import WearfuseError, explained
from wearfuse.interrupts import stop_request
from wearfuse.open_link import open_link
from wearfuse.predicting.open_model import open_model
from wearfuse.recording.new_controls import new_controls
from wearfuse.streaming.pace import check_rate
from wearfuse.study import folders
from wearfuse.web.editor.address import Stretch, editor_fragment, subject_fragment
from wearfuse.web.editor.suggestions import Suggester
from wearfuse.web.page import Page
from wearfuse.web.served_kit import Served, ServedKit
from wearfuse.words import check_name


def ui(
    link: str | None = None,
    into: PathLike | None = None,
    *,
    model: PathLike | None = None,
    subject: str | None = None,
    seconds: float | None = None,
    activity: str | None = None,
    activities: Iterable[str] | None = None,
    events: Iterable[str] | None = None,
    protocol: PathLike | None = None,
    encoding: str | None = None,
    rate: float | None = None,
    smooth: bool = True,
    listen: str = "",
    phone: bool = False,
    novelty: float | None = None,
    false_alarms: float | None = None,
    kit: PathLike | None = None,
    recording: str | None = None,
    at: Stretch | None = None,
    on_ready: Callable[[str], None] | None = None,
    stop: threading.Event | None = None,
) -> Served:
    """Serve the page until Ctrl-C or `stop`. `on_ready` is given its address.

    It shows the kit on `link`, the study `into`, and a `model`'s predictions: whichever are given.
    With `seconds` it runs only so long, and records `subject` from the start.
    The label editor opens on `recording`, and `at` a time or a `(start, end)` in seconds.
    It shows what the `model` makes of each recording under the labels.
    It is on the loopback, unless `phone` opens it to the network behind a token.
    """
    check_seconds(seconds)
    if rate is not None:
        check_rate(rate)
    if subject is not None:
        check_name("subject", subject)
    study = None if into is None else Path(into)
    with explained(), stop_request(stop) as stopped:
        if study:
            folders.check_destination(study)
        controls = new_controls(
            study, subject or "", activity, words(activities), protocol, encoding, words(events)
        )
        if link is None and not (study and folders.is_study(study)):
            raise WearfuseError(f"{into} is not a study. Name one, or give a --link to record.")
        # With a kit, the subject is whoever wears it now.
        fragment = _fragment(study, recording, None if link else subject, at)
        opened = open_model(model, novelty, false_alarms) if link or model else None
        suggest = Suggester(opened, Path(model).name, smooth) if opened and model else None
        page = Page(listen, phone, on_ready, fragment, suggest)
        if link is None:
            with page.showing(controls, study):
                stopped.wait(seconds)
            return Served(0, 0, [], 0)
        if study and seconds:
            controls.start(subject or "")
        with open_link(link, kit, subject=subject, activity=activity) as connection:
            connection.rate_hz = rate or connection.rate_hz
            path = None if model is None else Path(model)
            return ServedKit(connection, controls, study, opened, smooth, path).run(
                page, seconds, stopped
            )


def _fragment(
    study: Path | None, recording: str | None, subject: str | None, at: Stretch | None
) -> str:
    if recording is None and at is None:
        return subject_fragment(study, subject) if study and subject else ""
    if study is None:
        raise WearfuseError("Name the study that the recording is in.")
    return editor_fragment(study, recording, subject, at)
