import csv
import json
import random
import socket

import helpers
import pytest
import range_service
from range_service import sha1

from ppsm_jax import InputError, Meter, breaches
from ppsm_jax.files.hashes import nt_hash

STRONG, OTHER = "kT9#vq2Lx!7mRz4w", "Zp4&hw8Nc^2vBy6q"
COUNTS = {f"made up {i}": i % 997 + 1 for i in range(20_000)}


def lines_of(counts, digest=sha1):
    return sorted(f"{digest(password).upper()}:{n}" for password, n in counts.items())


def write(path, lines, end="\r\n"):
    path.write_text("".join(line + end for line in lines), newline="")
    return path


@pytest.mark.parametrize("digest", [sha1, nt_hash])
@pytest.mark.parametrize("size", [1, 2, 17, 18, 19, 300, 20_000])
def test_a_file_gives_what_a_dictionary_would(tmp_path, digest, size):
    counts = dict(list(COUNTS.items())[:size])
    asked = [*counts][:3000] + [f"absent {i}" for i in range(500)]
    path = write(tmp_path / "pwned.txt", lines_of(counts, digest))
    assert breaches.load(path).counts(asked).tolist() == [counts.get(text, 0) for text in asked]


def test_the_published_hashes_of_password(tmp_path):
    for line in (
        "5BAA61E4C9B93F3F0682250B6CF8331B7EE68FD8:7",
        "8846F7EAEE8FB117AD06BDD830B7586C:7",
    ):
        assert breaches.load(write(tmp_path / "one", [line])).counts(["password"]) == [7]


def test_a_byte_order_mark_may_stand_before_every_range(tmp_path):
    lines = lines_of(COUNTS)
    marked = [
        line if line[:3] == before[:3] else "\ufeff" + line
        for before, line in zip(["", *lines], lines, strict=False)
    ]
    (path := tmp_path / "pwned.txt").write_text("\r\n".join(marked) + "\r\n", "utf-8", newline="")
    asked = [*list(COUNTS)[:3000], STRONG]
    assert breaches.load(path).counts(asked).tolist() == [COUNTS.get(text, 0) for text in asked]


def test_a_list_of_ones_own_may_be_uneven_and_loosely_written(tmp_path):
    digests = sorted({f"{random.Random(i).getrandbits(8 + i % 150):040x}" for i in range(3000)})
    (tmp_path / "own.txt").write_text("\n".join(digests), "utf-8-sig")
    found = breaches.load(tmp_path / "own.txt").counts_of_hashes(
        [*digests, "f" * 40, "0" * 20 + "7" * 20]
    )
    assert found.tolist() == [1] * len(digests) + [0, 0]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda lines: sorted(lines, key=lambda line: -int(line[41:])), "not sorted"),
        (lambda lines: lines[10_000:] + lines[:10_000], "not sorted"),
        (lambda lines: [*lines[:-1], lines[-1][:25]], "cut"),
        (lambda lines: lines[:15_000], "interrupted"),
        (lambda lines: ["password", "123456"], "neither"),
        (lambda lines: [], "neither"),
    ],
)
def test_a_spoilt_file_is_refused_at_once(tmp_path, spoil, words):
    with pytest.raises(InputError, match=words):
        breaches.load(write(tmp_path / "pwned.txt", spoil(lines_of(COUNTS))))


@pytest.mark.parametrize("spoil", ["cut", "swapped", "zeroed"])
def test_a_search_that_meets_damage_is_no_all_clear(tmp_path, spoil):
    sound = lines_of(COUNTS)
    for password in random.Random(0).sample(list(COUNTS), 8):
        lines = sound.copy()
        at = lines.index(f"{sha1(password)}:{COUNTS[password]}")
        if spoil == "swapped":
            lines[at], lines[at + 1] = lines[at + 1], lines[at]
        else:
            lines[at] = lines[at][:30] if spoil == "cut" else "\0" * 4096
        path = write(tmp_path / "pwned.txt", lines)
        try:
            assert breaches.load(path).counts([password]) == [COUNTS[password]]
        except InputError as error:
            assert sha1(password)[:5] not in str(error)


@pytest.mark.parametrize("digest", [sha1, nt_hash])
def test_a_folder_of_ranges(tmp_path, digest):
    for password, rows in ((STRONG, {STRONG: 40}), (OTHER, {})):
        own = digest(password).upper()
        others = [f"{digest(str(i)).upper()[5:]}:3" for i in range(900)]
        write(
            tmp_path / f"{own[:5]}.txt",
            sorted([*others, *(f"{own[5:]}:{n}" for n in rows.values())]),
        )
    folder = breaches.load(tmp_path)
    assert folder.counts([STRONG, OTHER]).tolist() == [40, 0]
    with pytest.raises(InputError, match="range file is missing"):
        folder.counts(["elsewhere"])
    cut = tmp_path / f"{digest(OTHER).upper()[:5]}.txt"
    for size in (18_020, 0):
        cut.write_bytes(cut.read_bytes()[:size])
        with pytest.raises(InputError, match=r"cut|empty"):
            folder.counts([OTHER])


def test_a_hit_gives_its_count_and_lowers_the_estimate(command, meter, tmp_path):
    counts = {STRONG: 1, OTHER: 100_000, "123456": 1, "pa\u0308sse-k2Lq9#zzv": 5}
    path = write(tmp_path / "pwned.txt", lines_of(counts))
    asked, known = [*counts, "lantern otter quarry fudge"], Meter.load(breached=path)
    scores, before = known.score(asked), helpers.guesses(meter, asked)
    assert scores.breached.tolist() == [*counts.values(), 0]
    assert scores.guesses_log10[:2] == pytest.approx([9.3, 3.05], abs=0.01)
    assert scores.guesses_log10[[2, 4]] == pytest.approx(before[[2, 4]], abs=0.02)
    assert known.explain(OTHER).warning.code == "leaked"
    for password in (STRONG, asked[3]):
        decision = known.check(password, "nist")
        assert (decision.violations[0].code, decision.breached) == ("breached", counts[password])
        assert not decision.unchecked
    (tmp_path / "in.txt").write_text(f"{OTHER}\n")
    done = command(
        "score_file",
        tmp_path / "in.txt",
        f"--breached={path}",
        "--output_format=jsonl",
        "--fail_under=3",
    )
    assert (done.returncode, json.loads(done.stdout)["breached"]) == (3, 100_000)


def test_uncracked_accounts_are_checked_by_their_hashes(command, tmp_path):
    accounts = {"ada": "lantern otter quarry fudge", "bob": STRONG, "eve": OTHER}
    dump = [
        f"{name}:{1000 + i}:{'aad3b435b51404ee' * 2}:{nt_hash(text)}:::"
        for i, (name, text) in enumerate(accounts.items())
    ]
    pot = write(tmp_path / "corp.pot", [f"{nt_hash(accounts['ada'])}:{accounts['ada']}"])
    flags = [
        pot,
        f"--hashes={write(tmp_path / 'corp.ntds', dump)}",
        f"--accounts={tmp_path / 'who.csv'}",
        "--fail_under=3",
    ]
    done = command(
        "score_file",
        *flags,
        f"--breached={write(tmp_path / 'nt', lines_of({STRONG: 5000}, nt_hash))}",
    )
    with open(tmp_path / "who.csv", encoding="utf-8-sig") as file:
        assert [
            row["account"] for row in csv.DictReader(file) if row["breached"] not in ("", "0", "no")
        ] == ["bob"]
    assert done.returncode == 3
    done = command(
        "score_file", *flags, f"--breached={write(tmp_path / 'sha', lines_of({STRONG: 5000}))}"
    )
    assert "uncracked accounts are not checked" in done.stderr


@pytest.fixture
def service():
    with range_service.serving({STRONG: 12, OTHER: 0}) as service:
        yield service


def test_only_five_digits_leave_and_padding_is_no_hit(service):
    meter = Meter.load(breached=service.address)
    assert [meter.check(text, "nist", ["ada"]).breached for text in (STRONG, OTHER)] == [12, 0]
    assert meter.check(OTHER, "nist").accepted
    lines, headers, bodies = zip(*service.requests[:2], strict=True)
    assert lines == tuple(f"GET /range/{sha1(text)[:5]} HTTP/1.1" for text in (STRONG, OTHER))
    assert (bodies, headers[0].items()) == ((b"", b""), headers[1].items())
    assert headers[0]["Add-Padding"] == "true"


def test_nothing_leaves_by_default(command, monkeypatch, tmp_path):
    monkeypatch.setattr(socket.socket, "__init__", lambda *_, **__: pytest.fail("a socket"))
    assert not Meter.load().check("password", "nist")
    done = command("score_file", helpers.EXAMPLE, "--policy=nist", f"--report={tmp_path / 'r'}")
    assert done.returncode == 0


@pytest.mark.parametrize(
    "fault", [{"status": 503}, {"body": ""}, {"body": "<p>Log in"}, {"delay": 1}]
)
def test_a_failure_means_what_was_chosen(service, meter, fault):
    vars(service).update(fault)
    strict, lenient = (
        Meter(meter.model, breached=breaches.RangeService(service.address, 0.2, choice))
        for choice in ("refuse", "accept")
    )
    assert [violation.code for violation in strict.check(OTHER, "nist").violations] == ["unchecked"]
    decision = lenient.check(OTHER, "nist")
    assert (decision.accepted, decision.unchecked) == (True, True)
    for one, rating in ((strict, -1), (lenient, 4)):
        scores = one.score([OTHER], policy="nist")
        assert (scores.note[0], scores.breached[0]) == ("not checked against breaches", -1)
        assert (scores.rating[0], scores.accepted[0]) == (rating, one is lenient)
    with pytest.raises(InputError, match="no sound answer"):
        strict.explain(OTHER)


def test_a_batch_waits_as_it_is_told_and_keeps_its_connection(service):
    service.faults = [(429, "1"), (503, None)]
    counts = breaches.RangeService(service.address).counts([STRONG, OTHER, STRONG])
    assert counts.tolist() == [12, 0, 12]
    assert service.prefixes() == [sha1(STRONG)[:5]] * 3 + [sha1(OTHER)[:5]]
    assert service.times[1] - service.times[0] >= 1
    assert len(set(service.ports)) == 1


def test_a_range_that_keeps_failing_marks_only_its_own_row(service, monkeypatch, command, tmp_path):
    monkeypatch.setattr(breaches.service, "_BACKOFF", 0)
    (path := tmp_path / "list").write_text(f"{OTHER}\n{STRONG}\n")
    service.faults = [(503, None)] * 5
    flags = [f"--breached={service.address}", "--output_format=jsonl", "--fail_under=0"]
    done = command("score_file", path, *flags)
    rows = [(row["breached"], row["note"]) for row in helpers.json_lines(done.stdout)]
    assert rows == [(None, "not checked against breaches"), (12, "")]
    assert done.returncode == 3


@pytest.mark.parametrize(("fault", "requests"), [((503, None), 15), ((429, "3600"), 1)])
def test_a_service_that_is_down_is_left_alone(service, monkeypatch, fault, requests):
    monkeypatch.setattr(breaches.service, "_BACKOFF", 0)
    service.faults = [fault] * 100
    assert set(breaches.RangeService(service.address).counts([*COUNTS][:50])) == {-1}
    assert len(service.requests) == requests
