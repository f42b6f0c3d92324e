"""The explorer's server. It answers only its own page, on this machine, with the printed token."""

import logging
import mimetypes
import secrets
import socket
from contextlib import suppress

from flask import Flask, Response, jsonify, request
from werkzeug.exceptions import Forbidden, HTTPException
from werkzeug.serving import BaseWSGIServer, make_server

from mirmark.commands.datasets import check_name
from mirmark.core.errors import UserError
from mirmark.core.files import write_json
from mirmark.explore.changes import PENDING, Conflict
from mirmark.explore.drafts import Drafts
from mirmark.explore.results import Results
from mirmark.explore.routes import routes
from mirmark.explore.scope import Session
from mirmark.store.params import load_params

_LOOPBACK = "127.0.0.1"
_LAST_PORT = PENDING.with_name("port.json")
_MOST_BYTES = 2**22  # of a request, which may hold a long track's labels
# Python takes the types from Windows's registry, where other programs may have changed them.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def open_server(
    port: int = 0, annotator: str = "", blind: bool = False
) -> tuple[BaseWSGIServer, str]:
    """Return a server for the workspace in the working directory, and the address of its page."""
    load_params()  # raises if this is not a workspace
    if annotator:
        check_name("annotator", annotator)
    logging.getLogger("werkzeug").setLevel(logging.WARNING)  # its log would hold the token
    try:
        listener = _listen(port)
    except OSError:
        raise UserError(f"port {port} cannot be used. Give another, or leave --port out.") from None
    with listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        app = create_app(token, port, annotator, blind)
        server = make_server(_LOOPBACK, port, app, threaded=True, fd=listener.fileno())
    return server, f"http://{_LOOPBACK}:{port}/{token}/"


def _listen(port: int) -> socket.socket:
    """Listen on a port or, for 0, on the last one if it is free.

    A browser keeps the edits that it could not send by port.
    """
    if not port:
        with suppress(OSError, ValueError, OverflowError):
            return socket.create_server((_LOOPBACK, int(_LAST_PORT.read_bytes())))
    listener = socket.create_server((_LOOPBACK, port))
    with suppress(OSError):  # a workspace that is read-only can still be looked at
        write_json(_LAST_PORT, listener.getsockname()[1])
    return listener


def create_app(token: str, port: int, annotator: str = "", blind: bool = False) -> Flask:
    """Return the app, with the token starting each path. A cookie would reach other ports too."""
    for suffix, kind in _TYPES.items():
        mimetypes.add_type(kind, suffix)
    app = Flask(__name__, static_folder="page", static_url_path=f"/{token}/page")
    app.config["MAX_CONTENT_LENGTH"] = _MOST_BYTES
    session = Session(Results(), Drafts(), annotator)
    blinded = session.blinded  # made now, while params.yaml is known to be readable
    app.register_blueprint(routes(blinded if blind else session), url_prefix=f"/{token}")
    hosts = {f"{name}:{port}" for name in (_LOOPBACK, "localhost")}

    @app.before_request
    def guard() -> None:
        host, origin = request.headers.get("Host"), request.headers.get("Origin")
        if host not in hosts:
            raise Forbidden("This host is not the explorer's.")
        if origin != f"http://{host}" and (origin or request.method not in ("GET", "HEAD")):
            raise Forbidden("Only the explorer's own page may ask this.")
        given = request.path.removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(given.encode(), token.encode()):
            raise Forbidden("Open the whole address that `mirmark explore` printed.")

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[Response, int]:
        return jsonify(error=error.description), error.code or 500

    @app.errorhandler(UserError)
    @app.errorhandler(OSError)
    def failed(error: Exception) -> tuple[Response, int]:
        return jsonify(error=str(error)), 409 if isinstance(error, Conflict) else 400

    return app
