"""Each command's result, for a person. Users' words are printed as text, never as markup."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from wearfuse.names import VIEW_NAMES, printable

if TYPE_CHECKING:
    from wearfuse.predictions import Prediction

Result = dict[str, Any]

_MOST_GAPS = 5
_BAR = 20


class Ticker:
    """Prints live predictions: every one, or a few for each activity."""

    def __init__(self, every: bool) -> None:
        self._every = every
        self._last: tuple[str, str | None] | None = None
        self._repeats = 0

    def __call__(self, prediction: "Prediction") -> None:
        said = (prediction.activity, prediction.label)
        self._repeats = self._repeats + 1 if said == self._last else 0
        self._last = said
        if not self._every and (self._repeats > 1 or prediction.label is None):
            return
        bar = "#" * round(10 * prediction.confidence)
        line = f"{prediction.end_s:8.1f} s  {bar:<10} {100 * prediction.confidence:3.0f} %  "
        line += prediction.activity
        if prediction.label not in (None, prediction.activity):
            line += f"  (truly {prediction.label})"
        _say(line)


def _say(line: str = "") -> None:
    print(printable(line), flush=True)


def _table(headers: Sequence[str], rows: Iterable[Sequence[object]], words: int = 1) -> None:
    """The first `words` columns are text, and the rest numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for number, header in enumerate(headers):
        table.add_column(header, justify="left" if number < words else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text("" if cell is None else printable(str(cell))) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 200
    console.print()
    console.print(table)


def _percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def _demo(result: Result) -> None:
    _say()
    if result["synthetic"] or result["live_accuracy"] is None:
        _say(f"Predicted {result['live_windows']} labelled windows live, from the ONNX file.")
    else:
        _say(
            f"Real motion through simulated boards: {_percent(result['live_accuracy'])} of "
            f"{result['live_windows']} windows right, live. "
            f"The same stretch from the table: {_percent(result['table_accuracy'])}."
        )
    if result["synthetic"]:
        _say("The motion was synthetic, so no score is given. For real motion: demo --from DATA.")


def _firmware(result: Result) -> None:
    if result["new_kit"]:
        _say(f"Made a kit, with its key and its Wi-Fi password: {result['kit']}")
    _say(f"Wrote {len(result['files'])} files to {result['path']}. From that folder, run:")
    _say("  mpremote cp -r wearfuse_device wearfuse.json main.py : + reset")


def _record(result: Result) -> None:
    if not result["nodes"]:
        _say(f"The nodes are storing {result['path']}. `wearfuse collect` ends it.")
        return
    _say(
        f"Recorded {_duration(result['seconds'])} at {result['rate_hz']:g} Hz into {result['path']}"
        f"{' (simulated)' * result['simulated']}: "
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
    _table(headers, ([node[key] for key in keys] for node in result["nodes"]), words=3)
    for node in result["nodes"]:
        position, gaps = node["position"], node["gaps"]
        for gap in gaps[:_MOST_GAPS]:
            _say(
                f"{position}: gap from {gap['start_s']:g} s to {gap['end_s']:g} s, {gap['cause']}."
            )
        if len(gaps) > _MOST_GAPS:
            _say(f"{position}: {len(gaps) - _MOST_GAPS} more gaps, listed in recording.json.")
        if node["lost_mag"]:
            _say(f"{position}: {node['lost_mag']} samples have no magnetometer reading.")
        if node["unplaced"]:
            _say(
                f"{position}: {node['unplaced']} samples have no known time; the journal has them."
            )
    if dropped := result["dropped_packets"]:
        _say(f"Packets dropped: {', '.join(f'{n} {kind}' for kind, n in dropped.items())}.")


def _collect(result: Result) -> None:
    for recording in result["recordings"]:
        _record(recording)
    if result["discarded"]:
        _say(f"Recordings erased from the nodes: {result['discarded']}.")
    elif not result["recordings"]:
        _say("The nodes hold nothing of this study.")


def _info(result: Result) -> None:
    recordings = result["recordings"]
    _say(f"Recordings: {len(recordings)}, {_duration(result['seconds'])} in all")
    _say(f"Positions:  {', '.join(result['positions'])}")
    _say(f"Modalities: {', '.join(VIEW_NAMES[name] for name in result['modalities'])}")
    rows = []
    for subject in result["subjects"]:
        own = [recording for recording in recordings if recording["subject"] == subject]
        seconds = sum(recording["seconds"] for recording in own)
        missing = sum(recording["missing"] * recording["seconds"] for recording in own) / seconds
        rates = ", ".join(sorted({f"{recording['rate_hz']:g}" for recording in own}))
        errors = [n.get("sync_error_ms") or 0 for r in own for n in r.get("nodes", ())]
        rows.append(
            (
                subject,
                len(own),
                _duration(seconds),
                rates,
                _percent(missing),
                max(errors, default=None),
            )
        )
    _table(("subject", "recordings", "length", "Hz", "missing", "sync ± ms"), rows)
    if labelled := result["seconds_by_activity"]:
        _table(("activity", "length"), ((name, _duration(s)) for name, s in labelled.items()))


def _export(result: Result) -> None:
    _say(f"Wrote {result['rows']} rows of {len(result['channels'])} channels to {result['path']}.")


def _evaluate(result: Result) -> None:
    _say(f"{result['recipe']} on {result['windows']} windows; {result['split']}.")
    over = f" ({_range(result)} over subjects)" if result["accuracy_interval"] else ""
    _say(
        f"Accuracy {_percent(result['accuracy'])}{over}, macro F1 {_percent(result['macro_f1'])}, "
        f"calibration error {_percent(result['calibration_error'])}."
    )
    votes = [(f"{VIEW_NAMES[name]} alone", share) for name, share in result["by_view"].items()]
    votes += [("equal vote", result["equal_vote"]), ("weighted vote", result["accuracy"])]
    _table(("classifier", "accuracy"), ((name, _percent(share)) for name, share in votes))
    weights = result["weights"]
    _table(
        ("activity", "F1", *(f"{name} weight" for name in weights)),
        (
            (
                activity,
                _percent(scores["f1"]),
                *(f"{row[activity]:.2f}" for row in weights.values()),
            )
            for activity, scores in result["by_activity"].items()
        ),
    )


def _range(scores: Result) -> str:
    interval = scores["accuracy_interval"]
    return f"{100 * interval[0]:.1f} to {_percent(interval[1])}" if interval else ""


def _sweep(result: Result) -> None:
    """Each bar runs from the round ten under the lowest accuracy up to 100 %."""
    unit = {"rate": " Hz", "window": " s"}.get(result["by"], "")
    floor = min(int(10 * min(row["accuracy"] for row in result["rows"])), 9) / 10
    _say(f"By {result['by']}; {result['split']}.")
    _table(
        (result["by"], f"from {100 * floor:.0f} %", "accuracy", "over subjects", "macro F1"),
        (
            (
                row["value"] + unit,
                "#" * round(_BAR * (row["accuracy"] - floor) / (1 - floor)),
                _percent(row["accuracy"]),
                _range(row),
                _percent(row["macro_f1"]),
            )
            for row in result["rows"]
        ),
        words=2,
    )
    _say()
    _say(f"Enough, within a point of the best: {result['enough']}{unit}.")


def _train(result: Result) -> None:
    scores = result["validation"]
    _say(
        f"Trained {result['recipe']} on {result['windows']} windows "
        f"of {len(result['activities'])} activities."
    )
    _say(
        f"Accuracy {_percent(scores['accuracy'])}, macro F1 {_percent(scores['macro_f1'])}; "
        f"{scores['split']}."
    )
    _say(
        f"Wrote {result['path']} ({result['bytes'] / 1000:.0f} kB). On {result['checked_windows']} "
        f"windows it is within {result['largest_difference']:.0e} of the trained model."
    )


def _predict(result: Result) -> None:
    rows = [
        ("" if number else f"{recording['subject']}: {recording['recording']}", *_span(span))
        for recording in result["recordings"]
        for number, span in enumerate(recording["spans"])
    ]
    _table(("recording", "activity", "from (s)", "to (s)"), rows, words=2)
    _totals(result, "")


def _live(result: Result) -> None:
    _table(("activity", "from (s)", "to (s)"), map(_span, result["spans"]))
    _totals(result, " (simulated)")


def _span(span: Result) -> tuple[str, str, str]:
    return span["activity"], f"{span['start_s']:.1f}", f"{span['end_s']:.1f}"


def _totals(result: Result, caveat: str) -> None:
    _table(("activity", "in all"), ((name, _duration(s)) for name, s in result["totals"].items()))
    _say()
    line = f"{result['windows']} windows."
    if result["accuracy"] is not None:
        right = _percent(result["accuracy"])
        line += f" Of {result['labelled_windows']} with a label, {right} right{caveat}."
    _say(line)


def _relay(result: Result) -> None:
    _say(
        f"Relayed {len(result['positions'])} nodes for {_duration(result['seconds'])}, "
        f"with {result['predictions']} predictions."
    )


SUMMARIES: dict[str, Callable[[Result], None]] = {
    "collect": _collect,
    "demo": _demo,
    "evaluate": _evaluate,
    "export": _export,
    "firmware": _firmware,
    "info": _info,
    "live": _live,
    "predict": _predict,
    "record": _record,
    "relay": _relay,
    "sweep": _sweep,
    "train": _train,
}
