"""The guards, and a kill, with the command as a process of its own."""

import socket

import psutil
import pytest
from click.testing import CliRunner

from cpsat_batch.cli.commands import cli


def test_only_the_boards_own_page_gets_in(start_board):
    board = start_board()
    own, form = board.url.netloc, "revision=0&kind=sample"
    sockets = psutil.Process(board.process.pid).net_connections()
    assert {own.laddr.ip for own in sockets if own.status == "LISTEN"} == {"127.0.0.1"}
    for path in "/", "/orders", "/static/forms.js", "/wrong/orders", "/%C3%A9/orders", board.url.path[:-2] + "/orders":
        assert board.request("GET", path)[0] == 403
    assert board.request("POST", "/do/start_shop", form)[0] == 403
    for forged in (
        {"Host": f"other.example:{board.url.port}"},
        {"Host": f"other.example:{board.url.port}", "Origin": f"http://other.example:{board.url.port}"},
        {"Host": "127.0.0.1"},
        {"Origin": "http://other.example"},
        {"Origin": f"http://127.0.0.1:{board.url.port + 1}"},
        {"Origin": "null"},
    ):
        assert board.request("GET", "orders", **forged)[0] == 403
        assert board.request("POST", "do/start_shop", form, **forged)[0] == 403
    assert board.request("GET", f"do/start_shop?{form}")[0] == 405
    assert board.request("POST", "do/export", **{"Content-Length": str(300 * 2**20)})[0] == 413
    assert list(board.folder.iterdir()) == []
    assert board.request("POST", "do/start_shop", form, Origin=f"http://{own}")[0] == 200


def test_a_kill_during_a_search_loses_no_accepted_plan(start_board):
    board = start_board()
    board.do("start_shop", kind="sample")
    board.do("search", seconds=0.2)
    board.progress(until="review")
    board.do("accept")
    board.do("now", to="next day")
    board.do("export", name="exports/tuesday.csv")
    board.do("period", kind="downtime", machine="Grinder", start="2027-03-22T06:00", end="2027-03-22T08:00")
    board.do("mark", batch=1, mark="done")
    files = {path: path.read_bytes() for path in board.folder.rglob("*.*")}
    board.do("search", seconds=600)
    board.progress(until="seconds")
    board.kill()

    again = start_board()
    assert {path: path.read_bytes() for path in board.folder.rglob("*.*")} == files
    assert "Accepted plan as of 2027-03-15 06:00" in again.request("GET", "review")[1]
    assert "with 1 exception" in again.request("GET", "plan")[1]
    assert again.request("GET", f"{board.url.path}review")[0] == 403


def test_a_port_in_use_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = CliRunner().invoke(cli, ["board", str(tmp_path), "--port", str(taken.getsockname()[1])])
    assert outcome.exit_code == 2
    assert "give another --port" in outcome.output


@pytest.mark.parametrize("missing", ["flask", "waitress"])
def test_a_missing_extra_is_explained(missing, tmp_path, monkeypatch):
    monkeypatch.setattr("cpsat_batch.cli.board.find_spec", lambda name: name != missing)
    outcome = CliRunner().invoke(cli, ["board", str(tmp_path / "new")])
    assert outcome.exit_code == 2
    assert "pip install flask waitress" in outcome.output
    assert not (tmp_path / "new").exists()
