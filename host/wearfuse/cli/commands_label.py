"""The command that opens the label editor, and its flags."""

from wearfuse.cli.flags import NewCommand, page_flags


def add_commands(command: NewCommand) -> None:
    add = command("label", "correct a study's labels on a web page")
    add("into", metavar="STUDY")
    add("--recording", help="open on this recording")
    add("--subject", help="whose recording, where several have one name")
    add("--at", metavar="SECONDS", help="open on this time, or on a stretch such as 90-120")
    add("--model", metavar="MODEL.onnx", help="show this model's predictions under the labels")
    page_flags(add)
