"""The firmware, compiled for a chip. An ESP8266 has too little RAM to compile it itself."""

import subprocess
from pathlib import Path

import wearfuse_device
from wearfuse.errors import WearfuseError

SOURCE = Path(wearfuse_device.__file__).parent
MAIN = "from wearfuse_device.main import run\n\nrun()\n"

_ARCHITECTURES = {"esp8266": "xtensa", "esp32": "xtensawin"}


def compile_firmware(folder: Path, chip: str) -> list[Path]:
    """Write `folder/wearfuse_device/*.mpy`."""
    try:
        import mpy_cross
    except ImportError:
        raise WearfuseError(
            "Compiling the firmware needs mpy-cross. Install Wearfuse's `micropython` extra."
        ) from None
    target = folder / SOURCE.name
    target.mkdir(parents=True, exist_ok=True)
    written = []
    for source in sorted(SOURCE.glob("*.py")):
        written.append(target / f"{source.stem}.mpy")
        # Line numbers cost an ESP8266 heap that it cannot spare.
        options = [f"-march={_ARCHITECTURES[chip]}", "-O3" if chip == "esp8266" else "-O0"]
        command = [mpy_cross.mpy_cross, *options, "-s", source.name, "-o", written[-1], source]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        if result.returncode:
            reason = result.stderr.strip().rpartition("\n")[2]
            raise WearfuseError(f"mpy-cross could not compile {source.name}: {reason}.")
    return written
