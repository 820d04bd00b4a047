"""What an executor does with one shard of `score_file --spark`.

It reads the file with the reader that one process uses, so no password passes through Java.
A fault of the shard's own is returned and not raised, or Spark would end the other tasks too.
"""

import collections
import contextlib
import os
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from ppsm_jax.audit import partial, stream
from ppsm_jax.audit.check import Check
from ppsm_jax.audit.inputs import FileReader, FileSummary
from ppsm_jax.audit.policies import Policies
from ppsm_jax.audit.tally import Tally
from ppsm_jax.errors import InputError
from ppsm_jax.integrations import parquet_writer, spark_counts, spark_tasks
from ppsm_jax.integrations.shards import Reading
from ppsm_jax.integrations.spark_parts import Part
from ppsm_jax.meter.policy import Policy
from ppsm_jax.runtime.private_files import private_file


class Shard(NamedTuple):
    name: str  # The path as the user gave it.
    path: str  # Absolute, since an executor has a working folder of its own.
    part: Part
    made_from: dict[str, Any]  # See `Part.is_done`.

    def open(self, reading: Reading, for_check: bool = False) -> FileReader:
        reader = reading.open(self.path, for_check)
        reader.name = self.name
        return reader


class Fault(NamedTuple):
    message: str


class Survey(NamedTuple):
    file: FileSummary
    kept: pa.Schema


class Work(NamedTuple):
    """What is the same for every shard."""

    meter: bytes
    reading: Reading
    context: Sequence[str]
    policy: Policy | None
    policy_name: str
    schema: pa.Schema
    needed: Sequence[str]  # Of the meter's columns.
    fail_under: int | None
    is_audit: bool
    keeps_all_rows: bool


def or_fault(work: Callable[[Shard], Any], shard: Shard) -> Any:
    with spark_tasks.hiding_values():
        try:
            return work(shard)
        except (InputError, OSError) as error:
            text = str(error).replace(shard.path, shard.name)
            return Fault(text if shard.name in text else f"{shard.name}: {text}")


def survey(reading: Reading, counts_lines: bool, shard: Shard) -> Survey:
    """The forms of all shards decide the columns of every part, so they are found first."""
    reader = shard.open(reading)
    if counts_lines:
        collections.deque(reader, maxlen=0)
    return Survey(FileSummary.of(reader), parquet_writer.kept_schema(reader, reading.keep_columns))


def score(work: Work, shard: Shard) -> None:
    """Writes the shard's part, what an audit needs of it, and its receipt."""
    meter, part = spark_tasks.meter_of(work.meter), shard.part
    if not part.receipt.parent.is_dir():
        raise InputError(f"{os.uname().nodename} cannot see {part.folder}, which must be shared")
    reader = shard.open(work.reading, for_check=work.fail_under is not None)
    check = None if work.fail_under is None else Check(work.fail_under)
    tally = Tally(Policies(meter.estimator, work.policy, work.policy_name), work.keeps_all_rows)
    notes = collections.Counter[str]()

    def finish(table: stream.Table) -> tuple[Any, ...]:
        numbered = table | {"line": table["line"] + shard.made_from["lines_before"]}
        chunk = tally.prepare(table) if work.is_audit else None
        counts = spark_counts.batches_of(chunk) if chunk else []
        return table, parquet_writer.batch_of(numbered, work.schema), chunk, counts

    with contextlib.ExitStack() as stack:

        def writing(path: Any, schema: pa.Schema) -> Callable[[pa.RecordBatch], None]:
            file = stack.enter_context(private_file(path))
            return stack.enter_context(parquet_writer.writing(file, schema))

        write_rows = writing(part.rows, work.schema)
        if work.is_audit:
            write_counts = writing(part.counts, spark_counts.SCHEMA)
        scored = stream.score_rows(meter, reader, work.context, work.needed, work.policy, finish)
        for table, batch, chunk, counts in scored:
            write_rows(batch)
            notes.update(table["note"].counts())
            if check:
                check.add(table)
            if chunk:
                tally.add_totals(chunk)
            for one in counts:
                write_counts(one)
        if work.is_audit:
            stack.enter_context(private_file(part.kept)).write(partial.pack(tally.kept_rows()))
    found = {
        "file": FileSummary.of(reader)._asdict(),
        "notes": notes,
        "check": check and [check.rows, check.failed_rows],
        "tally": tally.totals() if work.is_audit else None,
    }
    part.finish(shard.made_from, found)
