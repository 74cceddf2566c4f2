"""Choose the reader for one file."""

from pathlib import Path

from wearfuse.importing.edge_impulse import read_edge_impulse
from wearfuse.importing.logger_table import read_logger_table
from wearfuse.importing.options import Found, Options
from wearfuse.importing.own_table import read_own_table
from wearfuse.importing.series import Part

SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".dat", ".json", ".parquet")
"""Of the files that are read from a folder or an archive."""


def read_file(file: Path, options: Options) -> tuple[list[Found], list[Part]]:
    """Read a file into whole recordings, or into parts that may join other files' parts."""
    if file.suffix.lower() == ".json":
        return [], read_edge_impulse(file, options)
    if own := read_own_table(file, options):
        return own, []
    return [], read_logger_table(file, options)
