"""Counts accounts by password, base word and mask exactly, with Spark's own aggregation.

Each task turns its chunks into rows of `SCHEMA`. Spark sums them by key, and only the few
commonest reach the driver.
"""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ppsm_jax.audit import counters
from ppsm_jax.audit.tally import Chunk, Tally, keyed
from ppsm_jax.core.texts import Texts

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

SCHEMA = pa.schema(
    {"kind": pa.string(), "key": pa.int64(), "accounts": pa.float64(), "example": pa.binary()}
)
SPARK_SCHEMA = "kind string, key long, accounts double, example binary"
KINDS = ("passwords", "masks", "words")

_SIGN = np.uint64(1 << 63)  # Spark's numbers are signed. Flipping this bit keeps the keys' order.
_ROWS_IN_PARTITION = 2_000_000


def batches_of(chunk: Chunk) -> list[pa.RecordBatch]:
    """A row for each distinct key of the chunk, with a text that has the key."""
    batches = []
    for kind, (keys, counts, texts, rows) in keyed(chunk).items():
        distinct, firsts, places = np.unique(keys[rows], return_index=True, return_inverse=True)
        raw = texts[rows[firsts]].raw()
        offsets = np.append(0, raw.lengths).cumsum(dtype=np.int32)
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(raw.values)]
        columns = [
            pa.repeat(kind, len(distinct)),
            (distinct ^ _SIGN).view(np.int64),
            np.bincount(places, counts[rows]).astype(float),
            pa.Array.from_buffers(pa.binary(), len(distinct), buffers),
        ]
        batches.append(pa.record_batch(columns, schema=SCHEMA))
    return batches


def fill(tally: Tally, counts: DataFrame, rows: int) -> None:
    """Sets the counters of a tally that has merged every shard's totals. `rows` sizes the work."""
    from pyspark.sql import functions as sql

    totals = (
        counts.repartition(rows // _ROWS_IN_PARTITION + 1, "kind", "key")
        .groupBy("kind", "key")
        .agg(sql.sum("accounts").alias("accounts"), sql.first("example").alias("example"))
        .persist()
    )
    try:
        passwords = totals.where(sql.col("kind") == "passwords")
        sizes = np.array(passwords.groupBy("accounts").count().collect(), float).reshape(-1, 2)
        # Ties go to the lowest key, as in `Commonest`.
        wanted = [
            totals.where(sql.col("kind") == kind)
            .orderBy(sql.desc("accounts"), "key")
            .limit(counters.COMMONEST)
            for kind in KINDS
        ]
        # A join, since `isin` would put these hashes of passwords into the query's plan.
        keys = np.array([weak.key for weak in tally.weakest.values()], np.uint64) ^ _SIGN
        weakest = counts.sparkSession.createDataFrame(pa.table({"key": keys.view(np.int64)}))
        wanted.append(passwords.join(sql.broadcast(weakest), "key"))
        found = functools.reduce(lambda a, b: a.unionByName(b), wanted).collect()
    finally:
        totals.unpersist()

    tally.reuse = counters.ExactReuse(*sizes.T)
    for kind in KINDS:
        own = {row.key: row for row in found if row.kind == kind}
        keys = np.array(list(own), np.int64).view(np.uint64) ^ _SIGN
        accounts = np.array([row.accounts for row in own.values()], float)
        texts = Texts.of([row.example.decode("utf-8", "surrogatepass") for row in own.values()])
        if own:
            getattr(tally, kind).add(keys, accounts, texts, np.arange(len(own)))
