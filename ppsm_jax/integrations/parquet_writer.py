"""Writes scored rows as Parquet. The kept columns come first, and keep their types."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet as pq

from ppsm_jax.audit import stream
from ppsm_jax.audit.inputs import FileReader
from ppsm_jax.core.texts import Texts
from ppsm_jax.errors import InputError
from ppsm_jax.integrations.parquet_reader import ParquetReader
from ppsm_jax.meter import arrow_columns

_GROUP_BYTES = 8 << 20  # So much is held back, and then written as one row group.
# Stored as a dictionary. That suits guess numbers too, as they have only three decimals.
_FEW_VALUES = ("guesses_log10", "rating", "note", "warning", "violations", "status")
# A row group's least and greatest values stand in the file's footer, which tools print and log.
_WITH_STATISTICS = ("guesses_log10", "rating", "accepted", "breached", "count", "line")


def kept_schema(reader: FileReader, keep_columns: Sequence[str]) -> pa.Schema:
    if isinstance(reader, ParquetReader):
        return reader.kept_schema
    return pa.schema((name, pa.null() if reader.is_empty else pa.string()) for name in keep_columns)


def schema_of(kept: Sequence[pa.Schema], columns: Sequence[str]) -> pa.Schema:
    """One schema for all shards. Where their types have none in common, a column gets strings."""
    fields = []
    for alike in zip(*kept, strict=True):
        try:
            schemas = [pa.schema([field]) for field in alike]
            fields.append(pa.unify_schemas(schemas, promote_options="permissive").field(0))
        except pa.ArrowException:
            fields.append(alike[0].with_type(pa.string()))
    return pa.schema([*fields, *(pa.field(name, arrow_columns.type_of(name)) for name in columns)])


def batch_of(table: stream.Table, schema: pa.Schema) -> pa.RecordBatch:
    kept, is_null = table["kept"], stream.null_rows(table)
    arrays = [_kept_array(column, schema.field(name)) for name, column in kept.items()]
    shown = stream.shown_columns(table, schema.names[len(kept) :])
    arrays += [arrow_columns.array_of(name, column, is_null) for name, column in shown.items()]
    return pa.RecordBatch.from_arrays(arrays, schema=schema)


def _kept_array(column: Any, field: pa.Field) -> pa.Array:
    array = arrow_columns.strings_of(column) if isinstance(column, Texts) else column
    try:
        return array.cast(field.type)
    except pa.ArrowException:
        raise InputError(f"the files hold different types in the column {field.name!r}") from None


@contextlib.contextmanager
def writing(file: IO[bytes], schema: pa.Schema) -> Iterator[Callable[[pa.RecordBatch], None]]:
    """Gives a function that takes each batch."""
    waiting: list[pa.RecordBatch] = []
    held = 0

    def flush() -> None:
        nonlocal held
        if waiting:
            writer.write_table(pa.Table.from_batches(waiting))
        waiting.clear()
        held = 0

    def write(batch: pa.RecordBatch) -> None:
        nonlocal held
        waiting.append(batch)
        held += batch.nbytes
        if held >= _GROUP_BYTES:
            flush()

    with pq.ParquetWriter(
        file,
        schema,
        use_dictionary=list(_FEW_VALUES),
        write_statistics=list(_WITH_STATISTICS),
        write_page_checksum=True,
    ) as writer:
        yield write
        flush()
