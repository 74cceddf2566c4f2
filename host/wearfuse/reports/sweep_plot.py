"""A sweep as a picture."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from wearfuse.errors import WearfuseError
from wearfuse.files.atomic import check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CAVEAT_CHARACTERS = 100
_UNITS = {"rate": " Hz", "window": " s"}
_INK, _ACCENT = "#2b5d8a", "#c8551b"


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise WearfuseError(f"{path} is not a picture's name. End it in .png, .svg or .pdf.")
    check_writable(path)


def add_caveats(figure: "Figure", caveats: Sequence[str]) -> None:
    """Write under a plot what its reader must know of the data, since a picture travels alone."""
    lines = [line for caveat in caveats for line in textwrap.wrap(caveat, _CAVEAT_CHARACTERS)]
    if lines:
        figure.set_figheight(figure.get_figheight() + 0.16 * len(lines))
        figure.supxlabel("\n".join(lines), size=9, parse_math=False)


def plot_sweep(
    path: Path,
    by: str,
    points: Sequence[tuple[str, float, list[float] | None]],
    enough: str,
    split: str,
    caveats: Sequence[str] = (),
) -> None:
    """Draw a sweep, and save it as an image.

    `points` are each value, its accuracy, and the interval over subjects.
    """
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 1.6 + 0.32 * len(points)), dpi=130, layout="constrained")
    axes = figure.subplots()
    for row, (value, accuracy, interval) in enumerate(points):
        colour = _ACCENT if value == enough else _INK
        if interval:
            low, high = interval
            axes.hlines(row, 100 * low, 100 * high, colour, linewidth=2, alpha=0.4)
        axes.plot(100 * accuracy, row, "o", color=colour)
    names = [value + _UNITS.get(by, "") for value, _, _ in points]
    axes.set_yticks(range(len(points)), names, parse_math=False)
    axes.set_ylim(len(points) - 0.5, -0.5)
    axes.set_xlabel(f"Accuracy (%), with its 95 % interval over subjects\n{split}", wrap=True)
    axes.set_title(f"By {by}; in orange, the least that is enough", loc="left")
    axes.grid(axis="x", alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    add_caveats(figure, caveats)
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower())
