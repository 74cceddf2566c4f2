"""Tell from its content which tool wrote a file of labels, and read it."""

from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.importing.labels import label_studio
from wearfuse.importing.labels.annotations import Annotations
from wearfuse.importing.labels.bare_rows import read_bare_rows
from wearfuse.importing.labels.boris import is_boris_header, read_boris
from wearfuse.importing.labels.elan_file import read_elan_file
from wearfuse.importing.labels.elan_text import is_elan_header, read_elan_text
from wearfuse.importing.labels.tool_rows import HEAD_ROWS, Rows, split_rows
from wearfuse.importing.labels.typed_table import read_typed_table
from wearfuse.tables.sheet import Spelling
from wearfuse.tables.small_table import MOST_BYTES, check_small
from wearfuse.tables.text_file import as_utf8
from wearfuse.tables.workbook import is_workbook, sheets_as_text


def read_annotations(path: Path, spelling: Spelling, has_rate: bool) -> Annotations:
    """Read a file of labels. If the user `has_rate` for its numbers, their unit is not guessed."""
    check_small(path)
    if path.suffix.lower() == ".eaf":
        return read_elan_file(path)
    if is_workbook(path):
        read = _read_workbook(path, spelling, has_rate)
    else:
        read = _read_text(path, spelling, has_rate)
    if read is None:
        raise WearfuseError(
            f"{path} has no header, and is no export of ELAN, BORIS, Audacity or Label Studio "
            "with a start and an end for each label. Name its columns start, end, activity."
        )
    return read


def _read_text(path: Path, spelling: Spelling, has_rate: bool) -> Annotations | None:
    with as_utf8(path, spelling.encoding) as file:
        text = file.read().decode(errors="replace").lstrip("\ufeff")
    beginning = "".join(text[:200].split())
    if not text.strip():
        raise WearfuseError(f"{path} is empty. Export the labels again.")
    if beginning.startswith(("<?xml", "<!", "<ANNOTATION_DOCUMENT")):
        return read_elan_file(path)
    if beginning.startswith(('[{"', '{"')) or path.suffix.lower() == ".json":
        return label_studio.read_label_studio_json(text, path, spelling.dates)
    if label_studio.is_label_studio_table(text):
        return label_studio.read_label_studio_table(text, path, spelling.dates)
    rows, separator = split_rows(text, path)
    return (
        _read_under_header(rows)
        or read_typed_table(path, spelling)
        or read_bare_rows(rows, separator, has_rate)
    )


def _read_workbook(path: Path, spelling: Spelling, has_rate: bool) -> Annotations | None:
    """Read every sheet that has a tool's header, since BORIS gives each observation its own."""
    with sheets_as_text(path) as files:
        if sum(file.stat().st_size for file in files.values()) > MOST_BYTES:
            raise WearfuseError(
                f"{path} is over the limit of {MOST_BYTES >> 20} MB of cells. Save the sheet of "
                "labels by itself."
            )
        sheets = [split_rows(file.read_text("utf-8"), path)[0] for file in files.values()]
    if exports := list(filter(None, map(_read_under_header, sheets))):
        for other in exports[1:]:
            exports[0].absorb(other)
        return exports[0]
    bare = (read_bare_rows(rows, "\t", has_rate) for rows in sheets)
    return read_typed_table(path, spelling) or next(filter(None, bare), None)


def _read_under_header(rows: Rows) -> Annotations | None:
    for at, row in enumerate(rows[:HEAD_ROWS]):
        if is_boris_header(row):
            return read_boris(rows[:at], row, rows[at + 1 :])
        if is_elan_header(row):
            return read_elan_text(row, rows[at + 1 :])
    return None
