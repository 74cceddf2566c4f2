"""Rename an activity, a subject or a position throughout a study."""

from pathlib import Path

from wearfuse.arguments import PathLike
from wearfuse.errors import WearfuseError, explained
from wearfuse.progress import progress
from wearfuse.study.renaming import Renamed, rename_in


def rename(
    study: PathLike,
    *,
    to: str,
    activity: str | None = None,
    subject: str | None = None,
    position: str | None = None,
) -> Renamed:
    """Rename one `activity`, `subject` or `position` in every recording, or else in none.

    If the study has the new name already, the two are merged.
    """
    given = {"activity": activity, "subject": subject, "position": position}
    olds = [(kind, name) for kind, name in given.items() if name is not None]
    if len(olds) != 1:
        raise WearfuseError("Give one of --activity, --subject and --position.")
    ((kind, old),) = olds
    with explained(), progress() as report:
        return rename_in(Path(study), kind, old, to, report)
