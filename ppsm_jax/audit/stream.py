"""Scores a file chunk by chunk, on every core, reading and writing meanwhile."""

import collections
import concurrent.futures
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ppsm_jax import breaches
from ppsm_jax.core.texts import Texts
from ppsm_jax.files.rows import Rows
from ppsm_jax.lexicons.lexicon import Names
from ppsm_jax.meter.columns import Estimates, Request
from ppsm_jax.meter.meter import Meter
from ppsm_jax.meter.policy import Policy
from ppsm_jax.models.model import Model
from ppsm_jax.runtime import accelerators, distributed
from ppsm_jax.runtime.threads import workers as default_threads

Table = dict[str, Any]

_FIRST_CHUNK = 2048  # Small, so that the first rows appear soon.
_GROWTH = 8  # Each chunk is so many times the last, up to the network's best size.
_BYTES_PER_ROW = 12  # Long lines make a chunk shorter, which bounds its memory.


class ClusterMeter(Meter):
    """Each host scores its share of a call's passwords. All hosts must make the same calls."""

    def __init__(
        self,
        model: Model,
        precision: str = "auto",
        lexicon: Names = "full",
        backend: str = "auto",
        breached: breaches.Source = None,
        threads: int | None = None,
    ) -> None:
        super().__init__(model, precision, lexicon, backend, breached, threads)
        checksums = [known.checksum() for known in self.estimator.lexicons]
        distributed.agree(
            {"models": model.metadata(), "lexicons": checksums, "breaches": bool(breached)}
        )

    def _estimate(self, request: Request) -> Estimates:
        passwords, accounts, context, *wanted, policy = request
        must_match = {
            "passwords": Texts.of(passwords).digest(),
            "accounts": Texts.of(accounts or ()).digest(),
            "contexts": context,
            "columns": wanted,
            "policies": policy and policy.to_json(),
        }
        distributed.agree(must_match)
        own = super()._estimate(request.part(*distributed.share(len(passwords))))
        return Estimates(*map(_from_all_hosts, own))


def _from_all_hosts(values: np.ndarray) -> np.ndarray:
    """Every host's rows, in the hosts' order. `gather` takes only flat arrays."""
    return np.concatenate(distributed.gather(values.ravel())).reshape(-1, *values.shape[1:])


def _bytes_in(rows: Rows) -> int:
    return int(rows.passwords.sizes.sum() + rows.contexts.sizes.sum())


def chunks(batches: Iterable[Rows], max_rows: int) -> Iterator[Rows]:
    """The same rows, regrouped in chunks that grow up to `max_rows`."""
    pending: list[Rows] = []
    count, held, size = 0, 0, min(_FIRST_CHUNK, max_rows)
    for batch in batches:
        if batch.kept:  # Their types may differ from file to file, so these are never joined.
            yield from (batch[at : at + max_rows] for at in range(0, len(batch), max_rows))
            continue
        pending.append(batch)
        count, held = count + len(batch), held + _bytes_in(pending[-1])
        while count >= size or held >= max(_BYTES_PER_ROW * max_rows, 1 << 19):
            rows = Rows.concatenate(pending)
            yield rows[:size]
            pending, size = [rows[size:]], min(size * _GROWTH, max_rows)
            count, held = len(pending[0]), _bytes_in(pending[0])
    if count:
        yield Rows.concatenate(pending)


def _fingerprint(rows: Rows) -> list[Any]:
    """What the hosts compare, to be sure that they read the same file."""
    texts = rows.passwords.digest(), rows.contexts.digest()
    return [*texts, rows.lines.tolist(), rows.counts.tolist()]


def _input_columns(rows: Rows) -> Table:
    return {
        "password": rows.passwords,
        "line": rows.lines,
        "count": rows.counts,
        "account": rows.accounts,
        "title": rows.titles,
        "status": rows.statuses,
        "latin_1": rows.latin_1,
        "kept": rows.kept,
    }


def shown_columns(table: Table, columns: Sequence[str]) -> Table:
    """As they are written: `$HEX[6e69f16f]` is shown as "niño", though it has no rating."""
    shown = {name: table[name] for name in columns}
    if "password" in shown:
        rows = np.flatnonzero(table["latin_1"].sizes)
        shown["password"] = table["password"].replacing(rows, list(table["latin_1"][rows]))
    return shown


def null_rows(table: Table) -> np.ndarray:
    """For each row, whether its password is a table's null."""
    return table["note"].among(["null"])


def score_rows(
    meter: Meter,
    batches: Iterable[Rows],
    context: Sequence[str],
    columns: Sequence[str],
    policy: Policy | None = None,
    finish: Callable[[Table], Any] = lambda table: table,
) -> Iterator[Any]:
    """Tables, in input order, of the input's columns and the meter's `columns`.

    Each row's account and context columns are context for that row. `finish` is applied to each
    table on the thread that scored it, so that work such as formatting runs in parallel too.
    """
    several_hosts, network = isinstance(meter, ClusterMeter), meter.estimator.network
    if several_hosts:
        distributed.agree({"contexts": list(context), "columns": list(columns)})
        # Hosts must keep one order, so they take one large chunk at a time, on all their cores.
        workers, chunk_rows = 1, 8 * network.chunk_rows
    else:
        workers, chunk_rows = meter.threads or default_threads(), network.chunk_rows
        if network.waits_for_xla:
            # These threads only wait: one chunk is on the device, and the next is queued there.
            # On a CPU, a queued chunk would take cache and memory from the others.
            workers += 2 if accelerators.may_be_present() else 1
        else:
            # Each thread holds a chunk, so up to 16 threads share the rows that two would hold.
            # Still smaller chunks would be slower, and would save little memory.
            chunk_rows //= min(math.ceil(workers / 2), 8)

    def score(rows: Rows) -> Any:
        if several_hosts:
            distributed.agree({"input files": _fingerprint(rows)})
        accounts = rows.contexts if rows.contexts.sizes.any() else None
        scores = meter.table(rows.passwords, context, columns, accounts, policy)
        return finish(_input_columns(rows) | scores)

    # More threads finish further out of order, so more chunks must be ready for them.
    most_pending = workers + 2 if workers > 2 else workers
    pool = concurrent.futures.ThreadPoolExecutor(workers)
    pending: collections.deque[concurrent.futures.Future[Any]] = collections.deque()
    try:
        for rows in chunks(batches, chunk_rows):
            pending.append(pool.submit(score, rows))
            while pending and (len(pending) > most_pending or pending[0].done()):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
        if several_hosts:  # This fails if another host's file has more rows.
            distributed.agree({"input files": None}, last=True)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
