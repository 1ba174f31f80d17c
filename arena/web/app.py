"""The web application: its few routes, and who may call them."""

import contextlib
import hmac
import ipaddress
import logging
import threading
from collections.abc import Collection
from importlib import resources
from typing import Any
from urllib.parse import urlsplit

from flask import Flask, Response, abort, jsonify, request
from werkzeug.exceptions import HTTPException

from ...common.errors import QrarenaError
from .participant import Participant, Refused
from .room import Room

MOST_BYTES = 2048  # of a request's body
_FILES = {
    "": ("table.html", "text/html"),
    "table.css": ("table.css", "text/css"),
    "table.js": ("table.js", "text/javascript"),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _is_ours(host: str, names: Collection[str], anywhere: bool) -> bool:
    """Tell whether a request's host is this server. Another site can point its own name at this
    machine, so names must be known; but it cannot own a numeric address."""
    with contextlib.suppress(ValueError):
        name = urlsplit(f"//{host}").hostname or ""
        return name in names or ipaddress.ip_address(name).is_loopback or anywhere
    return False


def _body() -> dict[str, Any]:
    with contextlib.suppress(RecursionError):
        if isinstance(body := request.get_json(), dict):
            return body
    raise Refused(400, "send a JSON object")


def make_app(room: Room, names: Collection[str], anywhere: bool) -> Flask:
    """Make an app that answers to these host `names` and to loopback, and with `anywhere` to any
    numeric address."""
    app, rules = Flask(__name__, static_folder=None), room.terms.game.rules
    # An adaptive bot's solver is shared by all tables.
    solver = threading.Lock() if room.terms.bot.adapts else contextlib.nullcontext()

    @app.before_request
    def guard() -> None:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if not _is_ours(host, names, anywhere):
            raise Refused(403, "this server does not go by that host name")
        if origin is not None and origin.partition("://")[2] != host:
            raise Refused(403, "requests from other sites are refused")
        given = (request.view_args or {}).pop("secret", "")
        if not hmac.compare_digest(given.encode(errors="replace"), room.secret.encode()):
            abort(404)

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(HTTPException)
    @app.errorhandler(QrarenaError)
    def refuse(error: Exception) -> tuple[Response, int]:
        if isinstance(error, HTTPException):
            return jsonify(error=error.name.lower()), error.code or 400
        if isinstance(error, Refused):
            return jsonify(error=str(error)), error.status
        logging.getLogger("qrarena").warning("%s", error)  # it names the server's files
        return jsonify(error="the server could not save this step; try again, or ask for help"), 503

    def caller() -> Participant:
        token = request.headers.get("Authorization", "").removeprefix("Bearer ")
        if (participant := room.seated.get(token)) is None:
            raise Refused(401, "this is not your table")
        return participant

    @app.get("/<secret>/", defaults={"name": ""})
    @app.get("/<secret>/<name>")
    def file(name: str) -> Response:
        source, kind = _FILES.get(name) or abort(404)
        return Response(resources.files(__package__).joinpath(source).read_bytes(), mimetype=kind)

    @app.get("/<secret>/about")
    def about() -> Response:
        terms, typed = room.terms, rules.instructions()
        own = typed if rules.observation_size else "Choose one of the moves."
        title = terms.game.spec.replace("\\", "/").rpartition("/")[2]
        return jsonify(game=title, units=terms.game.units, rules=own, study=terms.study)

    @app.post("/<secret>/join")
    def join() -> Response:
        with solver:
            return jsonify(token=room.join(_body().get("id")).token)

    @app.get("/<secret>/table")
    def table() -> Response:
        with solver:
            return jsonify(caller().view())

    @app.post("/<secret>/act")
    def act() -> Response:
        participant, body = caller(), _body()
        with solver:
            return jsonify(participant.act(body.get("position"), body.get("move")))

    @app.get("/<secret>/hint")
    def hint() -> Response:
        with solver:
            return jsonify(caller().advice())

    @app.get("/<secret>/summary")
    def summary() -> Response:
        return jsonify(caller().summary())

    return app
