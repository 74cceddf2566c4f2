"""Load a JSON file of samples, up to a limit."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from wearfuse.errors import WearfuseError
from wearfuse.tables.text_file import as_utf8

_MOST_BYTES = 256 << 20
_BETWEEN = re.compile(r"[\s,]*")


def read_json(path: Path, encoding: str | None, on_object: Callable[[dict[str, Any]], Any]) -> Any:
    """The file's first value. Each object in the file is replaced by what `on_object` makes of it.

    Values may follow one another, as when a logger writes one on each line.
    """
    if path.stat().st_size > _MOST_BYTES:
        raise WearfuseError(
            f"{path} is over the limit of {_MOST_BYTES >> 20} MB for JSON. Use CSV."
        )
    decoder = json.JSONDecoder(object_hook=on_object)
    try:
        with as_utf8(path, encoding) as file:
            text = file.read().decode("utf-8-sig").strip()
        first, end = decoder.raw_decode(text)
        while (between := _BETWEEN.match(text, end)) and between.end() < len(text):
            end = decoder.raw_decode(text, between.end())[1]
    except (ValueError, RecursionError) as error:
        raise WearfuseError(
            f"{path} is damaged JSON: {str(error)[:100]}. Export it again."
        ) from None
    return first
