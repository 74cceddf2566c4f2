"""Print every name that users' programs may rely on, as tests/released/api.txt has them."""

import argparse
import dataclasses
import inspect
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import wearfuse
from wearfuse.cli.parser import build_parser
from wearfuse.recording.controls import Controls
from wearfuse.web.app import Notices, build_app
from wearfuse.web.editor.assist_routes import assist_routes
from wearfuse_models import parts


def public_names() -> Iterator[str]:
    for module in (wearfuse, parts):
        for name in module.__all__:
            yield from _callable(f"{module.__name__}.{name}", getattr(module, name))
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        flags = [flag for action in command._actions for flag in action.option_strings]
        yield " ".join([f"wearfuse {name}:", *flags])
    for recipe in wearfuse.recipes().recipes:
        yield " ".join([f"recipe {recipe['name']}:", *recipe["settings"]])
    app = build_app(Controls(), Path(), Notices(), {"has_kit": True})
    with assist_routes(app, Path(), None):
        for rule in app.url_map.iter_rules():
            yield f"route {rule.rule} {rule.endpoint}:"


def _callable(name: str, thing: Any) -> Iterator[str]:
    """An argument that may be given by its place has that place's number."""
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    parameters = [] if is_error else inspect.signature(thing).parameters.values()
    words = [p.name + f"@{n}" * (p.kind != p.KEYWORD_ONLY) for n, p in enumerate(parameters)]
    yield " ".join([f"{name}:", *words])
    if name.startswith("wearfuse.") and not is_error:
        yield from _results(name, typing.get_type_hints(thing)["return"])


def _results(name: str, kind: Any) -> Iterator[str]:
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        yield " ".join([f"{name} gives:", *hints])
        for field, hint in hints.items():
            yield from _results(f"{name}.{field}", hint)
    for inner in typing.get_args(kind):
        yield from _results(name, inner)


if __name__ == "__main__":
    print("\n".join(public_names()))
