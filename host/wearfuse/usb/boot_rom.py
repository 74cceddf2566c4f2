"""Talk to a chip's boot ROM through esptool, which is GPL and so is run as a program."""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from wearfuse.errors import WearfuseError
from wearfuse.kit.chips import CHIP_ADVICE, CHIPS
from wearfuse.kit.chips.chip import Chip
from wearfuse_models.progress import Report, no_report

_BAUDS = ("460800", "115200")
_PLAIN_OUTPUT = {
    "NO_COLOR": "1",
    "COLUMNS": "500",
    "PYTHONUNBUFFERED": "1",
    # On Windows a pipe would have the local code page, which lacks a progress bar's characters.
    "PYTHONIOENCODING": "utf-8",
}


class Detected(NamedTuple):
    chip: Chip
    megabytes: float


def detect_chip(port: str) -> Detected:
    done, output = _esptool(["--port", port, "--connect-attempts", "3", "flash-id"], no_report)
    name = re.search(r"^Connected to (\S+) on", output, re.MULTILINE)
    size = re.search(r"Detected flash size: (\d+)([KM])B", output)
    if not (done and name):
        raise WearfuseError(
            f"No ESP8266 or ESP32 answers on {port} ({_reason(output)}). Try another cable, "
            "or hold the board's BOOT or FLASH button while this runs."
        )
    by_title = {chip.title: chip for chip in CHIPS.values()}
    chip = by_title.get(name[1].upper())
    if chip is None:
        raise WearfuseError(f"The board is an {name[1]}. {CHIP_ADVICE}")
    megabytes = 0.0
    if size:
        number, prefix = size.groups()
        megabytes = int(number) / (1024 if prefix == "K" else 1)
    if megabytes < min(chip.flash_sizes_mb):
        raise WearfuseError(
            f"The {chip.title} has {megabytes:g} MB of flash that answers, and needs "
            f"{min(chip.flash_sizes_mb)} MB. Check its wiring, or use another board."
        )
    return Detected(chip, megabytes)


def write_image(port: str, detected: Detected, image: Path, report: Report) -> None:
    """Erase the whole flash and write MicroPython. A cable that fails is tried more slowly."""
    chip, megabytes = detected
    options = ["write-flash", "--erase-all"]
    if chip.image.flash_mode:
        used_mb = min(megabytes, max(chip.flash_sizes_mb))
        options += ["--flash-mode", chip.image.flash_mode, "--flash-size", f"{used_mb:g}MB"]
    options += [hex(chip.image.offset), str(image.resolve())]
    for baud in _BAUDS:
        connection = [
            "--chip",
            chip.name,
            "--port",
            port,
            "--baud",
            baud,
            "--connect-attempts",
            "3",
        ]
        done, output = _esptool(connection + options, report)
        if done:
            return
    raise WearfuseError(
        f"Writing MicroPython failed ({_reason(output)}). Check the cable, and run this again."
    )


def _esptool(arguments: list[str], report: Report) -> tuple[bool, str]:
    lines = []
    with subprocess.Popen(
        [sys.executable, "-m", "esptool", *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        env=os.environ | _PLAIN_OUTPUT,
    ) as process:
        assert process.stdout
        for line in process.stdout:
            lines.append(line)
            if percent := re.search(r"(\d+)\.\d ?%", line):
                report("Writing MicroPython", int(percent[1]), 100)
    return process.returncode == 0, "".join(lines)


def _reason(output: str) -> str:
    lines = [line for line in output.splitlines() if "error" in line.lower()] or ["no answer"]
    return lines[-1].rpartition("occurred: ")[2].strip().rstrip(".")[:200]
