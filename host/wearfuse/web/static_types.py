"""Give each of the page's files its type, whatever this computer believes.

Python takes types from Windows's registry, where other programs may have made `.js` plain text.
A browser then refuses to run the page.
"""

from pathlib import PurePosixPath

from flask import Response, request

TYPES = {".css": "text/css", ".js": "text/javascript"}


def set_static_type(response: Response) -> Response:
    known = TYPES.get(PurePosixPath(request.path).suffix)
    if known and request.endpoint == "static" and response.status_code < 400:
        response.mimetype = known
    return response
