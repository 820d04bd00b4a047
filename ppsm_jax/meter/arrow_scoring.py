"""The work of `Meter.score_arrow`: cuts a table into chunks, and adds the scores as columns."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from ppsm_jax.core.texts import Texts
from ppsm_jax.errors import InputError
from ppsm_jax.meter import arrow_columns
from ppsm_jax.runtime.threads import parallel_map


def with_scores(
    source: Any,
    password_column: str,
    context_columns: Sequence[str],
    columns: Sequence[str],
    score: Callable[[Texts, Texts | None], Mapping[str, Any]],
    chunk_rows: int,
    threads: int,
) -> pa.Table:
    """`score` gives the `columns` from a chunk's passwords and contexts."""
    table = _table_of(source)
    _check_names(table.column_names, password_column, context_columns, columns)
    arrow_columns.expect_passwords(table.field(password_column))
    names = password_column, *context_columns
    inputs = [arrow_columns.as_bytes(table[name], name) for name in names]

    def score_chunk(start: int) -> list[pa.Array]:
        passwords, *known = (column.slice(start, chunk_rows).combine_chunks() for column in inputs)
        contexts = arrow_columns.texts_of(arrow_columns.joined(known)) if known else None
        scores = score(arrow_columns.texts_of(passwords), contexts)
        is_null = arrow_columns.nulls_of(passwords)
        return [arrow_columns.array_of(name, scores[name], is_null) for name in columns]

    chunks = parallel_map(score_chunk, range(0, max(len(table), 1), chunk_rows), threads)
    for name, arrays in zip(columns, zip(*chunks, strict=True), strict=True):
        table = table.append_column(name, pa.chunked_array(arrays))
    return table


def _table_of(source: Any) -> pa.Table:
    if isinstance(source, pa.Table):
        return source
    try:
        return pa.table(source)
    except (pa.ArrowException, TypeError, ValueError):  # Its message may quote a password.
        raise InputError(
            f"cannot read this {type(source).__name__} as an Arrow table; "
            "it must have named columns, each of one type"
        ) from None


def _check_names(
    present: list[str], password_column: str, context_columns: Sequence[str], added: Sequence[str]
) -> None:
    if isinstance(context_columns, str):
        raise InputError("context_columns must be a list of names, not one string")
    for name in (password_column, *context_columns):
        if present.count(name) != 1:
            how_many = "several columns" if name in present else "no column"
            raise InputError(f"the table has {how_many} named {name!r}")
    for name in added:
        if name in present:
            raise InputError(
                f"the table has a column {name!r} already; rename it, or leave it out of `columns`"
            )
