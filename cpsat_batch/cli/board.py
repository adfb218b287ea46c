"""`cpsat-batch board`."""

import threading
import webbrowser
from importlib.util import find_spec
from pathlib import Path

import click

from cpsat_batch.errors import InputError


@click.command("board", short_help="Plan each morning on a page in your browser.")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: any free port]")
@click.option("--no-browser", is_flag=True, help="Only print the address to open.")
def command(folder: Path, port: int, no_browser: bool) -> None:
    """Open the planning board for FOLDER, which holds the shop, the exports and the accepted plans.

    A new or empty folder offers a sample shop. Only this computer can reach the board. Ctrl-C ends it.
    """
    if not (find_spec("flask") and find_spec("waitress")):
        raise InputError(
            'the board needs Flask and waitress, which are the extra "board"; install them with: '
            "pip install flask waitress"
        )
    from cpsat_batch.board.server import serve

    def announce(address: str) -> None:
        click.echo(address)
        click.echo("The board is running at this address. Keep this window open; Ctrl-C ends it.", err=True)
        if not no_browser:  # some browsers don't return until they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(folder, port, announce)
