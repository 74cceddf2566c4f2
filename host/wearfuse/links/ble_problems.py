"""Say why Bluetooth cannot be used, and what to do, whichever version of bleak reports it."""

_NO_ADAPTER = "this computer has no Bluetooth adapter. Plug one in, or use Wi-Fi or USB."
_OFF = "Bluetooth is off. Turn it on, and check that flight mode is off."
_DENIED = (
    "this program may not use Bluetooth. On macOS, allow your terminal or editor in "
    "System Settings, Privacy & Security, Bluetooth, and then start it again."
)
_FORBIDDEN = (
    "this computer's rules forbid Bluetooth. Ask its administrator. On Linux, joining the "
    "bluetooth group may be enough."
)
_NO_SERVICE = (
    "the system's Bluetooth service is not running. On Linux, run `sudo systemctl start bluetooth`."
)
_TIMED_OUT = (
    "the connection timed out. Bring the board nearer, restart it, and check that no other "
    "computer or phone is connected to it."
)

_BY_REASON = {
    "NO_BLUETOOTH": _NO_ADAPTER,
    "NO_BLE_CENTRAL_ROLE": (
        "this computer's Bluetooth adapter cannot connect to Low Energy devices. "
        "Plug in one of Bluetooth 4.0 or later, or use Wi-Fi or USB."
    ),
    "POWERED_OFF": _OFF,
    "DENIED_BY_USER": _DENIED,
    "DENIED_BY_UNKNOWN": _DENIED,
    "DENIED_BY_SYSTEM": _FORBIDDEN,
}
"""By the name of the `reason` that bleak gives from version 2 on."""

_BY_WORDS = {
    "No Bluetooth adapters": _NO_ADAPTER,
    "BLE is unsupported": _NO_ADAPTER,
    "No powered Bluetooth": _OFF,
    "is turned off": _OFF,
    "Is Bluetooth turned on": _OFF,
    "not authorized": _DENIED,
    "DBus.Error.AccessDenied": _FORBIDDEN,
    "DBus.Error.ServiceUnknown": _NO_SERVICE,
}
"""bleak 1 gives only a message, as does Linux's D-Bus."""


def ble_problem(error: Exception) -> str:
    """Give the cause and the remedy, to follow "Cannot open ble://: "."""
    if isinstance(error, TimeoutError):
        return _TIMED_OUT
    if isinstance(error, FileNotFoundError | ConnectionRefusedError):  # D-Bus's own socket
        return _NO_SERVICE
    reason = getattr(getattr(error, "reason", None), "name", None)
    if reason in _BY_REASON:
        return _BY_REASON[reason]
    # An error that has a reason prints as a tuple.
    message = str(error.args[0] if reason else getattr(error, "strerror", None) or error)
    for words, problem in _BY_WORDS.items():
        if words in message:
            return problem
    cause = message.rstrip(". ") or "the system's Bluetooth service gave no answer"
    return f"{cause}. Check that Bluetooth is on, or turn it off and on again."
