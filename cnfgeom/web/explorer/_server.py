"""Serve the page and the engine's answers, to this computer alone."""

import contextlib
import errno
import logging
import socketserver
import sys
import threading
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qsl

import cnfgeom as cg
from cnfgeom._errors import CnfGeomError
from cnfgeom.runtime._small_jobs import compile_from_now_on
from cnfgeom.web._bundle import WEB
from cnfgeom.web.explorer import _gain_map, _methods, _scene
from cnfgeom.web.explorer._presets import PRESETS
from cnfgeom.web.explorer._query import MAX_USERS, Query
from cnfgeom.web.explorer._wire import Answer, pack
from cnfgeom.web.lesson._lesson import lesson

_HOST_NAMES = ("127.0.0.1", "localhost")
_STATIC = WEB / "explorer" / "static"
_MEDIA = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_FILES = {
    f"/{file.name}": file
    for file in (*_STATIC.iterdir(), *(WEB / "drawing").iterdir())
    if file.suffix in (".js", ".css")
}
_FILES["/"] = _STATIC / "explorer.html"
_HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
}
_POLICY = "default-src 'self'; img-src data:; frame-ancestors 'none'"
# The lesson is one file, and carries the rest of its policy.
_LESSON_POLICY = "frame-ancestors 'none'"


class ExplorerServer(socketserver.ThreadingTCPServer):
    """Listens from the moment it is made. ``start`` is the state of a page with a bare address."""

    daemon_threads = True
    request_queue_size = 64
    # On Windows the option would let two servers share a port.
    allow_reuse_address = sys.platform != "win32"

    def __init__(self, port: int, start: Query) -> None:
        compile_from_now_on()
        setup = {
            "start": start,
            "presets": [preset._asdict() for preset in PRESETS],
            "methods": cg.METHODS,
            "maxUsers": MAX_USERS,
        }
        self.questions: dict[str, Callable[[Query], Answer]] = {
            "/api/setup": lambda query: setup | {"methodFacts": _methods.method_facts()},
            "/api/scene": _scene.scene,
            "/api/cell": _scene.cell_at,
            "/api/noise": _scene.fine_noise,
            "/api/layers": _methods.layers,
            "/api/method": _methods.method_row,
            "/api/map": _gain_map.gain_map,
        }
        # One request of each kind at a time: memory is bounded, and slow kinds block no others.
        self.turns = {path: threading.Lock() for path in self.questions}
        try:
            super().__init__((_HOST_NAMES[0], port), _Handler)
        except OSError as error:
            in_use = error.errno == errno.EADDRINUSE
            cause = "is in use" if in_use else f"cannot be used ({error.strerror})"
            raise CnfGeomError(
                f"port {port} {cause}; choose another with --port, or any free one with --port 0"
            ) from None

    @property
    def url(self) -> str:
        return f"http://{_HOST_NAMES[0]}:{self.server_address[1]}/"


class _Handler(BaseHTTPRequestHandler):
    server: ExplorerServer
    protocol_version = "HTTP/1.1"
    # Otherwise each answer would wait some 40 ms for the acknowledgement of its headers.
    disable_nagle_algorithm = True
    timeout = 120

    def handle(self) -> None:
        with contextlib.suppress(ConnectionError):  # the tab was closed
            super().handle()

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        # Any port will do, so that the page works through an SSH tunnel.
        if self.headers.get("Host", "").rsplit(":", 1)[0].lower() not in _HOST_NAMES:
            self._send_text(HTTPStatus.FORBIDDEN, f"open the explorer at {self.server.url}")
        elif file := _FILES.get(path.removeprefix("/drawing")):
            self._send(HTTPStatus.OK, f"{_MEDIA[file.suffix]}; charset=utf-8", file.read_bytes())
        elif path == "/lesson":
            page = lesson().html.encode()
            self._send(HTTPStatus.OK, "text/html; charset=utf-8", page, _LESSON_POLICY)
        elif path not in self.server.questions:
            self._send_text(HTTPStatus.NOT_FOUND, f"the explorer is at {self.server.url}")
        elif self.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none"):
            self._send_text(HTTPStatus.FORBIDDEN, "the engine answers only its own page")
        else:
            self._answer(path, dict(parse_qsl(query, keep_blank_values=True)))

    def _answer(self, path: str, query: Query) -> None:
        try:
            with self.server.turns[path]:
                body = pack(self.server.questions[path](query))
        except CnfGeomError as error:
            self._send_text(HTTPStatus.BAD_REQUEST, str(error))
        except Exception:
            logging.getLogger("cnfgeom").exception("cnfgeom: could not answer %r", self.path)
            message = "the engine failed on this; its terminal has the details"
            self._send_text(HTTPStatus.INTERNAL_SERVER_ERROR, message)
        else:
            self._send(HTTPStatus.OK, "application/octet-stream", body)

    def _send_text(self, status: HTTPStatus, text: str) -> None:
        self._send(status, "text/plain; charset=utf-8", text.encode(errors="replace"))

    def _send(
        self, status: HTTPStatus, media_type: str, body: bytes, policy: str = _POLICY
    ) -> None:
        self.send_response(status)
        headers = _HEADERS | {"Content-Type": media_type, "Content-Length": str(len(body))}
        headers["Content-Security-Policy"] = policy
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """A drag makes dozens of requests a second; none is worth a line."""
