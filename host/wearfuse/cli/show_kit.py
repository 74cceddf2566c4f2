"""The results of the commands that set up a kit and record from it."""

from wearfuse.cli.text import Result, duration, percent, say, table
from wearfuse.recording import account
from wearfuse.tables.recording import UNITS
from wearfuse.words import VIEW_NAMES


def _flash(result: Result) -> None:
    board = f"The {result['chip'].upper()} on {result['port']}"
    job = f"the node at {result['position']}" if result["position"] else "the relay"
    say(f"{board} has started as {job}{_mark(result)}.")
    wrote = "MicroPython and " if result["wrote_micropython"] else ""
    parts = [f"IMU: {result['imu']}."] if result["imu"] else []
    parts.append(f"Radio: {'nRF24L01' if result['radio'] else 'none'}.")
    say(f"Wrote {wrote}{len(result['uploaded'])} files. {' '.join(parts)}")
    say(f"The kit, with its Wi-Fi name and password, is in {result['kit']}.")


def _mark(result: Result) -> str:
    return " (simulated)" if result["simulated"] else ""


def _update(result: Result) -> None:
    for board in result["boards"]:
        changed = len(board["changed"])
        say(f"{board['name']}: {f'updated, {changed} files' if changed else 'up to date'}.")
    for name in result["absent"]:
        say(f"{name}: did not answer.")


def _doctor(result: Result) -> None:
    headers = ("position", "chip", "IMU", "magnetometer", "sync", "± ms", "true Hz", "resent")
    rows = (
        (
            *(node["position"], node["chip"].upper(), node["imu"]),
            "yes" if "mag" in node["modalities"] else "no",
            *(node["sync"], node["sync_error_ms"], node["true_rate_hz"], percent(node["loss"])),
            *(node["lost"], percent(node["clipping"]), node["battery_v"], node["rssi_dbm"]),
            "unknown" if node["room_s"] is None else duration(node["room_s"]),
        )
        for node in result["nodes"]
    )
    table((*headers, "lost", "clipping", "volts", "dBm", "room"), rows, words=5)
    say()
    for node in result["nodes"]:
        if node["battery_h"] is not None:
            hours, cell = node["battery_h"], node["cell_mah"]
            say(f"{node['position']} can record for about {hours:g} h, if its cell is {cell} mAh.")
    for problem in result["problems"]:
        say(problem)
    for node in result["nodes"]:
        for problem in node["problems"]:
            say(f"{node['position']}: {problem}")
    if result["healthy"]:
        say("No problem found.")
    if result["simulated"]:
        say("The kit is simulated, and so are these figures.")


def _calibrate(result: Result) -> None:
    rows = (
        (
            f"{node['position']} {VIEW_NAMES[modality]}",
            " ".join(f"{value:+8.3f}" for value in parts["offset"]) + f" {UNITS[modality]:5}",
            " ".join(f"{parts['matrix'][axis][axis]:.3f}" for axis in range(3)),
        )
        for node in result["nodes"]
        for modality, parts in node["calibration"].items()
    )
    table(("sensor", "offset", "scale"), rows, words=3)
    say()
    say(f"Kept in {result['kit']}{_mark(result)}, for all that follows.")


def _ui(result: Result) -> None:
    for recording in result["recordings"]:
        _record(recording)


def _record(result: Result) -> None:
    if not result["nodes"]:
        say(f"The nodes are storing {result['path']}. `wearfuse collect` ends it.")
        if result["can_store_s"] is not None:
            say(f"They have room for {duration(result['can_store_s'])}.")
        for line in account.absences(result):
            say(line)
        return
    say(
        f"Recorded {duration(result['seconds'])} at {result['rate_hz']:g} Hz into {result['path']}"
        f"{_mark(result)}: "
        f"{result['samples']} samples, {result['lost']} lost."
    )
    headers = ("position", "IMU", "sync", "± ms", "true Hz", "lost", "volts", "dBm")
    keys = (
        "position",
        "imu",
        "sync",
        "sync_error_ms",
        "true_rate_hz",
        "lost",
        "battery_v",
        "rssi_dbm",
    )
    table(headers, ([node[key] for key in keys] for node in result["nodes"]), words=3)
    amounts = [f"{name} {amount}" for name, amount in account.labelled(result).items()]
    say(f"Labelled: {', '.join(amounts) or 'nothing'}.")
    say(f"Without a label: {duration(result['unlabelled_s'])}.")
    for line in account.shortfalls(result):
        say(line)
    if dropped := result["dropped_packets"]:
        say(f"Packets dropped: {', '.join(f'{n} {kind}' for kind, n in dropped.items())}.")


def _collect(result: Result) -> None:
    for recording in result["recordings"]:
        _record(recording)
    if result["discarded"]:
        say(f"Recordings erased from the nodes: {result['discarded']}.")
    elif not result["recordings"]:
        say("The nodes hold nothing of this study.")


SUMMARIES = {
    "calibrate": _calibrate,
    "collect": _collect,
    "doctor": _doctor,
    "flash": _flash,
    "record": _record,
    "ui": _ui,
    "update": _update,
}
