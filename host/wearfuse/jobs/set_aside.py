"""Leave recordings out of scores, models and exports, without deleting them."""

from pathlib import Path

from wearfuse.arguments import PathLike
from wearfuse.errors import explained
from wearfuse.study.removing import SetAside, set_aside_in


def set_aside(
    study: PathLike, *, subject: str | None = None, recording: str | None = None, undo: bool = False
) -> SetAside:
    """Set aside every recording of a `subject`, or one `recording`. `undo` brings them back."""
    with explained():
        return set_aside_in(Path(study), subject, recording, aside=not undo)
