"""The commands that keep a study in order, and their flags."""

from typing import Any

from wearfuse.cli.flags import NewCommand


def add_commands(command: NewCommand) -> None:
    add = command("rename", "rename an activity, a subject or a position, or merge two")
    add("study", metavar="STUDY")
    for kind in ("activity", "subject", "position"):
        add(f"--{kind}", metavar="OLD", help=f"the {kind} to rename")
    add("--to", required=True, metavar="NEW", help="if the study has it, the two are merged")

    add = command("remove", "delete a subject or a recording from a study, for good")
    _which(add)
    add("--yes", action="store_true", help="do not ask first")

    add = command("set-aside", "leave recordings out of scores and models, but keep them")
    _which(add)
    add("--undo", action="store_true", help="bring them back")

    add = command("note", "write or read the note on a subject or a recording")
    _which(add)
    add("--text", help="the new note; '' deletes it (default: show the note)")

    add = command("repair", "rebuild a study's damaged tables from their journals")
    add("study", metavar="STUDY")


def _which(add: Any) -> None:
    add("study", metavar="STUDY")
    add("--subject", help="as `wearfuse info` lists them")
    add("--recording", help="its folder's name, or its imported one")
