"""Fetch a public file once, check it, and keep it in the user's cache."""

import http.client
import os
import ssl
import urllib.request
from collections.abc import Callable
from pathlib import Path

import platformdirs

from wearfuse.errors import WearfuseError
from wearfuse.files.atomic import replacing
from wearfuse.files.certificates import distrust, system_trust
from wearfuse.files.held import delete, patiently
from wearfuse_models.progress import Report

_PATIENCE_S = 20
_PIECE_BYTES = 1 << 16


def cached(
    url: str, most_bytes: int, is_sound: Callable[[Path], bool], remedy: str, report: Report
) -> Path:
    """Return a file's place in the cache, downloading it if need be.

    `$WEARFUSE_MIRROR` stands in for all of `url` but the file's name.
    """
    name = url.rpartition("/")[2]
    folder = os.environ.get("WEARFUSE_CACHE") or platformdirs.user_cache_path("wearfuse", False)
    path = Path(folder) / name
    if path.is_file() and patiently(lambda: is_sound(path)):
        return path
    if mirror := os.environ.get("WEARFUSE_MIRROR"):
        url = f"{mirror.rstrip('/')}/{name}"
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with (
            urllib.request.urlopen(url, timeout=_PATIENCE_S, context=system_trust()) as reply,
            replacing(path) as file,
        ):
            total = int(reply.headers.get("Content-Length") or 0)
            while piece := reply.read(_PIECE_BYTES):
                file.write(piece)
                if max(total, file.tell()) > most_bytes:
                    raise WearfuseError(f"{url} is larger than it should be. {remedy}")
                report("Downloading", file.tell(), total)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise WearfuseError(f"Cannot download {url}: {_cause(error)}. {remedy}") from error
    if not patiently(lambda: is_sound(path)):
        delete(path)
        raise WearfuseError(f"What came from {url} fails its check, and was deleted. {remedy}")
    return path


def _cause(error: Exception) -> str:
    reason = getattr(error, "reason", error)
    if isinstance(reason, ssl.SSLCertVerificationError):
        return (
            f"the server {distrust(reason)}. Check this computer's date, and whether the network "
            "wants a login or has a proxy whose certificate must be installed"
        )
    return str(reason)
