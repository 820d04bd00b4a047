"""A local server that follows the docs of Have I Been Pwned's range API."""

import contextlib
import hashlib
import http.server
import threading
import time


def sha1(password):
    return hashlib.sha1(password.encode()).hexdigest().upper()


class Service:
    def __init__(self, counts):
        self.counts = {sha1(password): count for password, count in counts.items()}
        self.requests = []  # Each as its request line, its headers and its body.
        self.status, self.body, self.delay = 200, None, 0
        self.faults = []  # The next answers, each as a status and a Retry-After or None.
        self.ports, self.times = [], []  # Of each request.

    def prefixes(self):
        return [line.split()[1].rpartition("/")[2] for line, _, _ in self.requests]

    def rows(self, prefix, is_padded):
        rows = {digest[5:]: n for digest, n in self.counts.items() if digest.startswith(prefix)}
        others = {sha1(f"{prefix}{i}")[5:]: i % 9 + 1 for i in range(20)}
        padding = {sha1(f"{i}{prefix}")[5:]: 0 for i in range(800 if is_padded else 0)}
        return "\r\n".join(f"{rest}:{n}" for rest, n in sorted((padding | others | rows).items()))


@contextlib.contextmanager
def serving(counts):
    service = Service(counts)

    class Handler(http.server.BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def answer(self, status, text, retry_after=None):
            with contextlib.suppress(ConnectionError):
                self.send_response(status)
                self.send_header("Access-Control-Allow-Origin", "*")
                self.send_header("Access-Control-Allow-Headers", "Add-Padding")
                self.send_header("Content-Length", str(len(text)))
                if retry_after:
                    self.send_header("Retry-After", retry_after)
                self.end_headers()
                self.wfile.write(text.encode())

        def do_OPTIONS(self):
            self.answer(200, "")

        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            service.requests.append((self.requestline, self.headers, body))
            service.ports.append(self.client_address[1])
            service.times.append(time.monotonic())
            if service.faults:
                status, retry_after = service.faults.pop(0)
                return self.answer(status, "", retry_after)
            time.sleep(service.delay)
            rows = service.rows(
                self.path.removeprefix("/range/"), self.headers["Add-Padding"] == "true"
            )
            self.answer(service.status, rows if service.body is None else service.body)

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        service.address = f"http://127.0.0.1:{server.server_port}/range/"
        try:
            yield service
        finally:
            server.shutdown()
