"""Words that are shown: the user's own, the names of a model's views, and lengths of time."""

import unicodedata

from wearfuse.errors import WearfuseError
from wearfuse_models.running.answers import NO_DATA, UNSURE

VIEW_NAMES = {
    "acc": "accelerometer",
    "gyro": "gyroscope",
    "mag": "magnetometer",
    "joint": "joint view",
    "quadratic": "quadratic view",
}
# Control characters, halves of characters, and the ends of lines and paragraphs.
_BREAKS = ("Cc", "Cs", "Zl", "Zp")


def check_name(kind: str, name: str, most_bytes: int = 200) -> None:
    if not name or name != name.strip() or any(unicodedata.category(c) in _BREAKS for c in name):
        raise WearfuseError(f"Give the {kind} as one line of text with no space at either end.")
    if len(name.encode()) > most_bytes:
        raise WearfuseError(f"The {kind} is over the limit of {most_bytes} bytes. Shorten it.")


def check_activity(name: str) -> None:
    check_name("activity", name)
    if is_reserved(name):
        raise WearfuseError(
            f"{name!r} cannot be an activity, because a model says that when it has no answer. "
            "Leave that stretch without a label, or use another word, such as other."
        )


def is_reserved(activity: str) -> bool:
    return activity.casefold() in (UNSURE, NO_DATA)


def plain_spelling(kind: str, name: str) -> str:
    """What two spellings of one name have in common: neither case, spacing nor accents' encoding.

    An activity of one letter keeps its case, since `a` and `A` are different things to write.
    """
    name = unicodedata.normalize("NFC", name)
    if kind == "activity" and len(name) == 1:
        return name
    return " ".join(name.casefold().replace("_", " ").split())


def printable(text: str) -> str:
    """Escape text from a file or a board, so that it cannot break a line or steer a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def duration(seconds: float) -> str:
    """A length of time, in the unit that suits it."""
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
