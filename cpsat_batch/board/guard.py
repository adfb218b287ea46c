"""Lets in only the planner's own browser, on the board's own page."""

import secrets
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.wrappers import Response

_REFUSAL = 'This is not the address of the board. Open the one that "cpsat-batch board" printed when it started.'


class Guard:
    """The token is the first part of every path. A cookie would also go to other programs on this computer."""

    def __init__(self, application: WSGIApplication) -> None:
        self._application = application
        self.token = secrets.token_urlsafe(24)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        token, _, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        if not (_is_from_own_page(environ) and secrets.compare_digest(token.encode(), self.token.encode())):
            return Response(_REFUSAL, 403)(environ, start_response)
        return self._application(environ | {"SCRIPT_NAME": f"/{token}", "PATH_INFO": f"/{rest}"}, start_response)


def _is_from_own_page(environ: WSGIEnvironment) -> bool:
    """Another site's name may lead to this computer too, so the name counts and not the address."""
    host, port = environ.get("HTTP_HOST", ""), str(environ["SERVER_PORT"])
    hosts = [name if port == "80" else f"{name}:{port}" for name in ("127.0.0.1", "localhost")]
    return host in hosts and environ.get("HTTP_ORIGIN", f"http://{host}") == f"http://{host}"
