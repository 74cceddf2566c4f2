"""Small JSON files that carry the version of their format."""

import json
from pathlib import Path
from typing import Any

from wearfuse.errors import WearfuseError
from wearfuse.files.atomic import replacing
from wearfuse.files.held import patiently

_MAX_BYTES = 64 << 20


class NewerFormatError(WearfuseError):
    """The file was written by a later Wearfuse."""


def read_versioned(path: Path, newest: int) -> dict[str, Any]:
    """Read a file of a known version, and return its fields without `format`."""
    if not path.is_file():
        raise WearfuseError(f"There is no file {path}. Check the path, or restore the file.")
    if path.stat().st_size > _MAX_BYTES:
        raise WearfuseError(f"{path} is over the limit of {_MAX_BYTES >> 20} MB.")
    try:
        fields = json.loads(patiently(path.read_bytes))
        version = fields.pop("format")
        if version > newest:
            raise NewerFormatError(
                f"{path} has format {version}, and this Wearfuse reads up to {newest}. "
                "Upgrade Wearfuse."
            )
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        reason = error if isinstance(error, ValueError) else "it does not give its format"
        raise WearfuseError(f"{path} is damaged: {reason}. Correct or restore it.") from error
    return dict(fields)


def write_versioned(path: Path, version: int, fields: dict[str, Any], mode: int = 0o666) -> None:
    text = json.dumps({"format": version, **fields}, indent=2, ensure_ascii=False)
    with replacing(path, mode) as file:
        file.write(f"{text}\n".encode())
