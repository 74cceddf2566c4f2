import ast
import re

import pytest

import bench_heap
from support.kits import assert_true_to_the_motion
from support.programs import needs_micropython
from time_probe import probe_design, record_probe
from wearfuse.kit.firmware_files import BUILDS, SOURCE, compiled
from wearfuse.load import load
from wearfuse.sim.processes import ProcessLink, micropython_command

pytestmark = needs_micropython


@pytest.mark.parametrize("chip", BUILDS)
def test_every_module_compiles_for_the_chip(chip):
    files = compiled(chip, BUILDS[chip])
    assert files.keys() == {f"{file.stem}.mpy" for file in SOURCE.glob("*.py")}
    assert all(data[:2] == b"M\x06" for data in files.values())


def test_sampling_allocates_nothing():
    # 13 s of blocks of 8 samples at 100 Hz, with the heap locked throughout.
    assert bench_heap.probe(micropython_command())["blocks_with_heap_locked"] > 150


def test_nodes_and_relay_record_through_loss_over_real_udp(tmp_path):
    design = probe_design(2, ["outage:n1@1+2"], chip="mixed", loss=0.05, speed=1)
    with ProcessLink(design) as link:
        recorded = record_probe(link, tmp_path, 6, rate_hz=25)
    assert (recorded.samples, recorded.lost) == (300, 0)
    # Half a period: a busy test machine is no real-time system.
    assert_true_to_the_motion(load(tmp_path)[0], within_s=0.02)


def test_the_firmware_keeps_the_habits_that_let_its_names_be_shortened():
    nodes = [node for path in SOURCE.glob("*.py") for node in ast.walk(ast.parse(path.read_text()))]
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    for node in nodes:
        if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
            assert ast.unparse(node.value) in ("self", "super()")
        if isinstance(node, ast.Call) and node.keywords:
            assert ast.unparse(node.func).rpartition(".")[2] not in own
