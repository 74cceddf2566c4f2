"""Choose the reader for one file."""

from pathlib import Path

from wearfuse.importing.formats.edge_impulse import edge_impulse_parts
from wearfuse.importing.formats.json_file import read_json
from wearfuse.importing.formats.logger_table import read_logger_table
from wearfuse.importing.formats.movesense import Packets
from wearfuse.importing.formats.own_table import read_own_table
from wearfuse.importing.formats.workbook_sheets import Read, read_workbook
from wearfuse.importing.formats.wrist.actigraph import open_actigraph
from wearfuse.importing.formats.wrist.axivity import open_axivity
from wearfuse.importing.formats.wrist.geneactiv import is_geneactiv, open_geneactiv
from wearfuse.importing.formats.wrist.recordings import read_log
from wearfuse.importing.options import NoSignalError, Options
from wearfuse.tables.workbook import WORKBOOK_SUFFIXES, is_workbook

_JSON = (".json", ".jsonl")
_LOGS = {".cwa": open_axivity, ".gt3x": open_actigraph, ".bin": open_geneactiv}
SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".dat", ".parquet", *_JSON, *WORKBOOK_SUFFIXES, *_LOGS)
"""Of the files that are read from a folder or an archive."""


def read_file(file: Path, options: Options) -> Read:
    """Read a file into whole recordings, or into parts that may join other files' parts."""
    suffix = file.suffix.lower()
    if suffix in _JSON:
        packets = Packets()
        content = read_json(file, options.spelling.encoding, packets.take)
        if packets:
            return [], packets.parts(file, options)
        return [], edge_impulse_parts(content, file, options)
    if suffix == ".bin" and not is_geneactiv(file):
        return _read_other_bin(file, options)
    if suffix in _LOGS:
        return read_log(file, _LOGS[suffix], options), []
    if is_workbook(file):
        return read_workbook(file, options, _read_table)
    return _read_table(file, options)


def _read_table(file: Path, options: Options) -> Read:
    if own := read_own_table(file, options):
        return own, []
    return [], read_logger_table(file, options)


def _read_other_bin(file: Path, options: Options) -> Read:
    """Many programs end a file's name in .bin. It may still be a table of text."""
    with file.open("rb") as content:
        head = content.read(1024)
    if head and not set(head) & set(range(1, 9)):
        try:
            return _read_table(file, options)
        except NoSignalError:
            pass
    raise NoSignalError(
        f"{file} is not a GENEActiv file, the one kind of .bin that can be read. Export it as CSV "
        "with its logger's own software."
    )
