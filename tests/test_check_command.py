"""`ppsm check`, whose status 0 lets a password through."""

import functools
import json
import os
import pty
import signal
import subprocess
import sys
import termios

import helpers
import pytest
import range_service

from ppsm_jax import Meter
from ppsm_jax.meter import messages

STRONG = b"lantern otter quarry fudge"
TOO_SHORT = {"en": "Use at least 15 characters.", "de": "Verwenden Sie mindestens 15 Zeichen."}
load_once = functools.cache(Meter.load)


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    for name in list(os.environ):
        if name.startswith(("LANG", "LC_", "PAM_", "SAMBA_CPS_")):
            monkeypatch.delenv(name)


@pytest.fixture
def check(command, monkeypatch, tmp_path):
    def load(model, lexicon, breached):
        return load_once(model, lexicon=tuple(lexicon), breached=breached)

    def run(data, *flags, **variables):
        (tmp_path / "input").write_bytes(data)
        with open(tmp_path / "input") as stdin, monkeypatch.context() as patch:
            patch.setattr(sys, "stdin", stdin)
            patch.setattr(Meter, "load", load)
            for name, value in variables.items():
                patch.setenv(name, value)
            return command("check", *flags)

    return run


def codes(result):
    return [violation["code"] for violation in json.loads(result.stdout)["violations"]]


def test_a_refusal_gives_the_reasons_and_then_advice(check, meter):
    result = check(b"AcmeCorp2026!!!\n", "--context=acme")
    decision = meter.check("AcmeCorp2026!!!", "nist", ["acme"])
    assert (result.returncode, result.stderr) == (3, "")
    assert result.stdout.splitlines() == [m.text for m in decision.violations + decision.advice]
    assert len(decision.violations) == 2


@pytest.mark.parametrize("ending", [b"", b"\n", b"\r\n", b"\0", b"\n\0", b"\r\n\r\n"])
@pytest.mark.parametrize("start", [b"", b"\xef\xbb\xbf"])
def test_neither_the_ending_nor_a_byte_order_mark_counts_as_a_character(check, start, ending):
    fifteen = check(start + b"kT9#vq2Lx!7mRz4" + ending)
    assert (fifteen.returncode, fifteen.stdout, fifteen.stderr) == (0, "", "")
    fourteen = check(start + b"kT9#vq2Lx!7mRz" + ending)
    assert (fourteen.returncode, fourteen.stdout) == (3, TOO_SHORT["en"] + "\n")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no password"),
        (b"\n", "no password"),
        (b"\0" * 100_000, "no password"),
        (b"\n" + STRONG, "goes on after"),
        (STRONG + b"\n123456\n", "goes on after"),
        (STRONG + b"\0acme", "goes on after"),
        (STRONG.decode().encode("utf-16"), "in UTF-8"),
        (STRONG * 100_000, "over 65,536 bytes"),
    ],
    ids=range(8),
)
def test_input_that_is_not_one_password_is_not_judged(check, tmp_path, data, cause):
    anything = {"min_length": 0, "min_rating": 0, "refuse_leaked": False}
    (tmp_path / "anything.json").write_text(json.dumps(anything))
    result = check(data, f"--policy={tmp_path / 'anything.json'}", "--json")
    assert (result.returncode, result.stdout) == (1, "")
    assert cause in result.stderr and result.stderr.count("\n") == 1
    assert "lantern" not in result.stderr


@pytest.mark.parametrize(
    ("data", "code"), [(STRONG + b" \xe4\xf6", "not_text"), (STRONG * 20, "too_long")]
)
def test_a_password_that_gets_no_rating_is_refused(check, data, code):
    result = check(data, "--json")
    assert (result.returncode, codes(result)) == (3, [code])


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        (["--account", "-h"], 2),
        (["--account", "--help"], 2),
        (["--policy=nist", "--help"], 2),
        (["--version"], 2),
        (["hunter2"], 2),
        (["-hunter2"], 2),
        (["--", "--help"], 2),
        (["--breached="], 2),
        (["--lexicon="], 2),
        (["--policy="], 1),
        (["--policy=nits"], 1),
        (["--language=xx"], 1),
        (["--breached=/no/such/file"], 1),
    ],
)
def test_wrong_arguments_accept_nothing(check, flags, status):
    result = check(STRONG, *flags)
    assert result.returncode == status
    assert "hunter2" not in result.stdout + result.stderr


@pytest.mark.parametrize(
    ("variables", "flags", "language"),
    [
        ({}, [], "en"),
        ({"LANG": "de_AT.UTF-8"}, [], "de"),
        ({"LANG": "de_DE@euro"}, ["--language=en"], "en"),
        ({"LANG": "fr_FR.UTF-8"}, [], "en"),
        ({"LANG": "en_GB", "LC_MESSAGES": "de_DE"}, [], "de"),
        ({"LC_ALL": "C", "LC_MESSAGES": "de_DE", "LANGUAGE": "de"}, [], "en"),
        ({"LANG": "fr_FR", "LANGUAGE": "fr:de:en"}, [], "de"),
        ({"LANG": str(messages.FOLDER / "de.json")}, [], "en"),  # It never names a file.
    ],
)
def test_the_language_is_the_flags_or_the_locales(check, variables, flags, language):
    assert check(b"kT9#vq2Lx!7mRz", *flags, **variables).stdout == TOO_SHORT[language] + "\n"


@pytest.mark.parametrize(
    ("flags", "variables", "expected"),
    [
        ([], {}, []),
        (["--account=marie"], {}, ["holds_name"]),
        ([], {"PAM_USER": "marie"}, ["holds_name"]),
        (["--account=ada"], {"PAM_USER": "marie"}, []),
        ([], {"SAMBA_CPS_ACCOUNT_NAME": "marie"}, ["holds_name"]),
        ([], {"SAMBA_CPS_USER_PRINCIPAL_NAME": "marie@example.test"}, ["holds_name"]),
        ([], {"SAMBA_CPS_FULL_NAME": "Anne-Marie"}, ["holds_name"]),
    ],
)
def test_the_users_names_come_from_a_flag_or_pam_or_samba(check, flags, variables, expected):
    result = check(b"kT9#vq2Lx!Marie7mRz", "--policy=windows", "--json", *flags, **variables)
    assert codes(result) == expected


def test_a_breach_is_a_refusal_and_a_failed_service_is_no_verdict(check):
    with range_service.serving({STRONG.decode(): 3}) as service:
        flags = f"--breached={service.address}", "--json"
        found = check(STRONG, *flags)
        assert (found.returncode, json.loads(found.stdout)["breached"]) == (3, 3)
        assert check(STRONG + b" 2", *flags).returncode == 0
        service.status = 404
        failed = check(STRONG + b" 2", *flags)
        assert (failed.returncode, codes(failed)) == (1, ["unchecked"])
        assert check(b"123456", *flags).returncode == 3


def test_it_answers_while_the_caller_keeps_the_pipe_open():
    with helpers.start("check", stdin=subprocess.PIPE) as process:
        process.stdin.write(STRONG + b"\n")
        process.stdin.flush()
        assert process.wait(60) == 0


@pytest.mark.parametrize("descriptor", [0, 1])
def test_a_closed_stream_accepts_nothing(descriptor):
    result = helpers.run("check", stdin=STRONG, preexec_fn=lambda: os.close(descriptor))
    assert (result.returncode, result.stderr) == (1, "check: standard input or output is closed\n")


def test_a_reader_that_has_left_does_not_turn_a_refusal_into_success():
    reading, writing = os.pipe()
    os.close(reading)
    assert helpers.run("check", stdin=b"123456", stdout=writing).returncode == 1
    os.close(writing)


@pytest.fixture
def at_terminal():
    """The command once it has prompted, and our side of its terminal."""
    ours, theirs = pty.openpty()
    # With no controlling terminal, it prompts on standard error and not where the tests run.
    process = helpers.start("check", "--language=de", stdin=theirs, start_new_session=True)
    assert process.stderr.read(len("Passwort: ")) == b"Passwort: "
    yield process, ours
    process.kill()
    os.close(ours)
    os.close(theirs)


def test_a_terminal_does_not_echo_the_password(at_terminal):
    process, terminal = at_terminal
    assert not termios.tcgetattr(terminal)[3] & termios.ECHO
    os.write(terminal, STRONG + b"\n")
    result = helpers.finish(process)
    assert (result.returncode, result.stdout) == (0, "Dieses Passwort wird akzeptiert.\n")


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, -15)])
def test_a_signal_accepts_nothing(at_terminal, number, status):
    process, _ = at_terminal
    process.send_signal(number)
    assert helpers.finish(process).returncode == status


def test_it_imports_nothing_that_would_slow_its_start():
    result = helpers.run("check", stdin=STRONG, env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split()[-1] for line in result.stderr.splitlines()}
    assert (result.returncode, "numpy" in imported) == (0, True)
    assert not imported & {"jax", "numpy.ma", "urllib3", "ppsm_jax.files.reader"}
