"""`ppsm api`: its application in this process, and one real server with its Java client."""

import concurrent.futures
import contextlib
import http.client
import http.server
import json
import shutil
import signal
import socket
import subprocess
import threading
from pathlib import Path

import helpers
import numpy as np
import pytest

from ppsm_jax import InputError, Meter, Policy
from ppsm_jax.evaluation.speed import servers
from ppsm_jax.meter import messages

pytest.importorskip("fastapi")
from fastapi.testclient import TestClient

from ppsm_jax.integrations import api

STRONG, SECRET = "lantern otter quarry fudge", "Zorblatt-1987"
NIST = Policy.load("nist")
JSON = {"Content-Type": "application/json"}
GSON = Path("/usr/share/java/gson.jar")


@pytest.fixture(scope="module")
def client(meter):
    with TestClient(api.create_app(meter, NIST, ["Vexmorland"])) as client:
        yield client


def codes(client, **body):
    return [one["code"] for one in client.post("/check", json=body).json()["violations"]]


def test_the_answer_is_the_meters_decision(client, meter):
    body = {"password": SECRET, "context": ["1987"], "account": "zorblatt", "language": "de-AT"}
    response = client.post("/check", json=body)
    decision = meter.check(SECRET, NIST, ["Vexmorland", "1987"], account="zorblatt", language="de")
    assert response.status_code == 200
    assert response.json() == json.loads(json.dumps(decision.to_json()))
    assert codes(client, **body) == ["too_short", "context", "too_weak"]
    assert "zorblatt" not in response.text.lower()


def test_a_field_may_be_null_or_empty(client):
    assert codes(client, password=STRONG, context=None, account=None, language=None) == []
    assert codes(client, password=STRONG, context=[], account="", language="") == []
    assert "too_short" in codes(client, password="")


def test_a_password_that_gets_no_rating_is_refused(client):
    assert codes(client, password=STRONG * 20) == ["too_long"]
    body = json.dumps({"password": STRONG + "\udce4"})
    answer = client.post("/check", content=body, headers=JSON).json()
    assert (answer["accepted"], answer["violations"][0]["code"]) == (False, "not_text")


def test_a_requests_words_cannot_drown_the_operators(client, meter):
    crowd = ["".join(letters) for letters in helpers.strings("bcdfghjklm", [3])]
    tried = [f"Vexmorland{word}{n}" for word in ("otter", "Quarry", "fudge!") for n in (7, 83, 519)]
    policy = Policy(min_rating=3, refuse_context=False)
    freed = [
        password
        for password in tried
        if meter.check(password, policy, ["Vexmorland", *crowd])
        and not meter.check(password, policy, ["Vexmorland"])
    ]
    assert freed
    with TestClient(api.create_app(meter, policy, ["Vexmorland"])) as client:
        for password in freed:
            assert codes(client, password=password, context=crowd) == ["too_weak"]


def test_a_language_never_names_a_file(client, meter):
    def reason(client, language):
        body = {"password": "kT9#vq2Lx!7mRz", "language": language}
        return client.post("/check", json=body).json()["violations"][0]["text"]

    for language in (str(messages.FOLDER / "de.json"), "de.json", "../languages/de", "fr"):
        assert reason(client, language).startswith("Use at least")
    german = TestClient(api.create_app(meter, NIST, language="de"))
    assert reason(german, "fr").startswith("Verwenden Sie")
    assert reason(german, "en-GB").startswith("Use at least")


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ({"password": SECRET, "policy": {"min_length": 0}}, 422, "the only fields are"),
        ({"password": STRONG, SECRET: ""}, 422, "the only fields are"),
        ({"pasword": SECRET}, 422, "password: Field required"),
        ({"password": [SECRET]}, 422, "password: "),
        ({"password": 1987}, 422, "password: "),
        ({"password": STRONG, "context": SECRET}, 422, "context: "),
        ({"password": STRONG, "context": [{SECRET: 1}]}, 422, "context: "),
        ([SECRET], 422, "JSON object"),
        (b"", 422, "JSON object"),
        (f'{{"password": "{SECRET}'.encode(), 422, "JSON object"),
        (f'{{"password": "{SECRET}ä"}}'.encode("latin-1"), 400, "parsing"),
        pytest.param(b"[" * 60_000, 400, "parsing", id="deep"),
    ],
)
def test_a_bad_body_is_refused_and_not_repeated(client, body, status, cause):
    content = body if isinstance(body, bytes) else json.dumps(body)
    response = client.post("/check", content=content, headers=JSON)
    assert response.status_code == status
    assert cause in api.Problem.model_validate(response.json()).detail
    assert "1987" not in response.text


def test_the_description_is_all_that_is_served_besides(client):
    description = client.get("/openapi.json").json()
    schemas = description["components"]["schemas"]
    answer = client.post("/check", json={"password": STRONG}).json()
    assert set(schemas["Decision"]["required"]) == set(answer)
    assert set(schemas["Part"]["properties"]) == set(answer["parts"][0])
    statuses = description["paths"]["/check"]["post"]["responses"]
    assert set(statuses) == {"200", "400", "413", "422", "500"}
    assert "ValidationError" not in schemas  # FastAPI's own form, which we never send.
    assert client.get("/healthz").json() == {"status": "ok"}
    assert {client.get(path).status_code for path in ("/", "/docs", "/redoc", "/check/")} == {404}


class Breaches:
    def __init__(self, look_up):
        self.look_up = look_up

    def counts(self, passwords):
        self.look_up(passwords[0])
        return np.zeros(len(passwords), np.int64)


def test_a_slow_breach_service_blocks_no_other_request(meter):
    waiting, release = threading.Semaphore(0), threading.Event()

    def look_up(password):
        if password == "slow":
            waiting.release()
            release.wait(60)

    app = api.create_app(Meter(meter.model, breached=Breaches(look_up)), NIST)
    with TestClient(app) as client, concurrent.futures.ThreadPoolExecutor(50) as pool:
        slow = [pool.submit(codes, client, password="slow") for _ in range(50)]
        assert all(waiting.acquire(timeout=30) for _ in slow)
        assert client.get("/healthz").status_code == 200
        assert codes(client, password=STRONG) == []
        assert not any(future.done() for future in slow)
        release.set()
        assert all("too_short" in future.result() for future in slow)


def test_a_failure_is_logged_without_the_password(meter, caplog):
    def look_up(password):
        raise KeyError(password) if password == SECRET else InputError("the list is damaged")

    client = TestClient(api.create_app(Meter(meter.model, breached=Breaches(look_up)), NIST))
    for password in (SECRET, STRONG):
        response = client.post("/check", json={"password": password})
        assert (response.status_code, list(response.json())) == (500, ["detail"])
    assert all(text in caplog.text for text in ("KeyError", "look_up", "the list is damaged"))
    assert SECRET not in caplog.text


@pytest.fixture(scope="module")
def port():
    """A real server, which must log nothing of what the tests send to it."""
    process = helpers.start("api", "--port=0", "--policy=windows", "--context=Vexmorland")
    try:
        line = process.stderr.readline().decode()
        assert line.startswith("Serving on http://127.0.0.1:")
        yield int(line.split(":")[2].partition("/")[0])
    finally:
        process.send_signal(signal.SIGINT)
        ended = helpers.finish(process)
    assert (ended.returncode, ended.stdout) == (0, "")
    assert SECRET not in ended.stderr


def exchange(port, request):
    """Sends these bytes and no more, and gives the answer's status and body."""
    with socket.create_connection(("127.0.0.1", port), timeout=30) as connection:
        connection.sendall(request.encode())
        response = http.client.HTTPResponse(connection)
        response.begin()
        assert SECRET not in str(response.headers)
        return response.status, response.read().decode()


POST = "POST /check HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\n"


def test_a_large_body_is_refused_before_it_has_all_arrived(port):
    limit = api.MAX_BODY_BYTES
    declared = f"Content-Length: {10**9}\r\n\r\n"
    chunked = f"Transfer-Encoding: chunked\r\n\r\n{limit + 1:x}\r\n{' ' * (limit + 1)}\r\n"
    for rest in (declared, chunked):
        assert exchange(port, POST + rest) == (413, "Content Too Large")
    body = json.dumps({"password": "Vexmorland-2026"}).ljust(limit)
    status, answer = exchange(port, f"{POST}Content-Length: {limit}\r\n\r\n{body}")
    assert (status, json.loads(answer)["accepted"]) == (200, False)


def test_a_password_in_the_wrong_place_is_neither_repeated_nor_logged(port):
    upgrade = "Connection: Upgrade\r\nUpgrade: websocket\r\n"
    for request, expected in (
        (f"GET /check?password={SECRET} HTTP/1.1\r\nHost: a\r\n\r\n", 405),
        (f"GET /check?password={SECRET} HTTP/1.1\r\nHost: a\r\n{upgrade}\r\n", 405),
        (f"POST /check/?password={SECRET} HTTP/1.1\r\nHost: a\r\n\r\n", 404),
        (f"POST /check HTTP/1.1\r\nHost: a\r\nContent-Length: 13\r\n\r\n{SECRET}", 422),
        (f"{SECRET}\r\n\r\n", 400),
    ):
        status, body = exchange(port, request)
        assert status == expected and SECRET not in body
    with socket.create_connection(("127.0.0.1", port)) as leaving:
        leaving.sendall(f'{POST}Content-Length: 99\r\n\r\n{{"password": "{SECRET}'.encode())


def test_what_it_cannot_start_with_is_one_line(command, port):
    for flag, status, cause in (
        (f"--port={port}", 1, "already in use"),
        ("--policy=nits", 1, "no policy"),
        ("--language=xx", 1, "no messages"),
    ):
        result = command("api", f"--port={port}", flag)
        assert (result.returncode, result.stderr.count("\n")) == (status, 1)
        assert cause in result.stderr
    assert command("api", f"--port={port}", "--host=").returncode == 2


@pytest.fixture(scope="module")
def java(tmp_path_factory):
    if not (shutil.which("javac") and GSON.exists()):
        pytest.skip("needs a JDK and libgoogle-gson-java")
    folder = tmp_path_factory.mktemp("java")
    source = helpers.ROOT / "examples" / "java" / "CheckPassword.java"
    quick = "-XX:TieredStopAtLevel=1"
    subprocess.run(["javac", f"-J{quick}", "-cp", GSON, "-d", folder, source], check=True)

    def run(port, password):
        options = [quick, "-Duser.language=de", "-cp", f"{GSON}:{folder}"]
        argv = ["java", *options, "CheckPassword", f"http://127.0.0.1:{port}/", "lovelace"]
        done = subprocess.run(argv, input=password.encode(), capture_output=True, timeout=60)
        return done.returncode, done.stdout.decode(errors="replace")

    return run


def test_the_java_client_gets_the_verdict(java, port):
    assert java(port, 'kT9#"vq2\\Lx!7mRzé🦦') == (0, "")
    reason = messages.load("de")["violations"]["holds_name"]
    assert java(port, "kT9#vq2Lx!Lovelace7mRz") == (3, reason + "\n")


@contextlib.contextmanager
def answering(status, body):
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        yield server.server_port


def test_the_java_client_fails_closed(java):
    for status, body in ((503, b'{"accepted": true, "violations": []}'), (200, b"<h1>Log in")):
        with answering(status, body) as port:
            assert java(port, STRONG) == (1, "")
    with socket.socket() as unserved:
        unserved.bind(("127.0.0.1", 0))
        assert java(unserved.getsockname()[1], STRONG) == (1, "")


@pytest.mark.skipif(not shutil.which("ps"), reason="needs ps")
def test_the_benchmark_counts_requests_and_errors(tmp_path):
    (tmp_path / "two.txt").write_text(f"{STRONG}\n{'a' * api.MAX_BODY_BYTES}\n")
    with (
        concurrent.futures.ThreadPoolExecutor() as pool
    ):  # Playwright may have a loop running here.
        rows = pool.submit(servers.load_on_api, tmp_path / "two.txt", 0).result()
    counted = [(row["name"], row["requests"], row["errors"]) for row in rows[2:]]
    assert counted == [("GET /healthz", 50, 0), ("POST /check", 50, 25)]
    assert [row["name"] for row in servers.start_of_check(1)] == ["import numpy", "check"]
