"""Scores and audits a Spark DataFrame. Each executor needs ppsm_jax, and gets the meter from us.

from ppsm_jax.integrations import spark
spark.score(frame, context_columns=["name"]).where("rating < 3").count()
"""

import contextlib
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ppsm_jax.runtime import extras

with extras.explaining_absence():
    from pyspark import TaskContext, cloudpickle  # noqa: I001 (Its extra brings pyarrow too.)
    from pyspark.sql import DataFrame
    from pyspark.sql import functions as sql
    from pyspark.sql.pandas.types import from_arrow_schema
    from pyspark.sql.types import StructType
    import pyarrow as pa

from ppsm_jax.audit import outputs, page, partial, stream, tally
from ppsm_jax.audit.policies import Policies
from ppsm_jax.audit.roster import Roster
from ppsm_jax.audit.settings import LIST, InputSummary, Settings
from ppsm_jax.audit.summary import summarise
from ppsm_jax.files.guard import Guard
from ppsm_jax.files.rows import Rows
from ppsm_jax.integrations import spark_counts, spark_tasks
from ppsm_jax.integrations.arrow_rows import ArrowRows
from ppsm_jax.meter.columns import ARROW_COLUMNS
from ppsm_jax.meter.meter import Meter, PolicySource, checked
from ppsm_jax.meter.policy import Policy
from ppsm_jax.runtime.private_files import private_file
from ppsm_jax.wording import counted

__all__ = ["Audit", "audit", "score"]

_NAME = "the DataFrame"


def score(
    frame: DataFrame,
    password_column: str = "password",
    context_columns: Sequence[str] = (),
    columns: Sequence[str] = ARROW_COLUMNS,
    policy: PolicySource | None = None,
    *,
    context: Iterable[str] = (),
    meter: Meter | None = None,
) -> DataFrame:
    """The frame with the scores as further columns. The arguments are `Meter.score_arrow`'s."""
    meter, known = meter or Meter.load(), checked(context)
    rules = None if policy is None else Policy.load(policy)  # Executors may lack its file.
    # Scoring no rows finds every mistake here and now, and gives the new columns' types.
    chosen = password_column, context_columns
    empty = meter.score_arrow(frame.limit(0).toArrow(), *chosen, columns, rules)
    added = pa.schema(list(empty.schema)[len(frame.columns) :])
    pickled, names = cloudpickle.dumps(meter), added.names

    def add_scores(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        with spark_tasks.hiding_values():
            own = spark_tasks.meter_of(pickled)
            for batch in batches:
                yield from own.score_arrow(batch, *chosen, names, rules, context=known).to_batches()

    return frame.mapInArrow(add_scores, StructType([*frame.schema, *from_arrow_schema(added)]))


class Audit(NamedTuple):
    summary: dict[str, Any]  # What `score_file --summary` writes.
    report: str  # The HTML page.

    def __repr__(self) -> str:  # Keeps passwords out of logs.
        return f"Audit({counted(self.summary['accounts'], 'account')})"


def audit(
    frame: DataFrame,
    password_column: str = "password",
    context_columns: Sequence[str] = (),
    policy: PolicySource | None = None,
    *,
    context: Iterable[str] = (),
    meter: Meter | None = None,
    report: str | Path | None = None,
    summary: str | Path | None = None,
    report_passwords: bool = False,
    report_names: bool = False,
) -> Audit:
    """One audit of all the rows, as `score_file` makes of the same table in a file.

    As there, a column such as `email` names each row's account, and `count` weighs the row.
    `report` and `summary` are files to write on the driver. The other arguments are as for
    `score`, or as the flags of the same names.
    """
    meter, known = meter or Meter.load(), checked(context)
    rules = None if policy is None else Policy.load(policy)
    policy_name = Path(policy).name if isinstance(policy, str | Path) else "custom" if rules else ""
    table = ArrowRows(_NAME, frame.limit(0).toArrow().schema, password_column, (), context_columns)
    task = _AuditTask(cloudpickle.dumps(meter), table, known, rules, policy_name)
    totals = tally.Tally(Policies(meter.estimator, rules, policy_name))
    with contextlib.ExitStack() as stack:
        paths = {"report": report, "summary": summary}
        files = {name: stack.enter_context(private_file(at)) for name, at in paths.items() if at}
        needed = frame.select(*("`{}`".format(name.replace("`", "``")) for name in table.needed))
        results = needed.mapInArrow(task.run, spark_counts.SPARK_SCHEMA).persist()
        stack.callback(results.unpersist)
        rows, suspects = _merge_partitions(totals, results)
        spark_counts.fill(totals, results.where(sql.col("kind").isin(*spark_counts.KINDS)), rows)

        unjudged = [f"{counted(suspects, 'row')} with a hash or a record for a password"]
        read = f"{counted(rows, 'record')} gave {counted(rows, 'row')}"
        source = InputSummary(_NAME, read, LIST, unjudged=unjudged if suspects else [])
        settings = Settings(meter.name, known, report_passwords, report_names or report_passwords)
        figures = summarise(totals, Roster(totals, [], LIST), settings, source)
        outputs.write_figures(figures, files)
    return Audit(figures, page.render(figures))


class _AuditTask(NamedTuple):
    meter: bytes
    table: ArrowRows
    context: list[str]
    policy: Policy | None
    policy_name: str

    def run(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """A partition's counts, and then its totals and its kept rows, each as one row more."""
        guard, size = Guard("parquet"), 0

        def read() -> Iterator[Rows]:
            nonlocal size
            for batch in filter(len, batches):
                rows = self.table.of(batch, size + 1)
                size += len(rows)
                guard.add(rows.passwords)
                yield rows

        with spark_tasks.hiding_values():
            meter, task = spark_tasks.meter_of(self.meter), TaskContext.get()
            own = tally.Tally(Policies(meter.estimator, self.policy, self.policy_name))
            columns = [*tally.COLUMNS, "breached"] if meter.breaches else tally.COLUMNS
            chunks = stream.score_rows(
                meter, read(), self.context, columns, self.policy, own.prepare
            )
            for chunk in chunks:
                own.add_totals(chunk)
                yield from spark_counts.batches_of(chunk)
            assert task
            found = {"rows": size, "suspects": guard.suspects, "tally": own.totals()}
            packed = {"totals": json.dumps(found).encode(), "kept": partial.pack(own.kept_rows())}
            for kind, content in packed.items():
                row = {"kind": kind, "key": task.partitionId(), "example": content}
                yield pa.RecordBatch.from_pylist([row], spark_counts.SCHEMA)


def _merge_partitions(totals: tally.Tally, results: DataFrame) -> tuple[int, int]:
    """Returns the number of rows, and of those that look like hashes or records."""
    rows = suspects = 0
    rows_before = {}  # For each partition whose kept rows the tally has room for.
    for row in sorted(results.where("kind = 'totals'").collect(), key=lambda row: row.key):
        found = json.loads(row.example)
        totals.merge(found["tally"], rows)
        if rows < totals.room:
            rows_before[row.key] = rows
        rows, suspects = rows + found["rows"], suspects + found["suspects"]
    kept = results.where("kind = 'kept'").where(sql.col("key") <= max(rows_before, default=-1))
    for row in sorted(kept.collect(), key=lambda row: row.key):
        totals.keep(partial.unpack(row.example, rows_before[row.key]))
    return rows, suspects
