import json
import os
import pty
import socket
import threading

import numpy as np
import pytest
import serial

import wearfuse
from wearfuse.calibrating.iron import Iron
from wearfuse.kit.kit_file import Kit, read_kit, write_kit
from wearfuse.links.serial_ports import open_port
from wearfuse.sim.design import KitDesign
from wearfuse.sim.wearer import Wearer
from wearfuse.study.load import load

SIM = "sim://?nodes=1&speed=max&errors=1"


@pytest.fixture
def kit(tmp_path):
    return tmp_path / "kit.json"


@pytest.mark.parametrize("seed", [0, 1])
def test_calibration_recovers_the_simulators_errors(kit, seed):
    (node,) = wearfuse.calibrate(f"{SIM}&seed={seed}&loss=0.1", kit=kit).nodes
    truth = KitDesign(Wearer([], "", 0), seed=seed, errors=1).sensor_errors("right_wrist")
    fitted = read_kit(kit).calibrations[node["unit"]]
    for number, (modality, within) in enumerate({"acc": 0.02, "gyro": 0.001, "mag": 0.5}.items()):
        assert fitted[modality]["offset"] == pytest.approx(truth.offsets[number], abs=within)
    assert fitted["acc"]["matrix"] @ truth.gains[0] == pytest.approx(np.eye(3), abs=0.002)
    undone = fitted["mag"]["matrix"] @ truth.gains[2]
    assert undone / undone[0, 0] == pytest.approx(np.eye(3), abs=0.015)


def test_a_recording_keeps_the_calibration_that_it_used(kit, tmp_path):
    def gravity_error(name):
        acc = load(tmp_path / name)[0].values[:, :3]
        return abs(np.linalg.norm(acc, axis=1).mean() - 9.80665)

    wearfuse.record(SIM, tmp_path / "before", "a", seconds=2, activity="standing", kit=kit)
    wearfuse.calibrate(SIM, kit=kit)
    assert wearfuse.doctor(SIM, kit=kit).healthy
    recorded = wearfuse.record(
        SIM, tmp_path / "after", "a", seconds=2, activity="standing", kit=kit
    )
    assert recorded.nodes[0]["calibrated"] == ["acc", "gyro", "mag"]
    kit.unlink()
    (tmp_path / "after" / "a-001" / "samples.parquet").unlink()
    assert (gravity_error("before") > 0.2, gravity_error("after") < 0.02) == (True, True)


def test_poor_coverage_is_refused_and_what_was_sound_is_kept(kit):
    with pytest.raises(
        wearfuse.WearfuseError, match=r"never rested with x up.*all directions.*kept"
    ):
        wearfuse.calibrate(SIM, seconds=16, kit=kit)
    assert [list(each) for each in read_kit(kit).calibrations.values()] == [["gyro"]]


@pytest.mark.parametrize(
    ("shape", "message"), [("ring", "directions"), ("cap", "directions"), ("lumpy", "iron")]
)
def test_a_field_that_is_no_whole_ellipsoid_is_refused(shape, message):
    chance = np.random.default_rng(0)
    points = chance.normal(size=(2000, 3))
    points[:, 2] = {"ring": 0.03 * points[:, 2], "cap": abs(points[:, 2])}.get(shape, points[:, 2])
    points *= 45 / np.linalg.norm(points, axis=1, keepdims=True)
    iron = Iron()
    iron.add(30 + points * chance.uniform(0.8 if shape == "lumpy" else 1, 1, (2000, 1)))
    with pytest.raises(ValueError, match=message):
        iron.fit()


@pytest.mark.parametrize(
    ("option", "advice"),
    [
        ("fault=no-mag:waist", "MPU-6500 has no magnetometer"),
        ("fault=dead-mag:waist@0", "magnetometer gives nothing"),
        ("fault=no-imu:waist", "Check SDA"),
        ("fault=low-battery:waist", "Charge it"),
        ("fault=weak-signal:waist", "-88 dBm"),
        ("fault=no-radio:waist", "hears no beacon"),
        ("fault=stuck-bus:waist@2", "loose wires"),
        ("fault=off:waist", "waist does not answer"),
        ("fault=outage:waist@1", "Out of reach"),
        ("loss=0.2", "sent again"),
    ],
)
def test_the_doctor_says_what_to_do(option, advice):
    checked = wearfuse.doctor(f"sim://?positions=waist,chest&speed=max&{option}")
    problems = {node["position"]: json.dumps(node["problems"]) for node in checked.nodes}
    assert advice in problems.get("waist", str(checked.problems))
    assert advice not in problems["chest"] or "loss" in option


def test_the_doctor_finds_clipping_and_the_true_rate(tmp_path):
    rows = (f"{n / 50},{200 * (n % 50 >= 40)},0,9.8" for n in range(600))
    (tmp_path / "hits.csv").write_text("\n".join(["time,hand_acc_x,hand_acc_y,hand_acc_z", *rows]))
    (node,) = wearfuse.doctor(f"sim://?from={tmp_path / 'hits.csv'}&speed=max").nodes
    assert 0.1 < node["clipping"] < 0.2
    assert (node["chip"], 49.4 < node["true_rate_hz"] < 50.6) == ("esp8266", True)


def test_a_port_that_is_busy_for_a_moment_is_waited_for():
    near, far = pty.openpty()
    holder, port = (serial.Serial(None, exclusive=True) for _ in range(2))
    holder.port = port.port = os.ttyname(far)
    holder.open()
    threading.Timer(0.2, holder.close).start()
    open_port(port)
    assert port.is_open
    port.close()
    os.close(near)
    os.close(far)


def test_a_busy_port_a_forbidden_one_and_a_firewall_each_get_their_remedy(kit, monkeypatch):
    write_kit(kit, Kit.new())
    near, far = pty.openpty()
    link = f"serial://{os.ttyname(far)}"
    with (
        serial.Serial(os.ttyname(far), exclusive=True),
        pytest.raises(wearfuse.WearfuseError, match="another program has it"),
    ):
        wearfuse.doctor(link, kit=kit)
    os.close(near)
    os.close(far)

    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        link = f"udp://127.0.0.1:{taken.getsockname()[1]}?listen=1"
        with pytest.raises(wearfuse.WearfuseError, match="another program has UDP port"):
            wearfuse.doctor(link, kit=kit)
    monkeypatch.setattr("wearfuse.streaming.discovery.PATIENCE_S", 0.2)
    with pytest.raises(wearfuse.WearfuseError, match="firewall blocks UDP port"):
        wearfuse.doctor(link, kit=kit)

    def forbidden(*_):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr("os.open", forbidden)
        with pytest.raises(wearfuse.WearfuseError, match="usermod -aG dialout"):
            wearfuse.doctor("serial:///dev/ttyUSB0", kit=kit)
