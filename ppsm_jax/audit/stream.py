"""Scores a file chunk by chunk, on every core, reading and writing meanwhile."""

import collections
import concurrent.futures
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ppsm_jax import breaches
from ppsm_jax.core.texts import Texts
from ppsm_jax.files.rows import PackedRows, Rows
from ppsm_jax.lexicons.lexicon import Names
from ppsm_jax.meter.meter import Estimates, Meter, Request
from ppsm_jax.meter.policy import Policy
from ppsm_jax.models.model import Model
from ppsm_jax.runtime import distributed, threads

Table = dict[str, Any]

_FIRST_CHUNK = 2048  # Small, so that the first rows appear soon.
_GROWTH = 8
_WAITING = 2  # Threads more than cores: one chunk is on the device, and the next is queued there.
_BYTES_PER_ROW = 16  # Long lines make a chunk shorter, which bounds its memory.


class ClusterMeter(Meter):
    """Each host scores its share of a call's passwords. All hosts must make the same calls."""

    def __init__(
        self,
        model: Model,
        precision: str = "auto",
        lexicon: Names = "full",
        backend: str = "auto",
        breached: breaches.Source = None,
    ) -> None:
        super().__init__(model, precision, lexicon, backend, breached)
        checksums = [known.checksum() for known in self.estimator.lexicons]
        distributed.agree(
            {"models": model.metadata(), "lexicons": checksums, "breaches": bool(breached)}
        )

    def _estimate(self, request: Request) -> Estimates:
        passwords, accounts, context, *wanted, policy = request
        facts = {
            "passwords": Texts.of(passwords).digest(),
            "accounts": Texts.of(accounts or ()).digest(),
            "contexts": context,
            "columns": wanted,
            "policies": policy and policy.to_json(),
        }
        distributed.agree(facts)
        own = super()._estimate(request.part(*distributed.share(len(passwords))))
        gathered = (distributed.gather(np.ascontiguousarray(values)) for values in own)
        return Estimates(*map(np.concatenate, gathered))


def _bytes_in(rows: PackedRows) -> int:
    return int(rows.passwords.sizes.sum() + rows.accounts.sizes.sum() // 4)


def chunks(batches: Iterable[Rows | PackedRows], max_rows: int) -> Iterator[PackedRows]:
    """The same rows, regrouped in growing chunks."""
    pending: list[PackedRows] = []
    count, held, size = 0, 0, min(_FIRST_CHUNK, max_rows)
    for batch in batches:
        pending.append(batch.packed())
        count, held = count + len(batch), held + _bytes_in(pending[-1])
        while count >= size or held >= _BYTES_PER_ROW * max(max_rows, 1 << 16):
            rows = PackedRows.concatenate(pending)
            yield rows[:size]
            pending, size = [rows[size:]], min(size * _GROWTH, max_rows)
            count, held = len(pending[0]), _bytes_in(pending[0])
    if count:
        yield PackedRows.concatenate(pending)


def _identity(rows: PackedRows) -> list[Any]:
    texts = rows.passwords.digest(), (rows.contexts or rows.accounts).digest()
    return [*texts, rows.lines.tolist(), rows.counts.tolist()]


def score_rows(
    meter: Meter,
    batches: Iterable[Rows | PackedRows],
    context: Sequence[str],
    columns: Sequence[str],
    finish: Callable[[Table], Any] = lambda table: table,
    policy: Policy | None = None,
) -> Iterator[Any]:
    """Tables, in input order, of the input's columns and the meter's `columns`.

    Each row's account is context for that row. `finish` is applied to each table on the core that
    scored it.
    """
    several_hosts = isinstance(meter, ClusterMeter)
    agree = distributed.agree if several_hosts else lambda facts, last=False: None
    agree({"contexts": list(context), "columns": list(columns)})

    def score(rows: PackedRows) -> Any:
        if several_hosts:
            agree({"input files": _identity(rows)})
        accounts = (rows.contexts or rows.accounts) if rows.accounts.sizes.any() else None
        scores = meter.table(rows.passwords, context, columns, accounts, policy)
        read = {"password": rows.passwords, "line": rows.lines, "count": rows.counts}
        return finish({**read, "account": rows.accounts, **scores})

    # Hosts must keep one order, so there each takes a large chunk and spreads it over its cores.
    network = meter.estimator.network
    workers, rows_each = threads.workers() + _WAITING * network.waits_for_xla, network.chunk_rows
    workers, rows_each = (1, 8 * rows_each) if several_hosts else (workers, rows_each)
    pool = concurrent.futures.ThreadPoolExecutor(workers)
    pending: collections.deque[concurrent.futures.Future[Any]] = collections.deque()
    try:
        for rows in chunks(batches, rows_each):
            pending.append(pool.submit(score, rows))
            while pending and (len(pending) > workers + 2 or pending[0].done()):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
        agree({"input files": None}, last=True)  # Another host's may go on.
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
