"""The wheel, outside the checkout, with only the libraries that each kind of install has."""

import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from wearfuse.kit.kit_file import Kit, write_kit
from wearfuse.sim.processes import free_ports

ROOT = Path(__file__).parents[2]
RELAY = ROOT / "hardware" / "linux-relay"
DEPENDENCIES = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
PROGRAM = """import sys
from importlib.machinery import PathFinder
find = PathFinder.find_spec
PathFinder.find_spec = lambda name, *rest: None if name in {absent!r} else find(name, *rest)
import wearfuse.cli.main
assert wearfuse.__file__.startswith({folder!r})
sys.exit(wearfuse.cli.main.main())
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*-py3-none-any.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def absent_modules(requirements):
    """Those here that installing `requirements` would not bring."""
    wanted, queue = set(), [Requirement(line) for line in requirements]
    while queue:
        need = queue.pop()
        name = canonicalize_name(need.name)
        if name not in wanted and (not need.marker or need.marker.evaluate({"extra": ""})):
            wanted.add(name)
            queue += map(Requirement, metadata.requires(name) or [])
    return [
        module
        for module, owners in metadata.packages_distributions().items()
        if not {*map(canonicalize_name, owners)} & {*wanted, "wearfuse"}
    ]


def run(installed, requirements, *arguments):
    program = PROGRAM.format(absent=absent_modules(requirements), folder=str(installed))
    return subprocess.run(
        [sys.executable, "-c", program, *map(str, arguments)],
        cwd=installed.parent,
        env=os.environ | {"PYTHONPATH": str(installed)},
        capture_output=True,
        text=True,
        check=False,
    )


def test_the_wheel_has_every_file_and_runs_the_demo_with_no_extra(installed):
    for package in ("firmware/wearfuse_device", "models/wearfuse_models", "host/wearfuse"):
        for file in (ROOT / package).rglob("*.*"):
            copy = installed / file.relative_to((ROOT / package).parent)
            assert file.suffix == ".pyc" or copy.read_bytes() == file.read_bytes()
    assert {"torch", "dask"} <= set(absent_modules(DEPENDENCIES))
    demo = run(installed, DEPENDENCIES, "demo", "--seconds", 4)
    assert "walking" in demo.stdout, demo.stderr
    assert "no score is given" in demo.stdout


def test_help_needs_no_library_at_all(installed):
    assert "evaluate" in run(installed, [], "--help").stdout


def test_the_relays_unit_runs_without_the_training_libraries(installed, model, table):
    requirements = (RELAY / "requirements.txt").read_text().splitlines()[1:]
    assert set(requirements) < set(DEPENDENCIES)
    write_kit(installed.parent / "kit.json", Kit.new())
    command = re.search("ExecStart=(.*)", (RELAY / "wearfuse-relay.service").read_text())[1]
    command = command.replace("${CREDENTIALS_DIRECTORY}", ".")
    command = command.replace("/etc/wearfuse/model.onnx", str(model))
    extra = ("--listen", f"127.0.0.1:{free_ports(1)[0]}", "--seconds", 0.5, "--json")
    relay = run(installed, requirements, *shlex.split(command)[1:], *extra)
    assert relay.returncode == 0, relay.stderr
    assert json.loads(relay.stdout)["seconds"] >= 0.5
    refused = run(installed, requirements, "evaluate", table)
    assert (refused.stderr.count("\n"), "is not installed" in refused.stderr) == (1, True)
