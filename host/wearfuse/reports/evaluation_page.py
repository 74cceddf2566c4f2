"""An evaluation as one web page that needs nothing else."""

import datetime
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import jinja2

from wearfuse.errors import WearfuseError
from wearfuse.files.atomic import check_writable, replacing
from wearfuse.tables.marks import say_origins
from wearfuse.words import VIEW_NAMES
from wearfuse_models.layout import Sensor, modalities_of, positions_of
from wearfuse_models.scoring.scores import Scores


class Run(NamedTuple):
    """How an evaluation was run."""

    source: str
    """The name of the data."""
    command: str | None
    """What runs it again, if a command can."""
    sensors: Sequence[Sensor]
    without: list[str]


def check_page_path(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise WearfuseError(f"{path} is not a page's name. End it in .html.")
    check_writable(path)


def write_page(path: Path, scores: Scores, run: Run) -> None:
    """Write an evaluation's scores as one HTML file."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["percent"] = lambda share: f"{100 * share:.1f}"
    page = environment.get_template("evaluation_page.html").render(
        s=scores,
        run=run,
        names=VIEW_NAMES,
        warnings=say_origins(scores.simulated, scores.model_labels),
        positions=positions_of(run.sensors),
        modalities=[VIEW_NAMES[name] for name in modalities_of(run.sensors)],
        date=datetime.datetime.now().astimezone().strftime("%Y-%m-%d at %H:%M %z"),
        version=version("wearfuse"),
    )
    with replacing(path) as file:
        file.write(page.encode(errors="replace"))
