"""Words that are shown: the user's own, and the long names of a model's views."""

from wearfuse.errors import WearfuseError

VIEW_NAMES = {
    "acc": "accelerometer",
    "gyro": "gyroscope",
    "mag": "magnetometer",
    "joint": "joint view",
}


def check_name(kind: str, name: str, most_bytes: int = 200) -> None:
    if not name or name != name.strip() or not name.isprintable():
        raise WearfuseError(f"Give the {kind} as printable text with no space at either end.")
    if len(name.encode()) > most_bytes:
        raise WearfuseError(f"The {kind} is over the limit of {most_bytes} bytes. Shorten it.")


def printable(text: str) -> str:
    """Text from a file or a board, made unable to break a line or steer a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
