"""The board's addresses, and how errors reach the planner."""

import io
import time
from importlib.resources import files
from typing import IO, Any

from flask import Flask, Request, Response, abort, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue as Reply
from markupsafe import Markup
from werkzeug.exceptions import RequestEntityTooLarge

from cpsat_batch import InputError, promise
from cpsat_batch.board.actions import ACTIONS, whole_number
from cpsat_batch.board.desk import Conflict, Desk
from cpsat_batch.board.pages import PAGES, frame, wall_time
from cpsat_batch.board.questions import without_options
from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import readable
from cpsat_batch.files.disk import MAX_FILE_BYTES
from cpsat_batch.outputs import render
from cpsat_batch.reports.objective import rounded
from cpsat_batch.reports.page.document import chart_script, chart_templates, page_style
from cpsat_batch.reports.terminal_text import printable_lines

MAX_REQUEST_BYTES = MAX_FILE_BYTES + 2**16
_MOST_SECONDS_TO_PROMISE = 10
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; style-src 'self' 'unsafe-inline'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class _Request(Request):
    def _get_file_stream(self, *_: Any, **__: Any) -> IO[bytes]:
        """An upload stays in memory, since a temporary file would lie outside the folder."""
        return io.BytesIO()


def create_app(desk: Desk) -> Flask:
    app = Flask(__name__)
    app.request_class = _Request
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES

    def shown(value: object) -> object:
        is_plain_text = isinstance(value, str) and not isinstance(value, Markup)
        return printable_lines(without_options(desk.folder.shortened(str(value)))) if is_plain_text else value

    app.jinja_env.finalize = shown
    app.jinja_env.globals |= {"desk": desk, "counted": counted, "chart_templates": chart_templates()}
    app.jinja_env.filters |= {"moment": "{:%a %Y-%m-%d %H:%M}".format, "field": "{:%Y-%m-%dT%H:%M}".format}

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(InputError)
    @app.errorhandler(OSError)
    def refuse(error: Exception) -> Reply:
        reply = {"error": shown(str(error))} if request.method == "POST" else render_template("error.html", error=error)
        return reply, 409 if isinstance(error, Conflict) else 400

    @app.errorhandler(RequestEntityTooLarge)
    def refuse_size(_: Exception) -> Reply:
        return {"error": f"The file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB."}, 413

    _add_pages(app, desk)
    _add_actions(app, desk)
    return app


def _add_pages(app: Flask, desk: Desk) -> None:
    @app.get("/")
    def home() -> Reply:
        return redirect(url_for("page", name="plan" if desk.is_searching else "review" if desk.drafts else "orders"))

    @app.get("/<name>")
    def page(name: str) -> Reply:
        if name not in PAGES:
            abort(404)
        with desk.lock:
            if not desk.folder.shop():
                return render_template("welcome.html", limit=MAX_FILE_BYTES)
            return render_template(f"{name}.html", page=name, limit=MAX_FILE_BYTES, **frame(desk), **PAGES[name](desk))

    @app.get("/report.css")
    def style() -> Reply:
        return Response(page_style(), mimetype="text/css")

    @app.get("/<any(review, lists):name>.js")
    def script(name: str) -> Reply:
        """The report's scripts and the board's own share one scope."""
        own = files(__package__).joinpath("static", f"{name}.js").read_text(encoding="utf-8")
        return Response(f"{chart_script()}\n{own}", mimetype="text/javascript")

    @app.get("/plan.xlsx")
    def workbook() -> Reply:
        plan = desk.folder.plan(name := request.args["plan"])
        data = io.BytesIO(render(".xlsx", plan.instance, plan.result))
        return send_file(data, as_attachment=True, download_name=f"plan_{name}.xlsx")

    @app.get("/progress")
    def progress() -> Reply:
        if not (search := desk.search) or search.ended.is_set():
            return {"go": "plan" if search and search.error else "review"}
        return {"seconds": time.monotonic() - search.began, "best": search.best}


def _add_actions(app: Flask, desk: Desk) -> None:
    @app.post("/do/<name>")
    def act(name: str) -> Reply:
        if name not in ACTIONS:
            abort(404)
        with desk.changing(request.form.get("revision", "")):
            return {"go": ACTIONS[name](desk)}

    @app.post("/do/stop")
    def stop() -> Reply:
        if search := desk.search:
            search.stop.set()
        return {"say": "The search is stopping. The best plan so far is kept."}

    @app.post("/do/promise")
    def promise_date() -> Reply:
        """It changes nothing, so other pages needn't wait for it."""
        item, quantity = request.form["item"], whole_number("quantity")
        with desk.lock:
            task = desk.around_the_draft()[1] if desk.drafts else desk.morning().to_plan()
        found = promise(task, item, quantity, allow_late=True, time_limit=min(desk.seconds, _MOST_SECONDS_TO_PROMISE))
        ready = wall_time(found.instance, found.ready)
        return {
            "say": f"{counted(quantity, 'part')} of {item} can be ready by {ready:%a %Y-%m-%d %H:%M}, at an extra cost "
            f"of {readable(rounded(found.extra_cost))}. The plan was not changed."
        }
