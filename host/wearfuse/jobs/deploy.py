"""Compile a model for a board, and install it by USB or over the kit's link."""

import dataclasses
import json
from dataclasses import dataclass
from pathlib import Path

from wearfuse.atomic import check_writable, replacing
from wearfuse.errors import WearfuseError, explained
from wearfuse.jobs.agreement import LEAST_AGREEMENT, agreement
from wearfuse.jobs.arguments import PathLike
from wearfuse.kit.calibration import Correction
from wearfuse.kit.firmware_files import SETTINGS
from wearfuse.kit.kit_file import Kit, find_kit
from wearfuse.kit.pins import CHIPS
from wearfuse.open_link import open_link
from wearfuse.progress import progress
from wearfuse.streaming import transfer
from wearfuse.streaming.discovery import find_boards
from wearfuse.streaming.receiver import Receiver
from wearfuse_device import update_wire
from wearfuse_models.edge.compiler import Compiled, compile_model
from wearfuse_models.layout import positions_of
from wearfuse_models.model_file import Model
from wearfuse_models.runtime import Report

ROOM_BYTES = {"esp8266": 4_100, "esp32": 48_000}
"""For a model and its arrays, beside the firmware and its packets."""

# Viper keeps most variables in memory, so an operation takes several instructions.
_CYCLES_AN_OPERATION = 8
_CYCLES_A_MS = {"esp8266": 80_000, "esp32": 160_000}
_RETURN_S = 60


@dataclass(frozen=True)
class Deployed:
    target: str
    bytes: int
    ram_bytes: int
    """The model and its arrays."""
    operations: int
    """In one window."""
    estimated_ms: dict[str, float]
    """By chip, for those that it fits: from the operations, and not measured."""
    calibrated: list[str]
    """The units whose calibrations it carries."""
    agreement: float | None
    """The share of windows on which the firmware's arithmetic picks what onnxruntime picks."""
    checked_windows: int
    real_windows: bool
    """Whether those were from `data`, or made up."""


def deploy(
    model: PathLike | None,
    port: str | None = None,
    *,
    link: str | None = None,
    output: PathLike | None = None,
    data: PathLike | None = None,
    chip: str | None = None,
    kit: PathLike | None = None,
) -> Deployed:
    """Install on the board at `port`, on the relay or lone node of `link`, or write `output`.

    The agreement is checked on `data`, if it is given. With no `model`, the board's is removed.
    """
    if sum(target is not None for target in (port, link, output)) > 1:
        raise WearfuseError("Give one of a port, --link and -o.")
    if chip not in (None, *CHIPS):
        raise WearfuseError(f"The chip must be one of {', '.join(CHIPS)}.")
    with explained(), progress() as report:
        job = Deployment(None if model is None else Model.open(Path(model)), data, report)
        if output is not None:
            return job.to_file(Path(output), chip or "esp32", find_kit(kit))
        if link is None:
            return job.by_usb(port, find_kit(kit))
        with open_link(link, kit) as opened:
            return job.over(Receiver(opened))


class Deployment:
    def __init__(self, model: Model | None, data: PathLike | None, report: Report) -> None:
        self._model, self._report = model, report
        self._checked: tuple[float | None, int] = (None, 0)
        self._is_real = data is not None
        if model:
            self._checked = share, _ = agreement(model, compile_model(model).content, data, report)
            if share < LEAST_AGREEMENT:
                raise WearfuseError(
                    f"The board's arithmetic agrees with the model on only {share:.0%} of windows, "
                    "so it was not deployed. Train it again, with this version of Wearfuse."
                )

    def to_file(self, path: Path, chip: str, kit: Kit | None) -> Deployed:
        if not self._model or path.suffix.lower() == ".onnx":
            raise WearfuseError("Name a model, and a file for the board such as -o model.wfm.")
        check_writable(path)
        content, result = self._compile(chip, "", kit)
        with replacing(path) as file:
            file.write(content)
        return dataclasses.replace(result, target=str(path))

    def by_usb(self, port: str | None, kit: Kit | None) -> Deployed:
        from wearfuse.links.serial_ports import only_port
        from wearfuse.usb.repl import open_repl

        port = port or only_port()
        with open_repl(port, 5) as repl:
            if repl is None:
                raise WearfuseError(f"No MicroPython answers on {port}. Run `wearfuse flash`.")
            try:
                facts = repl.facts()
                if not facts.slot:
                    raise WearfuseError(
                        f"The board on {port} has no firmware. Run `wearfuse flash`."
                    )
                settings = json.loads(repl.read(f"{facts.slot}/{SETTINGS}"))
                content, result = self._compile(facts.chip, settings["position"], kit)
            except WearfuseError:
                repl.leave()
                raise
            repl.upload({update_wire.MODEL: content}, self._report)
            self._confirm(repl.restart(settings["link"], settings["baud"]).model)
        return dataclasses.replace(
            result, target=f"{settings['position'] or 'the relay'} on {port}"
        )

    def over(self, receiver: Receiver) -> Deployed:
        find_boards(receiver)
        boot, chip, position = self._choose(receiver)
        content, result = self._compile(chip, position, receiver.link.setup)
        name, courier = position or "the relay", transfer.Courier(receiver)
        self._report("Sending", 0, 0)
        sent = courier.run({boot: transfer.send_files({update_wire.MODEL[1:]: content}, "")})[boot]
        if isinstance(sent, WearfuseError):
            advice = " A Linux relay takes --model instead." * (not position)
            raise WearfuseError(f"{name} keeps its old model: {sent}.{advice}")
        courier.run({boot: transfer.ask(update_wire.RESTART)}, 4)
        self._report("Restarting", 0, 0)
        deadline_s = receiver.link.now() + _RETURN_S
        while transfer.boot_of(receiver, position) == boot:
            if receiver.link.now() > deadline_s:
                raise WearfuseError(
                    f"{name} has the model, but is not back yet. Run `wearfuse doctor`."
                )
            receiver.pump(0.2)
        node = receiver.roster.nodes.get(position)
        self._confirm(node.status.predicts if node else receiver.hears_predictions)
        return dataclasses.replace(result, target=name)

    def _choose(self, receiver: Receiver) -> tuple[int, str, str]:
        """The relay if there is one, and else the node that the model is for."""
        if receiver.welcome:
            return receiver.relay_boot, "esp32", ""
        nodes = receiver.roster.nodes
        known = positions_of(self._model.layout.sensors) if self._model else []
        suited = [p for p, n in nodes.items() if p in known or (n.status.predicts and not known)]
        if len(suited) > 1:
            raise WearfuseError(
                "Only a relay can fuse several nodes. Add one, or give a node's port."
            )
        position = (suited or sorted(nodes))[0]
        return nodes[position].boot, CHIPS[bool(nodes[position].status.chip)], position

    def _compile(self, chip: str, position: str, kit: Kit | None) -> tuple[bytes, Deployed]:
        if not self._model:
            return b"", Deployed("", 0, 0, 0, {}, [], None, 0, False)
        positions = positions_of(self._model.layout.sensors)
        if position and positions != [position]:
            raise WearfuseError(
                f"The model is for {', '.join(positions)}, and this is the node at {position}. "
                "Deploy it to a relay, or train on that position alone with --positions."
            )
        corrections = _corrections(kit, positions)
        compiled = compile_model(self._model, {bytes.fromhex(u): c for u, c in corrections.items()})
        ram_bytes = len(compiled.content) + compiled.buffer_bytes
        if ram_bytes > ROOM_BYTES[chip]:
            raise WearfuseError(
                f"The model needs {ram_bytes} bytes of RAM, and an {chip.upper()} has "
                f"{ROOM_BYTES[chip]} for one. Train with fewer --activities or --positions, or a "
                f"shorter --window; or use {'an ESP32' if chip == 'esp8266' else 'a Linux relay'}."
            )
        times = {c: _estimate_ms(compiled, c) for c in CHIPS if ram_bytes <= ROOM_BYTES[c]}
        sizes = len(compiled.content), ram_bytes, compiled.operations
        return compiled.content, Deployed(
            "", *sizes, times, list(corrections), *self._checked, self._is_real
        )

    def _confirm(self, predicts: bool) -> None:
        if self._model and not predicts:
            raise WearfuseError(
                "The board has the model, but did not load it. Run `wearfuse update`."
            )


def _corrections(kit: Kit | None, positions: list[str]) -> dict[str, Correction]:
    if kit is None:
        return {}
    elsewhere = {unit for unit, board in kit.boards.items() if board.position not in positions}
    return {u: Correction.of(c) for u, c in kit.calibrations.items() if u not in elsewhere}


def _estimate_ms(compiled: Compiled, chip: str) -> float:
    return round(compiled.operations * _CYCLES_AN_OPERATION / _CYCLES_A_MS[chip], 1)
