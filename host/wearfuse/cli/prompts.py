"""What the command line asks of a person, and how it brings them to the page."""

import getpass
import sys
import webbrowser

from wearfuse.words import printable


def has_person() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def ask(question: str) -> bool:
    print(printable(question), "[y/N] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline() if sys.stdin else ""
    if not has_person():
        print(file=sys.stderr)  # which the answer's own Enter would have done
    return answer.strip().lower() in ("y", "yes")


def ask_password(network: str) -> str:
    return getpass.getpass(f"The password of {printable(network)}: ")


def open_page(address: str) -> None:
    """Open the page in a browser or, if its address has a token, show a QR code for a phone."""
    if "token=" in address:
        import segno

        segno.make(address).terminal(sys.stderr, compact=True)
    else:
        webbrowser.open(address)
