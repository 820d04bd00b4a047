"""Serves this folder, and checks sign-ups. For your own machine: it keeps no accounts."""

import dataclasses
import functools
import http.server
import json
import sys
from pathlib import Path
from urllib.parse import parse_qsl

from ppsm_jax import Meter, Policy

HERE = Path(__file__).parent
METER, POLICY = Meter.load(), Policy.load(HERE / "policy.json")
SITE, MOST_BYTES = "Quillfeather Books", 20_000


class Handler(http.server.SimpleHTTPRequestHandler):
    def do_POST(self) -> None:
        size = self.headers.get("Content-Length", "")
        if not size.isdecimal() or int(size) > MOST_BYTES:
            return self.send_error(400)
        form = dict(parse_qsl(self.rfile.read(int(size)).decode(errors="replace")))
        password, email = form.get("password", ""), form.get("email", "")
        language = "de" if self.headers.get("Accept-Language", "").startswith("de") else "en"
        decision = METER.check(password, POLICY, [SITE], account=email, language=language)
        violations = [dataclasses.asdict(violation) for violation in decision.violations]
        self.send_response(200 if decision.accepted else 422)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps({"violations": violations}).encode())


if __name__ == "__main__":
    port = int(sys.argv[1]) if sys.argv[1:] else 8000
    handler = functools.partial(Handler, directory=str(HERE))
    server = http.server.ThreadingHTTPServer(("127.0.0.1", port), handler)
    print(f"Open http://127.0.0.1:{server.server_port}/", flush=True)
    server.serve_forever()
