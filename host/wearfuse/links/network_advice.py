"""Say what to do when this computer itself keeps Wearfuse off the network."""

import errno
import sys

_ALLOW_LOCAL_NETWORK = (
    "On macOS, allow your terminal or editor in System Settings, Privacy & Security, "
    "Local Network, and then start it again"
)


def network_problem(error: OSError) -> str:
    """Give an error's words, and a remedy if they hide the cause."""
    words = str(error.strerror or error).rstrip(".")
    # macOS has no error of its own for a program that is denied the local network.
    return f"{words}. {_ALLOW_LOCAL_NETWORK}" if error.errno == errno.EHOSTUNREACH else words


def firewall_advice(port: int) -> str:
    """Say how this system lets datagrams in."""
    if sys.platform == "win32":
        return (
            "In Windows Security, Firewall & network protection, allow Python through the "
            "firewall on both private and public networks"
        )
    if sys.platform == "darwin":
        return f"Let Python in under System Settings, Network, Firewall. {_ALLOW_LOCAL_NETWORK}"
    return f"With ufw, run `sudo ufw allow {port}/udp`"
