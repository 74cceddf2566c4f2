"""How much of an ESP8266's heap a recording node needs, measured under real MicroPython.

Usage: python tools/bench_heap.py [--wasm PATH]
"""

import argparse
import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import wearfuse
from time_probe import probe_design
from wearfuse.kit.firmware_files import SOURCE
from wearfuse.sim.processes import micropython_command, stage
from wearfuse_models.edge.compiler import compile_model
from wearfuse_models.model_file import Model

FREE_BYTES = 33_000
_BUFFER_BYTES = 10 * 245  # the outbox
_PROBE = Path(__file__).parent / "heap" / "heap_probe.py"
_STEPS = """import gc, heap_probe, micropython
probe = heap_probe.Probe()
gc.collect()
probe.weigh()
micropython.qstr_info()
probe.run()
gc.collect()
probe.weigh()
probe.assembly = None
gc.collect()
probe.weigh()
micropython.qstr_info()
import wearfuse_device.updater
gc.collect()
probe.weigh()
probe.report()
"""
# The firmware shares names with the hardware models, and finds room for more in their tables.
# So what its names cost is measured again, in an interpreter that has loaded nothing else.
_LIST_NAMES = """import micropython, sys
Blank = type("", (), {{"__getattr__": lambda *_: 0}})
for name in "machine network socket select os".split(): sys.modules[name] = Blank()
for name in {!r}.split(): __import__(name)
micropython.qstr_info(1)
"""
_WEIGH_NAMES = """import json, micropython
micropython.qstr_info()
for name in json.load(open("names.json")): hasattr(0, name)
micropython.qstr_info()
"""
_STUBS = Path(__file__).parents[1] / ".venv" / "stubs" / "esp8266"
# WebAssembly runs no machine code, and an ESP8266 keeps that in flash. So only its names count.
_NO_KERNELS = "".join(
    f"def {name}(*_): return 0\n"
    for name in re.findall(r"def (\w+)", (SOURCE / "kernels.py").read_text())
)


def lone_model() -> bytes:
    """For one nine-axis node and six activities. What it has learned does not matter here."""
    with tempfile.TemporaryDirectory() as name:
        study, model = Path(name, "study"), Path(name, "model.onnx")
        wearfuse.record("sim://?positions=n1&speed=max", study, "a", seconds=120)
        wearfuse.train(study, model, recipe="edge")
        return compile_model(Model.open(model)).content


def probe(command: list[str], model: bytes = b"") -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        stage(folder, "esp8266")
        shutil.copy(_PROBE, folder)
        design = probe_design(1).boards()[1] | {"model": model.hex()}
        (folder / "design.json").write_text(json.dumps(design))
        if command[0] == "node":
            (folder / "wearfuse_device" / "kernels.mpy").unlink()
            (folder / "wearfuse_device" / "kernels.py").write_text(_NO_KERNELS)
        output = _run(command, folder, _STEPS)
        result: dict[str, Any] = json.loads(output.splitlines()[-1])
        loaded = [m for m in (*result["modules"], "assembly") if "update" not in m]
        result["firmware_bytes"] += _names_bytes(command, folder, loaded) - _growth(output)
        modules = set(result["modules"]) - {"kernels", "updater", "update_wire"}
        files = [folder / "wearfuse_device" / f"{module}.mpy" for module in modules]
        result["code_bytes"] = sum(file.stat().st_size for file in files)
    return result


def _names_bytes(command: list[str], folder: Path, modules: list[str]) -> int:
    """An ESP8266 has its own modules' names in ROM, which its stubs list, and no `__file__`."""
    script = _LIST_NAMES.format(" ".join(f"wearfuse_device.{module}" for module in modules))
    names = re.findall(r"^Q\((.*)\)$", _run(command, folder, script), re.MULTILINE)
    own = ("esp", "machine", "network", "socket", "os")
    stubs = "".join(p.read_text() for m in own for p in _STUBS.glob(f"{m}*.pyi"))
    in_rom = {*own, *re.findall(r"^\s*(?:def |class |(?=[A-Z_]+\b))(\w+)", stubs, re.MULTILINE)}
    kept = [name for name in names if name not in in_rom and "wearfuse_device/" not in name]
    (folder / "names.json").write_text(json.dumps(kept))
    return _growth(_run(command, folder, _WEIGH_NAMES))


def _growth(output: str) -> int:
    before, after = map(int, re.findall(r"n_total_bytes=(\d+)", output))
    return after - before


def _run(command: list[str], folder: Path, script: str) -> str:
    (folder / "steps.py").write_text(script)
    run = subprocess.run(
        [*command, "steps.py"],
        cwd=folder,
        capture_output=True,
        errors="replace",
        check=False,
        timeout=60,
    )
    if run.returncode:
        raise RuntimeError(run.stdout + run.stderr)
    return run.stdout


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
    model = lone_model()
    result = probe(micropython_command(), model)
    print(f"64-bit words, with a model of {len(model)} bytes: {result['firmware_bytes']} bytes")
    for content in (b"", model) if wasm else ():
        result = probe(["node", str(_PROBE.parent / "run_wasm.mjs"), str(wasm.resolve())], content)
        total = result["firmware_bytes"]
        print(
            f"32-bit words, measured{', with the model' * result['predicts']}: {total} bytes, "
            f"{1 - total / FREE_BYTES:.1%} to spare. The code that starts it is "
            f"{result['assembly_bytes']} bytes, and that for updates {result['updater_bytes']}."
        )


if __name__ == "__main__":
    main()
