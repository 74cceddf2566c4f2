"""The command that opens the label editor, and its flags."""

from wearfuse.cli.flags import NewCommand, page_flags


def add_commands(command: NewCommand) -> None:
    add = command("label", "correct a study's labels on a web page")
    add("into", metavar="STUDY")
    page_flags(add)
