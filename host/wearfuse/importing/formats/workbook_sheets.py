"""Read a workbook's sheets as if each were a file in one folder."""

import dataclasses
import re
from collections.abc import Callable
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.importing.headers import channel_of, session_of
from wearfuse.importing.options import Account, Found, NoSignalError, Options
from wearfuse.importing.series import Part
from wearfuse.tables.workbook import WorkbookError, sheets_as_text

Read = tuple[list[Found], list[Part]]
"""Whole recordings, and parts that may join other files' parts."""


def read_workbook(
    path: Path, options: Options, read_table: Callable[[Path, Options], Read]
) -> Read:
    """Read every sheet that has a signal.

    Sheets are one recording if their names differ only by the sensor, or if no two have the same
    kind of sensor. Others are one each.
    """
    read: dict[str, Read] = {}
    no_signal: dict[str, NoSignalError] = {}
    try:
        with sheets_as_text(path, options.spelling.decimal) as sheets:
            sizes = {sheet: text.stat().st_size for sheet, text in sheets.items()}
            for sheet, text in sheets.items():
                try:
                    read[sheet] = _read_sheet(path, sheet, text, options, read_table)
                except NoSignalError as error:
                    no_signal[sheet] = error
    except WorkbookError as error:
        # In a folder, a workbook is as likely to be someone's notes, and stops nothing.
        raise NoSignalError(str(error)) from None
    if not read:
        raise no_signal[max(sizes, key=sizes.__getitem__)]
    are_apart = len(set(map(session_of, read))) > 1 and not _has_one_of_each(read)
    all_found, all_parts = [], []
    for sheet, (whole, parts) in read.items():
        own_name = f"{path.stem} {session_of(sheet) or sheet}" if are_apart else path.stem
        for found in whole:
            name = found.recording.name if found.is_named else own_name
            found.recording = dataclasses.replace(found.recording, name=name)
        for part in parts if are_apart else []:
            part.names = {"recording": own_name} | part.names
        all_found += whole
        all_parts += parts
    if no_signal:
        note = f"Sheets of {path.name} with no signal were passed over: {', '.join(no_signal)}."
        _accounts((all_found, all_parts))[0].notes.append(note)
    return all_found, all_parts


def _read_sheet(
    path: Path,
    sheet: str,
    text: Path,
    options: Options,
    read_table: Callable[[Path, Options], Read],
) -> Read:
    """Read a sheet's text, and name the sheet wherever that file would be named."""
    # A file's name may say what its x, y and z are. A sheet's does so before its workbook's.
    channel = channel_of("x", sheet)
    stem = sheet if channel and channel.kind else path.stem
    file = text.rename(text.with_name(re.sub(r"\W", " ", stem)[:60] + "_.tsv"))
    shown = f"{path.name} [{sheet}]"
    try:
        read = read_table(file, options)
    except WearfuseError as error:
        message = str(error).replace(str(file), f"{path} [{sheet}]").replace(file.name, shown)
        kind = NoSignalError if isinstance(error, NoSignalError) else WearfuseError
        raise kind(message) from None
    finally:
        file.unlink()
    for account in _accounts(read):
        account.files = [shown]
        account.notes = [note.replace(file.name, shown) for note in account.notes]
    for part in read[1]:
        for series in part.series:
            series.file = shown
    return read


def _has_one_of_each(read: dict[str, Read]) -> bool:
    """Whether each kind of sensor is on one sheet alone, whatever language they are named in."""
    kinds: list[str] = []
    for whole, parts in read.values():
        if whole:
            return False
        kinds += {series.kind for part in parts for series in part.series}
    return len(kinds) == len(set(kinds))


def _accounts(read: Read) -> list[Account]:
    return [found.account for found in read[0]] + [part.account for part in read[1]]
