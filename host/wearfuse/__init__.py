"""Wearfuse: wearable activity recognition, from boards to live prediction.

The names in `__all__` are the public API, and stay compatible. All else may change.
Each is imported on first use, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

from wearfuse.errors import WearfuseError

if TYPE_CHECKING:
    from wearfuse.jobs.adapt import adapt
    from wearfuse.jobs.calibrate import calibrate
    from wearfuse.jobs.collect import collect
    from wearfuse.jobs.demo import demo
    from wearfuse.jobs.deploy import deploy
    from wearfuse.jobs.doctor import doctor
    from wearfuse.jobs.evaluate import evaluate
    from wearfuse.jobs.export import export
    from wearfuse.jobs.flash import flash
    from wearfuse.jobs.import_data import import_data
    from wearfuse.jobs.info import info
    from wearfuse.jobs.live import live
    from wearfuse.jobs.note import note
    from wearfuse.jobs.predict import predict
    from wearfuse.jobs.read import read
    from wearfuse.jobs.recipes import recipes
    from wearfuse.jobs.record import record
    from wearfuse.jobs.relay import relay
    from wearfuse.jobs.remove import remove
    from wearfuse.jobs.rename import rename
    from wearfuse.jobs.repair import repair
    from wearfuse.jobs.revoke import revoke
    from wearfuse.jobs.set_aside import set_aside
    from wearfuse.jobs.spans import spans
    from wearfuse.jobs.stream import stream
    from wearfuse.jobs.sweep import sweep
    from wearfuse.jobs.train import train
    from wearfuse.jobs.ui import ui
    from wearfuse.jobs.update import update
    from wearfuse.jobs.windows import windows

__all__ = [
    "WearfuseError",
    "adapt",
    "calibrate",
    "collect",
    "demo",
    "deploy",
    "doctor",
    "evaluate",
    "export",
    "flash",
    "import_data",
    "info",
    "live",
    "note",
    "predict",
    "read",
    "recipes",
    "record",
    "relay",
    "remove",
    "rename",
    "repair",
    "revoke",
    "set_aside",
    "spans",
    "stream",
    "sweep",
    "train",
    "ui",
    "update",
    "windows",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'wearfuse' has no attribute {name!r}")
    from wearfuse.short_repr import shorten_results

    job = getattr(importlib.import_module(f"wearfuse.jobs.{name}"), name)
    shorten_results(job)
    return job


def __dir__() -> list[str]:
    return list(__all__)
