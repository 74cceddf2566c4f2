"""Rebuild a study's damaged tables from their journals."""

from pathlib import Path

from wearfuse.arguments import PathLike
from wearfuse.errors import explained
from wearfuse.progress import progress
from wearfuse.study.repairing import Repaired, repair_in


def repair(study: PathLike) -> Repaired:
    """Check every recording, rebuild each table that is missing or damaged, and name the rest."""
    with explained(), progress() as report:
        return repair_in(Path(study), report)
