import gzip
import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from helpers import CASES, EXAMPLE, RELEASED, ROOT, finish, json_lines, run, start

from ppsm_jax import commands
from ppsm_jax.audit import stream
from ppsm_jax.files.records import Record
from ppsm_jax.files.rows import Rows
from ppsm_jax.meter.estimator import Estimator
from ppsm_jax.runtime.private_files import private_file

DUMP = CASES / "files" / "secretsdump-status.ntds"


@pytest.fixture
def many(tmp_path):
    (path := tmp_path / "many.txt").write_text("".join(f"otter{i}\n" for i in range(40_000)))
    return path


def test_default_columns_match_the_meter(command, meter):
    result = command("score_file", EXAMPLE, "--precision=float32")
    header, *rows = (line.split("\t") for line in result.stdout.splitlines())
    assert header == ["password", "guesses_log10", "rating", "log_score", "note"]
    expected = meter.score(EXAMPLE.read_text("utf-8").splitlines())
    assert [row[0] for row in rows] == expected.password.tolist()
    np.testing.assert_allclose([float(row[1]) for row in rows], expected.guesses_log10, atol=2e-3)
    np.testing.assert_allclose([float(row[3]) for row in rows], expected.log_score, atol=1e-3)
    assert "a plain list (UTF-8)" in result.stderr
    assert "10 lines gave 10 rows" in result.stderr


def test_a_rows_account_is_context_for_it_alone(command, tmp_path):
    (path := tmp_path / "accounts").write_text(
        "vrakonzhiel@a.org:Vrakonzhiel\nb@a.org:Vrakonzhiel\n"
    )
    result = command("score_file", path, "--columns=rating,warning", "--output_format=jsonl")
    own, other = json_lines(result.stdout)
    assert own["warning"] == "context" != other["warning"]
    assert own["rating"] < other["rating"]


def test_the_lexicon_can_be_left_out(command):
    flags = ["--columns=guesses_log10", "--noheader"]
    full, none = (
        sum(map(float, command("score_file", EXAMPLE, *flags, f"--lexicon={name}").stdout.split()))
        for name in ("full", "none")
    )
    assert full < none
    assert "absent.lex" in command("score_file", EXAMPLE, "--lexicon=full,absent.lex").stderr


def test_two_columns_with_the_papers_model(command):
    flags = ["--model=small", "--columns=password,log_score", "--noheader"]
    rows = [line.split("\t") for line in command("score_file", EXAMPLE, *flags).stdout.splitlines()]
    assert len(rows) == 10
    assert all(float(score) < 0 for _, score in rows)


@pytest.mark.parametrize(
    ("name", "column"), [("counted.txt", "count"), ("accounts.txt", "account")]
)
def test_counts_and_accounts_are_shown_where_the_input_has_them(command, name, column):
    assert command("score_file", CASES / "files" / name).stdout.split("\n")[0].endswith(column)


def test_a_long_password_gets_a_row_and_no_score():
    content = gzip.compress(b"otter\n\n" + b"x" * 300 + b"\n" + b"y" * 256)
    columns = "--columns=password,line,rating,log_score,note,q"
    result = run("score_file", "-", "--output_format=jsonl", columns, stdin=content)
    first, too_long, longest = json_lines(result.stdout)
    assert np.log(first["q"]).sum() == pytest.approx(first["log_score"], abs=1e-3)
    assert list(too_long.values()) == ["x" * 300, 3, None, None, too_long["note"], None]
    assert len(longest["q"]) == 256
    assert "1 empty; 1 noted as too long" in result.stderr


def test_rows_keep_their_order_across_chunks_and_output_is_private(command, many, tmp_path):
    output = tmp_path / "scores.jsonl"
    assert (
        command("score_file", many, f"--output={output}", "--columns=password,rating").stdout == ""
    )
    assert [row["password"] for row in json_lines(output.read_text())] == many.read_text().split()
    assert output.stat().st_mode & 0o777 == 0o600


def test_many_threads_hold_no_more_rows_than_two(command, monkeypatch):
    sizes, chunks = [], stream.chunks
    monkeypatch.setattr(stream, "chunks", lambda rows, n: sizes.append(n) or chunks(rows, n))
    threads = np.arange(2, 17)
    for count in threads:
        assert command("score_file", EXAMPLE, f"--threads={count}").returncode == 0
    held = threads * sizes
    assert held[0] / 2 < held.min() <= held.max() == held[0]


def test_only_a_long_input_puts_the_lexicon_on_huge_pages(command, many, monkeypatch):
    copied = []
    monkeypatch.setattr(Estimator, "prepare_for_long_job", lambda self: copied.append(self))
    assert command("score_file", many).returncode == 0
    assert not copied
    monkeypatch.setattr("ppsm_jax.commands.score_file._LONG_JOB_BYTES", many.stat().st_size)
    assert command("score_file", many).returncode == 0
    assert len(copied) == 1


def test_long_lines_make_chunks_shorter():
    batch = Rows.of(range(4), [Record("x" * 60_000)] * 4)
    sizes = [len(chunk) for chunk in stream.chunks([batch] * 100, 1 << 16)]
    assert sum(sizes) == 400
    assert max(sizes) < 120


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["missing.txt"], 1, "cannot read missing.txt: No such file"),
        ([EXAMPLE, f"--output={CASES}"], 1, "Is a directory"),
        ([EXAMPLE, "--model=nowhere"], 1, "no model at 'nowhere'"),
        ([EXAMPLE, f"--model={CASES}"], 1, "is not a model"),
        ([EXAMPLE, "--encoding=hex"], 1, "unknown --encoding"),
        ([EXAMPLE, "--output=/no/such/folder/x"], 1, "cannot write"),
        ([EXAMPLE, f"--hashes={EXAMPLE}"], 1, "--hashes takes lines of name:rid:lm:nt"),
        ([EXAMPLE, f"--hashes={DUMP}"], 1, "passwords.txt has no hashes"),
        ([DUMP, f"--hashes={EXAMPLE}"], 1, "this file with --hashes"),
        ([EXAMPLE, f"--hashes={DUMP}", f"--output={DUMP}"], 1, "same file as --hashes"),
        ([EXAMPLE, f"--hashes={DUMP}", f"--hashes={DUMP}"], 1, "is named twice"),
        ([EXAMPLE, "--lexicon="], 2, "to use none, say none"),
        ([EXAMPLE, "--lexicon=,"], 1, "cannot read the lexicon"),
        ([EXAMPLE, "--backend=cpu", "--precision=bfloat16"], 1, "bfloat16 needs XLA"),
        ([EXAMPLE, "--fail_under=5"], 2, "fail_under"),
        ([EXAMPLE, "--colums=q"], 2, "colums"),
        ([EXAMPLE, "--columns=password,nope"], 2, "nope"),
        ([EXAMPLE, "--output_format=xml"], 2, "xml"),
        ([], 2, "name a password file"),
    ],
)
def test_mistakes_get_one_line(command, arguments, status, message):
    result = command("score_file", *arguments)
    first, *rest = result.stderr.splitlines()
    assert (result.returncode, result.stdout) == (status, "")
    assert message in first
    assert [line[:6] for line in rest] == (["usage:"] if status == 2 else [])


@pytest.mark.parametrize("flag", ["output", "report", "summary"])
def test_the_input_is_never_overwritten(command, many, tmp_path, flag):
    before = many.read_bytes()
    os.link(many, link := tmp_path / "link")
    assert "same file as the input" in command("score_file", many, f"--{flag}={link}").stderr
    assert many.read_bytes() == before


def test_no_file_that_the_run_reads_is_overwritten(command, tmp_path):
    lexicon = shutil.copy(RELEASED / "v2-lexicon.bin", tmp_path)
    model = shutil.copytree(RELEASED / "v3-ngram-bundle", tmp_path / "model")
    (ranges := tmp_path / "ranges").mkdir()
    (ranges / "00000.txt").write_text("A" * 35 + ":1")
    (policy := tmp_path / "policy.json").write_text("{}")
    for flag, path in [
        (f"--lexicon=full,{lexicon}", lexicon),
        (f"--model={model}", model / "weights.npz"),
        (f"--breached={ranges}", ranges / "00000.txt"),
        (f"--policy={policy}", policy),
    ]:
        result = command("score_file", EXAMPLE, flag, f"--output={path}")
        assert (result.returncode, "--output is the same file" in result.stderr) == (1, True)
    beside = command("score_file", EXAMPLE, f"--model={model}", f"--output={model / 'scores.tsv'}")
    assert beside.returncode == 0


def test_rows_are_not_appended_to_the_input(many):
    with open(many, "ab") as appended:
        assert "standard output is the same file" in run("score_file", many, stdout=appended).stderr


@pytest.mark.parametrize(("flags", "shown"), [([], False), (["--output=-"], True)])
def test_a_report_scrolls_no_password_across_a_terminal(tmp_path, flags, shown):
    (path := tmp_path / "list").write_text("w8$Lp2#zRq5N\n")
    ours, theirs = os.openpty()
    result = run("score_file", path, f"--report={tmp_path / 'html'}", *flags, stdout=theirs)
    os.write(theirs, b"end")
    assert (b"w8$Lp2" in os.read(ours, 1000), "see --output" not in result.stderr) == (shown, shown)
    os.close(ours), os.close(theirs)


@pytest.mark.parametrize(
    ("passwords", "least", "status"),
    [
        (["123456", "w8$Lp2#zRq5N-t7Kq"], 2, 3),
        (["w8$Lp2#zRq5N-t7Kq", "x" * 300], 4, 3),
        (["1"], 0, 0),
    ],
)
def test_fail_under_writes_everything_first(command, tmp_path, passwords, least, status):
    (path := tmp_path / "list").write_text("\n".join(passwords))
    flags = [f"--fail_under={least}", "--columns=password", f"--output={tmp_path / 'out'}"]
    assert command("score_file", path, *flags).returncode == status
    assert (tmp_path / "out").read_text().split() == ["password", *passwords]


def test_a_closed_pipe_does_not_pass_for_success(tmp_path):
    (path := tmp_path / "list").write_text("w8$Lp2#zRq5N-t7Kq\n" * 9000 + "123456\n")
    process = start("score_file", path, "--fail_under=1")
    process.stdout.close()
    assert process.wait(120) == 3


@pytest.mark.parametrize("redirection", ["", "2>&-"])
def test_a_closed_standard_error_loses_neither_the_status_nor_the_report(tmp_path, redirection):
    reading, writing = os.pipe()
    os.close(reading)
    argv = [sys.executable, ROOT / "bin" / "score_file", EXAMPLE, "--fail_under=3"]
    shell = ["sh", "-c", f'exec "$@" {redirection}', "sh", *argv, f"--report={tmp_path / 'report'}"]
    result = subprocess.run(shell, stdout=subprocess.PIPE, stderr=writing, timeout=120)
    os.close(writing)
    assert (result.returncode, len(result.stdout.splitlines())) == (3, 11)
    assert "</html>" in (tmp_path / "report").read_text("utf-8")


def test_both_backends_write_the_same_rows(command, many):
    flags = ["--precision=float32", "--noheader", "--columns=line,guesses_log10,log_score"]
    core, xla = (
        np.loadtxt(command("score_file", many, *flags, f"--backend={name}").stdout.splitlines())
        for name in ("cpu", "xla")
    )
    assert len(core) == 40_000
    np.testing.assert_allclose(core, xla, atol=1.1e-3)


def test_a_hang_up_that_is_ignored_stays_so(tmp_path):
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with private_file(tmp_path / "out"):
        assert signal.signal(signal.SIGHUP, before) == signal.SIG_IGN


def test_a_closed_pipe_ends_quietly(many):
    process = start("score_file", many)
    process.stdout.readline()
    process.stdout.close()
    assert process.wait(120) == 0
    assert len(process.stderr.read().splitlines()) == 1  # The file's form.


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
def test_a_full_disk_ends_with_one_line():
    with open("/dev/full", "wb") as full:
        result = run("score_file", EXAMPLE, stdout=full)
    assert result.returncode == 1
    assert result.stderr.splitlines()[1:] == ["score_file: No space left on device"]


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_a_failed_write_leaves_the_old_output(many, tmp_path):
    (output := tmp_path / "scores.tsv").write_text("old")
    process = start("score_file", many, f"--output={output}")
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (600_000, 600_000))
    assert "File too large" in finish(process).stderr.splitlines()[-1]
    assert output.read_text() == "old"
    assert sorted(tmp_path.iterdir()) == [many, output]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupt_leaves_no_output(tmp_path, number):
    process = start("score_file", "-", f"--output={tmp_path / 'out'}", stdin=subprocess.PIPE)
    process.stdin.write(b"otter\n" * 60_000)
    process.stdin.flush()
    process.stderr.readline()
    time.sleep(0.2)
    assert [path.suffix for path in tmp_path.iterdir()] == [".partial"]
    process.send_signal(number)
    assert process.wait(60) == 130
    assert process.stderr.read() == b"score_file: interrupted\n"
    assert not list(tmp_path.iterdir())


def test_scoring_imports_nothing_of_training():
    script = (
        "import sys; from ppsm_jax.commands import run; run('score_file', sys.argv[1:]);"
        "sys.exit(len({'flax', 'optax', 'orbax', 'ml_collections'} & set(sys.modules)))"
    )
    result = subprocess.run([sys.executable, "-c", script, EXAMPLE], cwd=ROOT, capture_output=True)
    assert (result.returncode, len(result.stdout.splitlines())) == (0, 11)


@pytest.mark.parametrize("name", commands.COMMANDS)
def test_help_shows_the_commands_own_flags_and_an_example(command, name):
    text = command(name, "--help").stdout
    assert f"usage: {name}" in text
    assert f"  ppsm {name}" in text
    assert "logtostderr" not in text
    assert (ROOT / "bin" / name).is_file()
