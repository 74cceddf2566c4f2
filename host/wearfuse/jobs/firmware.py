"""Write the files that make a board a node or a relay of a kit."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from wearfuse.atomic import replacing
from wearfuse.errors import WearfuseError, explained
from wearfuse.jobs.arguments import PathLike
from wearfuse.kit.board_settings import BAUDS, LINKS, ROLES, board_settings
from wearfuse.kit.firmware_files import MAIN, compile_firmware
from wearfuse.kit.kit_file import Kit, kit_path, read_kit, write_kit
from wearfuse.kit.pins import CHIPS

_SETTINGS = "wearfuse.json"


@dataclass(frozen=True)
class BoardFiles:
    path: str
    files: list[str]
    kit: str
    new_kit: bool


def firmware(
    folder: PathLike,
    *,
    chip: str,
    role: str,
    position: str = "",
    link: str = "wifi",
    baud: int = BAUDS[0],
    pins: Mapping[str, int | None] | None = None,
    battery_divider: float = 0,
    kit: PathLike | None = None,
) -> BoardFiles:
    """Fill `folder` with all that one board needs. The first call makes the kit file."""
    for name, value, choices in (
        ("chip", chip, CHIPS),
        ("role", role, ROLES),
        ("link", link, LINKS),
        ("baud", baud, BAUDS),
    ):
        if value not in choices:
            raise WearfuseError(f"The {name} must be one of {', '.join(map(str, choices))}.")
    target, path = Path(folder), kit_path(kit)
    with explained():
        if not (target / _SETTINGS).exists() and (target.is_file() or any(target.glob("*"))):
            raise WearfuseError(f"{target} holds other files. Give a new or empty folder.")
        is_new = not path.exists()
        chosen = Kit.new() if is_new else read_kit(path)
        settings = board_settings(
            chosen,
            chip=chip,
            role=role,
            position=position,
            link=link,
            baud=baud,
            pins=pins,
            battery_divider=battery_divider,
        )
        files = compile_firmware(target, chip)
        if is_new:
            write_kit(path, chosen)
        (target / "main.py").write_text(MAIN)
        with replacing(target / _SETTINGS, mode=0o600) as file:
            file.write(json.dumps(settings, ensure_ascii=False).encode())
    names = ["main.py", _SETTINGS, *(file.relative_to(target).as_posix() for file in files)]
    return BoardFiles(str(target), names, str(path), is_new)
