"""How much of an ESP8266's heap a recording node needs, measured under real MicroPython.

Usage: python tools/bench_heap.py [--wasm PATH]
"""

import argparse
import json
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from time_probe import probe_design
from wearfuse.sim.processes import micropython_command, stage

FREE_BYTES = 33_000
_BUFFER_BYTES = 12 * 245  # the outbox
_PROBE = Path(__file__).parent / "heap" / "heap_probe.py"
_STEPS = """import gc, heap_probe
probe = heap_probe.Probe()
gc.collect()
probe.weigh()
probe.run()
gc.collect()
probe.weigh()
probe.report()
"""


def probe(command: list[str]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        stage(folder, "esp8266")
        shutil.copy(_PROBE, folder)
        (folder / "steps.py").write_text(_STEPS)
        (folder / "design.json").write_text(json.dumps(probe_design(1).boards()[1]))
        run = subprocess.run(
            [*command, "steps.py"],
            cwd=folder,
            capture_output=True,
            text=True,
            check=False,
            timeout=60,
        )
        if run.returncode:
            raise RuntimeError(run.stdout + run.stderr)
        result: dict[str, Any] = json.loads(run.stdout)
        files = [folder / "wearfuse_device" / f"{module}.mpy" for module in result["modules"]]
        result["code_bytes"] = sum(file.stat().st_size for file in files)
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wasm", type=Path, help="micropython.mjs of the WebAssembly build")
    wasm = parser.parse_args().wasm
    result = probe(micropython_command())
    total, fixed = result["firmware_bytes"], result["code_bytes"] + _BUFFER_BYTES
    scaled = fixed + (total - fixed) // 2
    print(f"Blocks sampled with the heap locked: {result['blocks_with_heap_locked']}")
    print(f"64-bit words: {total} bytes, of which {fixed} are code and buffers")
    print(f"Scaled, with the rest halved: {scaled} bytes, {1 - scaled / FREE_BYTES:.1%} to spare")
    if wasm:
        total = probe(["node", str(_PROBE.parent / "run_wasm.mjs"), str(wasm.resolve())])[
            "firmware_bytes"
        ]
        print(f"32-bit words, measured: {total} bytes, {1 - total / FREE_BYTES:.1%} to spare")


if __name__ == "__main__":
    main()
