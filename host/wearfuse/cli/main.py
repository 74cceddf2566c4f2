"""Run one command: a result on standard output, and messages on standard error."""

import contextlib
import dataclasses
import json
import logging
import os
import sys
from collections.abc import Sequence
from typing import Any

import wearfuse
from wearfuse.cli.parser import build_parser
from wearfuse.names import printable

_INTERRUPTED = 130


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(printable(record.getMessage()), file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    log, handler = logging.getLogger("wearfuse"), _Messages()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        parser = build_parser()
        options = vars(parser.parse_args(arguments))
        if options["command"] is None:
            parser.print_help()
        else:
            _run(options.pop("command"), options.pop("json"), options)
    except wearfuse.WearfuseError as error:
        log.error("wearfuse: %s", error)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Whoever was reading has seen enough. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        log.removeHandler(handler)
    return 0


def _run(command: str, as_json: bool, options: dict[str, Any]) -> None:
    from wearfuse.cli import display

    job = getattr(wearfuse, command)
    if command == "live":
        result = _watch(job(**options), as_json)
    else:
        if command in ("demo", "relay") and not as_json:
            options["on_prediction"] = display.Ticker(every=command == "relay")
        result = dataclasses.asdict(job(**options))
    if as_json:
        print(json.dumps(result, allow_nan=False))
    else:
        display.SUMMARIES[command](result)


def _watch(predictions: Any, as_json: bool) -> dict[str, Any]:
    from wearfuse.cli.display import Ticker
    from wearfuse.interrupts import stop_request
    from wearfuse.predictions import Spans, totals

    show, kept, spans = Ticker(every=True), [], Spans()
    windows = labelled = right = 0
    with (
        contextlib.closing(predictions),
        contextlib.suppress(KeyboardInterrupt),
        stop_request() as stop,
    ):
        stop.set()  # so that SIGTERM interrupts, like Ctrl-C
        for prediction in predictions:
            spans.add(prediction)
            windows += 1
            labelled += prediction.label is not None
            right += prediction.label is not None and prediction.label == prediction.activity
            if as_json:
                kept.append(dataclasses.asdict(prediction))
            else:
                show(prediction)
    accuracy = right / labelled if labelled else None
    return {
        "windows": windows,
        "labelled_windows": labelled,
        "accuracy": accuracy,
        "totals": totals(spans.spans),
        "spans": [dataclasses.asdict(span) for span in spans.spans],
        "predictions": kept,
    }
