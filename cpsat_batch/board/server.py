"""Serves the board on the loopback address."""

from collections.abc import Callable
from pathlib import Path

from waitress.server import BaseWSGIServer, create_server

from cpsat_batch.board.app import MAX_REQUEST_BYTES, create_app
from cpsat_batch.board.desk import Desk
from cpsat_batch.board.folder import Folder
from cpsat_batch.board.guard import Guard
from cpsat_batch.errors import InputError

_LOOPBACK = "127.0.0.1"
_SECONDS_TO_STOP = 10


def serve(folder: Path, port: int, on_listening: Callable[[str], object]) -> None:
    """Until Ctrl-C. Port 0 is any free one. `on_listening` gets the address to open."""
    desk = Desk(Folder(folder))
    guard = Guard(create_app(desk))
    try:
        server = create_server(
            guard,
            host=_LOOPBACK,
            port=port,
            threads=8,
            max_request_body_size=MAX_REQUEST_BYTES,
            inbuf_overflow=MAX_REQUEST_BYTES,  # so that nothing goes to a temporary file
            outbuf_overflow=MAX_REQUEST_BYTES,
        )
    except OSError as error:
        raise InputError(f"can't listen on port {port}: {error.strerror}; give another --port, or none") from None
    assert isinstance(server, BaseWSGIServer)
    on_listening(f"http://{_LOOPBACK}:{server.getsockname()[1]}/{guard.token}/")
    try:
        server.run()
    finally:
        if search := desk.search:
            search.stop.set()
            search.ended.wait(_SECONDS_TO_STOP)
