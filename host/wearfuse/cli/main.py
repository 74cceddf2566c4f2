"""Run one command: a result on standard output, and messages on standard error."""

import dataclasses
import io
import json
import logging
import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import wearfuse
from wearfuse.cli import lost_board, prompts
from wearfuse.cli.parser import build_parser
from wearfuse.errors import WearfuseError
from wearfuse.outputs import ReaderLeftError
from wearfuse.words import printable

_INTERRUPTED = 130
_FULL_INSTALL = "Install Wearfuse with all that it depends on: pip install ."
# A URL that is given to the wrong flag is quoted back, and may hold a password.
_LOGIN = re.compile(r"(mqtts?://[^\s:/]*):\S*@", re.IGNORECASE)
_WITH_OUTPUTS = ("live", "relay", "stream")
_WITH_A_PERSON: dict[str, dict[str, Any]] = {
    "demo": {"on_ready": prompts.open_page},
    "flash": {"ask": prompts.ask},
    "record": {"keys": True},
    "ui": {"on_ready": prompts.open_page},
}


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(printable(_LOGIN.sub(r"\1:...@", record.getMessage())), file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command that the arguments name, and return its exit code."""
    log, handler = logging.getLogger("wearfuse"), _Messages()
    log.addHandler(handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal that is not UTF-8
    log.setLevel(logging.INFO)
    try:
        parser = build_parser()
        options = vars(parser.parse_args(arguments))
        if options["command"] is None:
            parser.print_help()
        else:
            _run(options.pop("command"), options.pop("json"), options)
    except (BrokenPipeError, ReaderLeftError):
        # Whoever was reading has seen enough. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except WearfuseError as error:
        log.error("wearfuse: %s", error)
        return 1
    except ModuleNotFoundError as error:
        log.error("wearfuse: This needs %s, which is not installed. %s", error.name, _FULL_INSTALL)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    finally:
        log.removeHandler(handler)
    return 0


def _run(command: str, as_json: bool, options: dict[str, Any]) -> None:
    from wearfuse.cli import show_predictions, watch

    command = _choose_job(command, options)
    job = getattr(wearfuse, command)
    is_piped = command in _WITH_OUTPUTS and "-" in (options["to"] or ())
    if is_piped and as_json:
        raise WearfuseError("--to - and --json both want standard output. Drop one.")
    if command == "live":
        result = watch.predictions(job(**options), keep=as_json, quiet=as_json or is_piped)
    elif command == "stream":
        result = watch.samples(job(**options))
    elif command == "predict":
        from wearfuse.predicting.results import json_parts, summary

        predicted = job(**options)
        if as_json:
            sys.stdout.writelines(json_parts(predicted))
            print()
            return
        result = summary(predicted) | {"to": options["to"]}
    else:
        if command in ("demo", "relay") and not as_json and not is_piped:
            options["on_prediction"] = show_predictions.Ticker(every=command == "relay")
        result = dataclasses.asdict(job(**options))
    if is_piped:
        return
    if as_json:
        print(json.dumps(result, allow_nan=False))
    else:
        _summaries()[command](result)


def _summaries() -> Mapping[str, Callable[[dict[str, Any]], None]]:
    from wearfuse.cli import (
        show_data,
        show_info,
        show_kit,
        show_models,
        show_predictions,
        show_study,
    )

    summaries = dict(lost_board.SUMMARIES)
    for module in (show_data, show_info, show_kit, show_models, show_predictions, show_study):
        summaries |= module.SUMMARIES
    return summaries


def _choose_job(command: str, options: dict[str, Any]) -> str:
    """Name the job that a command runs.

    Three commands can serve the page. `options` is left as the job's keywords.
    """
    command = "import_data" if command == "import" else command.replace("-", "_")
    if command in ("label", "live", "record"):
        if options.pop("ui", True):
            command = "ui"
            if options.pop("to", None):
                raise WearfuseError("The page sends nothing to an output. Drop --to or --ui.")
            if options.pop("store", False):
                raise WearfuseError("Nodes that store send the page nothing. Drop --store or --ui.")
        else:
            for_page = ["phone", "listen", "model"] if command == "record" else ["phone", "listen"]
            for name in for_page:
                if options.pop(name):
                    raise WearfuseError(f"--{name} is for the page. Give --ui too.")
    if command == "deploy" and options.pop("remove"):
        if options["port"] or str(options["model"]).endswith(".onnx"):
            raise WearfuseError("--remove takes a port or a --link, and no model.")
        options["model"], options["port"] = None, options["model"]
    elif command == "deploy" and options["model"] is None:
        raise WearfuseError("Name the model to deploy, or give --remove.")
    needs_subject = command == "record" or (command == "ui" and options.get("seconds"))
    if needs_subject and options.get("subject", "") is None:
        raise WearfuseError("Say who is wearing the kit, with --subject.")
    if command == "remove":
        options["ask"] = prompts.ask
    if prompts.has_person():
        options |= _WITH_A_PERSON.get(command, {})
    if options.get("wifi") is not None and options["password"] is None:
        if not prompts.has_person():
            raise WearfuseError("Give the network's --password, or '' if it has none.")
        options["password"] = prompts.ask_password(options["wifi"])
    return command
