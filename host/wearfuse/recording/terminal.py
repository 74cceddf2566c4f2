"""Show the controls in the terminal: each node's status, and a key for each activity."""

import contextlib
import logging
import threading
from collections.abc import Iterator
from typing import Any

from rich.columns import Columns
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from wearfuse.errors import WearfuseError, explained
from wearfuse.recording.controls import Controls
from wearfuse.recording.guide import in_words
from wearfuse.recording.keyboard import listening
from wearfuse.words import printable

_REDRAW_S = 0.2

_log = logging.getLogger("wearfuse")


@contextlib.contextmanager
def shown(controls: Controls) -> Iterator[None]:
    """Show the controls and take keys while the block runs. The bell rings at each step."""
    live = Live(
        console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False
    )
    done = threading.Event()
    drawer = threading.Thread(target=_redraw, args=(live, controls, done), daemon=True)
    with live, listening(lambda key: _obey(controls, key.lower())):
        drawer.start()
        try:
            yield
        finally:
            done.set()
            drawer.join()


def _redraw(live: Live, controls: Controls, done: threading.Event) -> None:
    """Draw the controls until `done`, and once more.

    `Live` must not do this itself. It would ask for the view while it holds the screen, and a
    warning that the controls give in that moment would wait for the screen for ever.
    """
    last_cue, is_last = None, False
    while not is_last:
        is_last = done.is_set()
        view = controls.view()
        cue = view["guide"] and in_words(view["guide"])
        live.update(_draw(view), refresh=True)
        if cue != last_cue:
            live.console.bell()
        last_cue = cue
        done.wait(_REDRAW_S)


def _obey(controls: Controls, key: str) -> None:
    commands = {" ": lambda: controls.press(None), "n": controls.skip, "q": controls.stop}
    commands |= dict.fromkeys("u\x7f\b", controls.undo)
    try:
        with explained():
            if key in commands:
                commands[key]()
            elif activity := controls.activity_of(key):
                controls.press(activity)
    except WearfuseError as error:
        _log.warning("That press was not kept. %s", error)


def _draw(view: dict[str, Any]) -> RenderableType:
    nodes = Table(box=None, pad_edge=False, header_style="dim")
    for header in ("node", "sync", "resent", "volts", "dBm", ""):
        nodes.add_column(header)
    for node in view["nodes"]:
        nodes.add_row(
            Text(printable(node["position"])),
            node["sync"],
            f"{node['loss']:.0%}",
            f"{node['battery_v']:.2f}" if node["battery_v"] else "",
            str(node["rssi_dbm"] or ""),
            Text(node["problems"][0], "yellow") if node["problems"] else Text("ok", "green"),
        )
    for position in view["absent"]:
        nodes.add_row(Text(printable(position)), *[""] * 4, Text("Does not answer.", "red"))
    keys = [_key(view, **each) for each in view["activities"] if each["key"]]
    lines = [Text(f"{view['phase'].capitalize()} {_clock(view['seconds'])}   ")]
    lines[0].append(printable(view["activity"] or "no label"), "bold")
    hint = "space: no label   u: undo   q: stop"
    if guide := view["guide"]:
        hint += "   n: next step"
        style = "bold cyan" if guide["getting_ready"] else "bold green reverse"
        left = _clock(guide["seconds_left"] + 0.99)
        if guide["asking"]:
            lines.append(Text(f"{printable(in_words(guide))}.", "bold yellow reverse"))
        else:
            lines.append(Text(f"{printable(in_words(guide))}, {left}", style))
        if guide["choices"]:
            lines.append(Text(printable(_choice(view, guide)), "bold yellow"))
        if guide["instruction"]:
            lines.append(Text(printable(guide["instruction"])))
    return Group(*lines, "", nodes, "", Columns(keys, padding=(0, 2)), Text(hint, "dim"))


def _choice(view: dict[str, Any], guide: dict[str, Any]) -> str:
    if guide["chosen"]:
        return f"Chosen: {guide['chosen']}"
    offered = [each for each in view["activities"] if each["name"] in guide["choices"]]
    return "Choose: " + ", ".join(
        f"{each['key'] or 'no key'} for {each['name']}" for each in offered
    )


def _key(view: dict[str, Any], name: str, key: str) -> Text:
    count = f" (tap: {view['taps'].get(name, 0)})" if name in view["events"] else ""
    return Text.assemble((f" {key} ", "reverse"), " ", printable(name), (count, "cyan"))


def _clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(int(seconds), 60))
