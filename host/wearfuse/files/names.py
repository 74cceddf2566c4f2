"""Make a name that came from elsewhere fit for a file on this system."""

import re
import sys

_REFUSED_BY_WINDOWS = re.compile(r'[<>"|?*\x00-\x1f]|[. ]$')
# These open a device instead of a file, whatever extension follows.
_WINDOWS_DEVICE = re.compile(
    r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|$))", re.IGNORECASE
)


def storable_name(name: str) -> str:
    """Change as little of one part of a path as this system demands. A colon always goes."""
    name = name.replace(":", "-")
    if sys.platform != "win32":
        return name
    name = _REFUSED_BY_WINDOWS.sub("-", name)
    if device := _WINDOWS_DEVICE.match(name):
        return f"{device[0]}-{name[device.end() :]}"
    return name
