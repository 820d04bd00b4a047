"""The driver's side of `score_file --spark`: finds what is missing, runs it, and merges all."""

import collections
import functools
import os
import re
import time
from collections.abc import Callable, Sequence

import pyarrow as pa
from pyspark.sql import SparkSession

from ppsm_jax.audit import partial
from ppsm_jax.audit.check import Check
from ppsm_jax.audit.inputs import Files, FileSummary
from ppsm_jax.audit.tally import Tally
from ppsm_jax.errors import InputError
from ppsm_jax.integrations import (
    parquet_writer,
    spark_counts,
    spark_parts,
    spark_session,
    spark_shard,
)
from ppsm_jax.integrations.shards import Reading
from ppsm_jax.integrations.spark_parts import Part
from ppsm_jax.integrations.spark_shard import Fault, Shard, Survey, Work
from ppsm_jax.wording import counted

_SURVEYS_IN_TASK = 16
_SECONDS_BETWEEN_LINES = 5


class Job:
    """Call `survey`, `score` and `merge`, in that order."""

    def __init__(
        self,
        session: SparkSession,
        paths: Sequence[str],
        parts: Sequence[Part],
        say: Callable[[str], None],
    ) -> None:
        self._session, self._say, self._size = session, say, len(paths)
        self._shards = [
            Shard(path, os.path.abspath(path), part, {"shard": spark_parts.stamp(path)})
            for path, part in zip(paths, parts, strict=True)
        ]
        self._faults: list[Fault] = []
        self._kept: list[pa.Schema] = []

    def survey(self, reading: Reading, names: Sequence[str], counts_lines: bool) -> Files:
        """Finds each shard's form. To number lines across shards, it must read them all."""
        work = functools.partial(spark_shard.survey, reading, counts_lines)
        found = self._run(work, self._shards, 1 if counts_lines else _SURVEYS_IN_TASK)
        sound, files, lines_before = [], [], 0
        for shard, one in zip(self._shards, found, strict=True):
            if isinstance(one, Survey):
                shard.made_from["lines_before"] = lines_before
                lines_before += one.file.lines if counts_lines else 0
                sound.append(shard)
                files.append(one.file)
                self._kept.append(one.kept)
            elif not shard.part.is_done(shard.made_from):
                shard.part.remove()
        self._shards = sound
        if not sound:
            self._fail_if_faults()
        return Files(files, names)

    def schema(self, columns: Sequence[str]) -> pa.Schema:
        return parquet_writer.schema_of(self._kept, columns)

    def score(self, work: Work) -> None:
        """Makes the parts that are missing or stale. If a shard fails, the others are kept."""
        needs: dict[str, object] = {"columns": [str(field) for field in work.schema]}
        if work.fail_under is not None:
            needs["fail_under"] = work.fail_under
        if work.is_audit:
            needs["audit"] = work.policy_name
        if work.keeps_all_rows:
            needs["keeps_all_rows"] = True
        for shard in self._shards:
            shard.made_from.update(needs)
        missing = [shard for shard in self._shards if not shard.part.is_done(shard.made_from)]
        for shard in missing:  # First, so that an interrupted run leaves no stale part.
            shard.part.remove()
        done_before = len(self._shards) - len(missing)
        self._say(f"{counted(len(missing), 'shard')} to score, and {done_before:,} done before")
        last_done, last_time = 0, 0.0

        def progress(done: int) -> None:
            nonlocal last_done, last_time
            if done > last_done and time.monotonic() > last_time + _SECONDS_BETWEEN_LINES:
                self._say(f"{done_before + done:,} of {counted(self._size, 'shard')}")
                last_done, last_time = done, time.monotonic()

        missing.sort(key=lambda shard: -os.path.getsize(shard.path))  # So all cores end together.
        self._run(functools.partial(spark_shard.score, work), missing, 1, progress)
        self._fail_if_faults()

    def merge(
        self, source: Files, check: Check | None, tally: Tally | None
    ) -> collections.Counter[str]:
        """Fills in these three from the receipts, and returns the number of rows by note."""
        notes, files, lines = collections.Counter[str](), [], 0
        for shard in self._shards:
            receipt = shard.part.read_receipt()
            files.append(FileSummary(**receipt["file"]))
            notes.update(receipt["notes"])
            if check:
                check.merge(*receipt["check"])
            if tally:
                tally.merge(receipt["tally"], lines)
                if tally.room:
                    tally.keep(partial.unpack(shard.part.kept.read_bytes(), lines))
            lines += files[-1].lines
        source.files = files
        if tally:
            # Spark reads a path as a pattern, and on its default file system.
            folder = re.sub(r"[\\*?\[\]{}]", r"\\\g<0>", str(self._shards[0].part.counts.parent))
            counts = self._session.read.schema(spark_counts.SPARK_SCHEMA).parquet(f"file:{folder}")
            spark_counts.fill(tally, counts, sum(file.rows for file in files))
        return notes

    def _run(
        self,
        work: Callable[[Shard], object],
        shards: Sequence[Shard],
        in_task: int,
        progress: Callable[[int], None] = lambda done: None,
    ) -> list[object]:
        guarded = functools.partial(spark_shard.or_fault, work)
        results = spark_session.run_all(self._session, guarded, shards, in_task, progress)
        self._faults += [one for one in results if isinstance(one, Fault)]
        return results

    def _fail_if_faults(self) -> None:
        if not self._faults:
            return
        for fault in self._faults:
            self._say(fault.message)
        raise InputError(
            f"{len(self._faults):,} of {counted(self._size, 'shard')} failed, as said above; "
            "the others' parts are kept, so mend or remove these and run it again"
        )
