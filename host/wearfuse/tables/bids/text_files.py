"""Write the small tables and the sidecars of a BIDS data set."""

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from wearfuse.tables.table_header import protect
from wearfuse.words import printable

MISSING = "n/a"


def write_tsv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("x", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerows([columns, *rows])


def write_json(path: Path, fields: Mapping[str, object]) -> None:
    path.write_text(json.dumps(fields, indent=2) + "\n", encoding="utf-8")


def cell(name: str) -> str:
    """A user's name as a cell that breaks no row, and is neither a formula nor a missing value."""
    return f"'{name}" if name == MISSING else protect(printable(name))
