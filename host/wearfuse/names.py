"""Words that are shown: the user's own, and the long names of a model's views."""

import unicodedata

from wearfuse.errors import WearfuseError

VIEW_NAMES = {
    "acc": "accelerometer",
    "gyro": "gyroscope",
    "mag": "magnetometer",
    "joint": "joint view",
}
# Control characters, halves of characters, and the ends of lines and paragraphs.
_BREAKS = ("Cc", "Cs", "Zl", "Zp")


def check_name(kind: str, name: str, most_bytes: int = 200) -> None:
    if not name or name != name.strip() or any(unicodedata.category(c) in _BREAKS for c in name):
        raise WearfuseError(f"Give the {kind} as one line of text with no space at either end.")
    if len(name.encode()) > most_bytes:
        raise WearfuseError(f"The {kind} is over the limit of {most_bytes} bytes. Shorten it.")


def printable(text: str) -> str:
    """Text from a file or a board, made unable to break a line or steer a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
