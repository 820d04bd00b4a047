"""Spark against one process, on a cluster of two executor processes that all tests share."""

import gzip
import hashlib
import json
import os
import random
import re
import shlex
import shutil
import signal
import threading
import time
from pathlib import Path

import pytest
from helpers import RELEASED, ROOT, finish, start

from ppsm_jax import InputError, Meter
from ppsm_jax.audit import tally
from ppsm_jax.files.containers import zstd

pytest.importorskip("pyspark")
if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
    pytest.skip("Spark needs Java", allow_module_level=True)

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.find_spark_home import _find_spark_home

from ppsm_jax.integrations import spark, spark_session

CLUSTER = "local-cluster[2,1,1024]"
ON_SPARK = f"--spark={CLUSTER}", "--output=out"
SECRET = "Zq7secretXw"  # Every shard holds it, and no log may.
QUICK_JAVA = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"  # For runs too short to gain by more.


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Its home is a folder of links, so that it holds every log. They are searched at the end."""
    home = tmp_path_factory.mktemp("spark")
    for name in ("bin", "jars", "python"):
        (home / name).symlink_to(Path(_find_spark_home(), name))
    (home / "conf").mkdir()
    (home / "conf" / "log4j2.properties").write_text(
        "rootLogger.level = info\nrootLogger.appenderRef.file.ref = file\n"
        f"appender.file.type = File\nappender.file.name = file\nappender.file.fileName = {home}/log"
    )
    (home / "conf" / "spark-defaults.conf").write_text(
        f"spark.eventLog.enabled true\nspark.eventLog.compress false\nspark.eventLog.dir {home}\n"
        "spark.task.maxFailures 2\nspark.sql.shuffle.partitions 2\n"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_HOME", str(home))
        patch.setenv("SPARK_SCALA_VERSION", "2.13")
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("JAVA_TOOL_OPTIONS", QUICK_JAVA)
        session = spark_session.start(CLUSTER)
        session.sparkContext.setLogLevel("INFO")
        yield session
        session.stop()
    files = [home / "log", *home.glob("work/*/*/std*"), *home.glob("eventlog*/events*")]
    logs = "".join(path.read_text(errors="replace") for path in files)
    assert "Finished task" in logs
    assert "SparkListenerJobEnd" in logs
    assert SECRET not in logs


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def passwords(count, seed):
    """Some are shared within a shard, and some only between shards."""
    draw, words = random.Random(seed), "otter Maple пароль pebble dragon Vrabelkova qwerty".split()
    made = (f"{draw.choice(words)}{int(draw.paretovariate(0.25)) % 10**6}" for _ in range(count))
    return [SECRET, "x" * 300, *made, "123456"]


def write_lists(shards, rows):
    Path("in").mkdir()
    for number in range(shards):
        Path(f"in/{number:02}.txt").write_text("\n".join(passwords(rows, number)), "utf-8")


def write_mixed_lists():
    write_lists(2, 3000)
    Path("in/02.txt.gz").write_bytes(gzip.compress("\n\n".join(passwords(900, 2)).encode()))
    Path("in/03.txt.zst").write_bytes(zstd().compress(b"ni\xf1o\notter1\n"))
    Path("in/04.txt").touch()
    Path("pwned").write_text(hashlib.sha1(b"otter2").hexdigest() + ":9\n")
    Path("rules.json").write_text('{"min_length": 7, "banned": ["pebble"]}')
    return ["--breached=pwned", "--policy=rules.json", "--columns=line,password,rating,q,accepted"]


def write_pot_files():
    Path("in").mkdir()
    for number in range(2):
        lines = [f"{hashlib.md5(p.encode()).hexdigest()}:{p}" for p in passwords(500, number)]
        Path(f"in/{number}.pot").write_text("\n".join([*lines, "no hash"]), "utf-8")
    shutil.copytree(RELEASED / "v3-ngram-bundle", "model")
    shutil.copy(RELEASED / "v2-lexicon.bin", "lexicon")
    return ["--model=model", "--lexicon=browser,lexicon"]


def users(number):
    column = [*passwords(1500, number), None]
    ids = range(number * 10_000, number * 10_000 + len(column))
    return pa.table(
        {
            "id": ids,
            "email": [f"user{i}@a.org" if i % 500 else "admin" for i in ids],
            "last_name": ["Vrabelkova" if i % 2 else None for i in ids],
            "count": [i % 3 for i in ids],
            "password": column,
        }
    )


def write_tables():
    Path("in").mkdir()
    for number in range(3):
        pq.write_table(users(number), f"in/part-{number}.parquet")
    return ["--keep_columns=id", "--context_columns=last_name"]


def parts():
    return {path.name: path.stat().st_ino for path in sorted(Path("out").glob("*.parquet"))}


def one_process(command, *flags):
    result = command("score_file", "in", *flags, "--output=one.parquet")
    return result, pq.read_table("one.parquet")


@pytest.mark.parametrize("write", [write_mixed_lists, write_pot_files, write_tables])
def test_rows_summary_and_check_are_those_of_one_process(cluster, command, monkeypatch, write):
    monkeypatch.setattr(tally, "_MAX_KEPT_ROWS", 4000)  # So that it runs out within a shard.
    os.mkdir("a [b] 5%")  # Spark would take it for a pattern.
    monkeypatch.chdir("a [b] 5%")
    flags = [*write(), "--fail_under=3", "--report_passwords", "--context=acme"]
    files = {"summary": "json", "report": "html", "block_list": "txt"}
    one, rows = one_process(command, *flags, *(f"--{f}=one.{end}" for f, end in files.items()))
    many = command(
        "score_file", "in", *flags, *ON_SPARK, *(f"--{f}=all.{e}" for f, e in files.items())
    )
    assert many.returncode == one.returncode == 3, many.stderr
    assert many.stderr.splitlines()[-2:] == one.stderr.splitlines()[-2:]
    assert pq.read_table("out").equals(rows)
    assert len(parts()) == len(os.listdir("in"))
    summary = json.loads(Path("all.json").read_text())
    assert summary == json.loads(Path("one.json").read_text())
    assert any(group.get("password") == SECRET for group in summary["shared"])
    for ending in ("html", "txt"):
        assert Path(f"all.{ending}").read_bytes() == Path(f"one.{ending}").read_bytes()
    assert not any(path.stat().st_mode & 0o077 for path in [Path("out"), *Path("out").rglob("*")])


def test_a_data_frame_is_scored_and_audited_as_a_file_is(cluster, command):
    flags = write_tables()[1:]
    table = pq.read_table("in")
    frame = cluster.createDataFrame(table).repartitionByRange(3, "id").sortWithinPartitions("id")
    scored = spark.score(frame, context_columns=["last_name"], policy="nist")
    expected = Meter.load().score_arrow(table, context_columns=["last_name"], policy="nist")
    assert scored.toArrow().to_pylist() == expected.to_pylist()
    with pytest.raises(InputError, match="no column named 'pw'"):
        spark.score(frame, "pw")

    audit = spark.audit(frame, context_columns=["last_name"], policy="nist", report="all.html")
    one_process(command, *flags, "--policy=nist", "--summary=one.json")
    of_the_file = dict.fromkeys(["source", "input", "takes_accounts"])
    assert audit.summary | of_the_file == json.loads(Path("one.json").read_text()) | of_the_file
    assert Path("all.html").read_text("utf-8") == audit.report
    assert SECRET not in audit.report
    assert spark.audit(frame.limit(0)).summary["accounts"] == 0


def test_an_error_on_an_executor_holds_no_password(cluster):
    class Failing:
        def counts(self, passwords):
            return [{}[password] for password in passwords]

    meter = Meter.load(lexicon="browser", breached=Failing())
    pq.write_table(pa.table({"password": [SECRET]}), "one.parquet")
    scored = spark.score(cluster.read.parquet(os.path.abspath("one.parquet")), meter=meter)
    with pytest.raises(Exception, match=r"KeyError at .*test_spark") as caught:
        scored.collect()
    assert SECRET not in str(caught.value)


def test_a_rerun_does_only_what_is_damaged_or_changed_and_mixes_nothing(cluster, command):
    def run(*flags):
        return command("score_file", "in", *ON_SPARK, "--fail_under=0", "--lexicon=browser", *flags)

    write_lists(3, 50)
    packed = gzip.compress("\n".join(passwords(50, 9) * 3000).encode())
    Path("in/late.gz").write_bytes(packed[:-9])  # Its start can be read.
    Path("in/soon.parquet").write_text(SECRET)
    result, before = run(), parts()
    assert (result.returncode, len(before), Path("out/_SUCCESS").exists()) == (1, 3, False)
    assert "in/late.gz is a damaged" in result.stderr
    assert "in/soon.parquet is a damaged" in result.stderr
    assert SECRET not in result.stderr

    Path("in/late.gz").write_bytes(gzip.compress(b"otter"))
    Path("in/soon.parquet").unlink()
    status = os.stat("in/01.txt")
    Path("in/01.txt").write_bytes(Path("in/01.txt").read_bytes().replace(b"otter", b"tiger"))
    os.utime("in/01.txt", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert "2 shards to score, and 2 done before" in run().stderr
    assert pq.read_table("out").equals(one_process(command, "--lexicon=browser")[1])
    assert Path("out/_SUCCESS").exists()
    after = parts()
    assert after[min(before)] == before[min(before)]

    assert "other settings (context)" in run("--context=acme").stderr
    assert "other settings (model or lexicon)" in run("--lexicon=full").stderr
    Path("in/02.txt").unlink()
    assert "a shard that the input lacks" in run().stderr
    assert parts() == after


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "needs an --output folder"),
        (["--output=s3://bucket/out"], "needs an --output folder"),
        (["--output=out.tsv"], "named as tsv"),
        (["--output=out", "--output_format=csv"], "only Parquet"),
        (["--output=out", "-"], "only files and folders"),
        (["--output=in/out"], "inside the input folder"),
        (["--output=."], "holds other data"),
    ],
)
def test_mistakes_are_refused_before_spark_starts(command, monkeypatch, flags, message):
    monkeypatch.delattr(spark_session, "SparkSession")
    write_lists(1, 1)
    assert message in command("score_file", "in", "--spark=local", *flags).stderr
    assert os.listdir() == ["in"]


def receipts():
    return len(list(Path("out/_job/receipts").glob("part-*")))


def test_an_interrupted_job_goes_on_where_it_stopped(cluster, command):
    write_lists(12, 10_000)
    job = start("score_file", "in", "--spark=local[1]", "--output=out")  # With a Spark of its own.
    while not receipts() and job.poll() is None:
        time.sleep(0.01)
    job.send_signal(signal.SIGINT)
    result = finish(job)
    assert (result.returncode, result.stderr.splitlines()[-1]) == (130, "score_file: interrupted")
    assert SECRET not in result.stderr
    done = receipts()
    assert 0 < done < 12
    assert f"and {done} done before" in command("score_file", "in", *ON_SPARK).stderr
    assert pq.read_table("out").equals(one_process(command)[1])
    assert not list(Path("out").rglob("*.partial"))


def test_the_manuals_examples_run(cluster, command):
    manual, names = (ROOT / "docs" / "data.md").read_text("utf-8"), {}
    for language, code in re.findall(r"```(python|sh)\n(.*?)```", manual, re.S):
        if language == "python":
            exec(code, names)
        for line in re.findall(r"(?m)^bin/score_file (.*)", code.replace("\\\n", "")):
            result = command("score_file", *shlex.split(line))
            assert result.returncode == 0, result.stderr
    assert sorted(row.id for row in names["weak"].collect()) == [1, 3, 4]  # 4 has no password.
    assert len(pq.read_table("scores", filters=[("rating", "<", 3)])) == 2
    assert names["audit"].summary["weak"]["accounts"] == 2


def test_no_row_is_lost_or_doubled_when_an_executor_is_killed(cluster, command):
    def executor_of_this_task(_):
        """The worker's parent is Spark's Python daemon, whose parent is the executor."""
        import subprocess

        return int(subprocess.check_output(["ps", "-o", "ppid=", "-p", str(os.getppid())]))

    (executor,) = cluster.sparkContext.parallelize([0], 1).map(executor_of_this_task).collect()
    write_lists(12, 10_000)
    done_at_kill, is_over = [], threading.Event()

    def kill():
        while receipts() < 2 and not is_over.wait(0.01):
            pass
        os.kill(executor, signal.SIGKILL)
        done_at_kill.append(receipts())

    (killer := threading.Thread(target=kill)).start()
    result = command("score_file", "in", *ON_SPARK, "--summary=all.json")
    is_over.set()
    killer.join()
    assert result.returncode == 0, result.stderr
    assert 0 < done_at_kill[0] < 12
    assert "Lost executor" in Path(os.environ["SPARK_HOME"], "log").read_text()
    assert pq.read_table("out").equals(one_process(command, "--summary=one.json")[1])
    assert Path("all.json").read_text() == Path("one.json").read_text()
