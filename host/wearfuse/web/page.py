"""Put the page together, and serve it."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from wearfuse.recording.controls import Controls
from wearfuse.web.app import Notices, build_app
from wearfuse.web.editor.assist_routes import assist_routes
from wearfuse.web.editor.background import Work
from wearfuse.web.history import History
from wearfuse.web.server import serving

if TYPE_CHECKING:
    from wearfuse.web.guided_minute import GuidedMinute

_log = logging.getLogger("wearfuse")


@dataclass(frozen=True)
class Page:
    """Where the page is served, and who is told its address."""

    listen: str = ""
    phone: bool = False
    on_ready: Callable[[str], None] | None = None
    fragment: str = ""
    """The end of the address, from its `#`, which says what the page shows first."""
    suggest: Work | None = None
    """Makes a model's suggestions for the label editor."""

    @contextlib.contextmanager
    def showing(
        self,
        controls: Controls,
        study: Path | None,
        minute: "GuidedMinute | None" = None,
        history: History | None = None,
    ) -> Iterator[None]:
        """Serve the page, with any warnings on it, while the block runs."""
        about = {
            "has_kit": controls.link is not None,
            "study": study and study.resolve().name,
            "simulated": bool(controls.link and controls.link.simulated),
            "predicts": controls.predicts,
            "guided": controls.is_guided,
        }
        notices = Notices()
        app = build_app(controls, study, notices, about, minute, history)
        aids = assist_routes(app, study, self.suggest) if study else contextlib.nullcontext()
        with aids, serving(app, self.listen, self.phone) as root:
            address = root + self.fragment
            _log.addHandler(notices)
            try:
                _log.info("Open %s in a browser. Ctrl-C ends it.", address)
                if self.on_ready:
                    self.on_ready(address)
                yield
            finally:
                _log.removeHandler(notices)
