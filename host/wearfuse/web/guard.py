"""Keep other sites, and other people on the network, away from the page."""

import ipaddress
import secrets
from urllib.parse import urlsplit

from flask import Flask, Response, abort, redirect, request
from werkzeug.wrappers import Response as AnyResponse

_HEADERS = {
    "Content-Security-Policy": (
        # A blob is a video that the browser reads from the user's own disk.
        "default-src 'self'; img-src 'self' data:; media-src blob:; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    return host == "localhost" or (_is_address(host) and ipaddress.ip_address(host).is_loopback)


def guard(app: Flask, token: str | None) -> None:
    """Make the app refuse requests from other sites and other people.

    With a `token` every request needs it, and may name this computer by any address.
    """

    @app.before_request
    def check() -> AnyResponse | None:
        """Let a request through, or answer it here in the app's place."""
        # Any other name could be a stranger's, pointed at this computer.
        host = _hostname(request.headers.get("Host", ""))
        if not (is_loopback(host) or (token and _is_address(host))):
            abort(403, "Open this page by the address that Wearfuse printed.")
        own = f"http://{request.headers['Host']}"
        foreign = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        if request.headers.get("Origin", own) != own or (foreign and request.path != "/"):
            abort(403, "Another site may not use this page.")
        if token is None:
            return None
        # Cookies are shared by all ports, so two servers need two names.
        cookie = f"wearfuse-{request.environ['SERVER_PORT']}"
        given = request.args.get("token") or request.cookies.get(cookie, "")
        if not secrets.compare_digest(given.encode(), token.encode()):
            abort(403, "Open the whole address that Wearfuse printed, with its token.")
        if "token" not in request.args or request.path != "/":
            return None
        # The browser carries any #fragment over to an address that has none.
        response = redirect("/")
        response.set_cookie(cookie, token, httponly=True, samesite="Lax")
        return response

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response


def _hostname(header: str) -> str:
    try:
        return "" if "@" in header else urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True
