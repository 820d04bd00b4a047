"""Serves the exported files from memory, on loopback only."""

import contextlib
import http
import http.server
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from ppsm_jax.errors import InputError

_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".json": "application/json",
    ".wasm": "application/wasm",
}


def make_server(
    files: Mapping[str, bytes], port: int, policy: str | None = None
) -> http.server.ThreadingHTTPServer:
    """`policy` is a Content-Security-Policy to send."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def handle(self) -> None:
            with contextlib.suppress(ConnectionError):  # The browser left.
                super().handle()

        def do_HEAD(self) -> None:
            self._start_response()

        def do_GET(self) -> None:
            self.wfile.write(self._start_response())

        def _start_response(self) -> bytes:
            name = self.path.partition("?")[0].removeprefix("/") or "index.html"
            if name not in files:
                self.send_error(http.HTTPStatus.NOT_FOUND)
                return b""
            self.send_response(http.HTTPStatus.OK)
            kind = _TYPES.get(PurePosixPath(name).suffix, "application/octet-stream")
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(files[name])))
            self.send_header("X-Content-Type-Options", "nosniff")
            self.send_header("Cache-Control", "no-cache")
            if policy:
                self.send_header("Content-Security-Policy", policy)
            self.end_headers()
            return files[name]

        def log_message(self, format: str, *args: Any) -> None:
            """Logs nothing: a mistyped address could hold a password."""

    try:
        return http.server.ThreadingHTTPServer(("127.0.0.1", port), Handler)
    except OSError as error:
        raise InputError(f"cannot listen on port {port}: {error.strerror}; try --port=0") from None
