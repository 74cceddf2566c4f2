"""Compile the firmware for a chip. An ESP8266 has too little RAM to compile it itself."""

import functools
import json
import subprocess
import tempfile
from pathlib import Path

import wearfuse_device
from wearfuse.errors import WearfuseError
from wearfuse.kit.board import Board
from wearfuse.kit.board_settings import board_settings
from wearfuse.kit.bundles import bundled
from wearfuse.kit.chips import CHIPS
from wearfuse.kit.kit_file import Kit
from wearfuse.kit.passing_texts import without_short_texts
from wearfuse.kit.short_names import shortened

SOURCE = Path(wearfuse_device.__file__).parent
SETTINGS = "wearfuse.json"
BUILDS = {name: chip.port.build for name, chip in CHIPS.items()}

_MAIN = b"""import sys
import launcher
timer = launcher.enter_slot()
del launcher, sys.modules["launcher"]
from wearfuse_device.main import run
run()
"""
ESP32_ONLY = (
    *("relay", "relay_assembly", "predicting_relay", "protocol", "beacon_sender"),
    *("ble_port", "ble_service", "stick"),
)
_BYTECODE = 0x306


def _processor(build: int) -> int:
    return build >> 10 & 0x3F


# A simulated board's MicroPython runs on this computer.
_MARCHES = {2: "x64"} | {_processor(chip.port.build): chip.march for chip in CHIPS.values()}


def can_run(build: int) -> bool:
    """Whether this MicroPython loads our bytecode, 6.3, and has a processor that we know."""
    return build & 0x3FF == _BYTECODE and _processor(build) in _MARCHES


def root_files(chip: str, build: int) -> dict[str, bytes]:
    """What only USB installs."""
    return {"launcher.mpy": compiled(chip, build)["launcher.mpy"], "main.py": _MAIN}


def slot_files(kit: Kit, board: Board, build: int) -> dict[str, bytes]:
    """What an update replaces."""
    modules = module_files(board.chip, build).items()
    files = {f"{SOURCE.name}/{name}": data for name, data in modules}
    return files | {SETTINGS: json.dumps(board_settings(kit, board), ensure_ascii=False).encode()}


def module_files(chip: str, build: int) -> dict[str, bytes]:
    """The modules that this chip may load. Every other file would slow littlefs down."""
    return {name: data for name, data in compiled(chip, build).items() if name != "launcher.mpy"}


def _module_name(stem: str) -> str:
    return {"launcher": "launcher", "__init__": SOURCE.name}.get(stem, f"{SOURCE.name}.{stem}")


@functools.cache
def compiled(chip: str, build: int, folder: Path = SOURCE) -> dict[str, bytes]:
    """The `.mpy` file of every module in the folder that the chip can use."""
    try:
        import mpy_cross
    except ImportError:
        raise WearfuseError(
            "Compiling the firmware needs mpy-cross, which has no build for this computer."
        ) from None
    is_tight = CHIPS[chip].has_tight_heap
    # Line numbers cost an ESP8266 heap that it cannot spare.
    options = [f"-march={_MARCHES[_processor(build)]}", "-O3" if is_tight else "-O0"]
    sources = {path.name: path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.py"))}
    if is_tight:
        sources = {name: text for name, text in sources.items() if name[:-3] not in ESP32_ONLY}
        sources = shortened(bundled(sources) if folder == SOURCE else sources)
        sources = without_short_texts(sources)
    files = {}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for name, text in sources.items():
            source = Path(scratch, name)
            source.write_text(text, encoding="utf-8")
            target = source.with_suffix(".mpy")
            # A file's name would be one more for an ESP8266 to keep; the module's is there anyway.
            shown = _module_name(source.stem) if is_tight else name
            command = [mpy_cross.mpy_cross, *options, "-s", shown, "-o", target, source]
            result = subprocess.run(
                command, capture_output=True, encoding="utf-8", errors="replace", check=False
            )
            if result.returncode:
                reason = result.stderr.strip().rpartition("\n")[2]
                raise WearfuseError(f"mpy-cross could not compile {source.name}: {reason}.")
            files[target.name] = target.read_bytes()
    return files
