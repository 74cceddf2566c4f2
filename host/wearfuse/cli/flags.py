"""The flags and the kinds of value that several commands share."""

from collections.abc import Callable
from typing import Any

DATA = "a study, a table (.csv or .parquet), or a folder of tables"
LINK = "udp://RELAY, udp://, serial://PORT, ble:// or sim://"

NewCommand = Callable[[str, str], Any]
"""Takes a command's name and summary, and returns the function that adds a flag to it."""


def comma_list(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def kit_flag(add: Any) -> None:
    add("--kit", metavar="FILE", help="the kit file (default: $WEARFUSE_KIT, or the user's own)")


def page_flags(add: Any) -> None:
    add("--phone", action="store_true", help="open the page to the network, behind a token")
    add("--listen", default="", metavar="HOST:PORT", help="the page's (default: 127.0.0.1:47880)")


def model_labels_flag(add: Any) -> None:
    add("--model-labels", action="store_true", help="score on labels that came from a model too")
