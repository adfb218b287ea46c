import pytest

from tests.board.running import Board
from tests.reports.conftest import browser  # noqa: F401 - a fixture


@pytest.fixture
def start_board(tmp_path):
    """Starts the command on one folder, as often as it is called."""
    boards = []

    def start():
        boards.append(Board(tmp_path / "board"))
        return boards[-1]

    yield start
    for board in boards:
        board.kill()
