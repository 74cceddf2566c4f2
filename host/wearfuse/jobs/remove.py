"""Delete a subject or a recording from a study, for good."""

from collections.abc import Callable
from pathlib import Path

from wearfuse.arguments import PathLike
from wearfuse.errors import WearfuseError, explained
from wearfuse.study.removing import Removed, remove_from


def remove(
    study: PathLike,
    *,
    subject: str | None = None,
    recording: str | None = None,
    yes: bool = False,
    ask: Callable[[str], bool] | None = None,
) -> Removed:
    """Delete every recording of a `subject`, or one `recording`, with its notes.

    Nothing is deleted unless `yes` is set, or `ask` returns True.
    """

    def agrees(question: str) -> bool:
        if not (yes or ask):
            raise WearfuseError(f"{question} If so, give yes=True.")
        return yes or bool(ask and ask(question))

    with explained():
        return remove_from(Path(study), subject, recording, agrees)
