"""Reads a Parquet file as `files.reader.Reader` reads text, a batch at a time."""

import collections
import contextlib
import os
import urllib.parse
from collections.abc import Iterator, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ppsm_jax.core.texts import NULL
from ppsm_jax.errors import InputError
from ppsm_jax.files import guard
from ppsm_jax.files.records import Form
from ppsm_jax.files.rows import Rows
from ppsm_jax.integrations.arrow_rows import ArrowRows
from ppsm_jax.meter.arrow_columns import value_type
from ppsm_jax.wording import counted

_BATCH_ROWS = 1 << 14
_SAMPLE_ROWS = 1000
_BUFFER_BYTES = 1 << 20  # For each column. Without a buffer, a whole row group would be read.
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


class ParquetReader:
    """A folder such as `country=cz` in the file's path is one more column, of strings."""

    unit, has_nt_hashes = "record", False

    def __init__(
        self,
        path: str,
        password_column: str | None,
        keep_columns: Sequence[str],
        context_columns: Sequence[str],
        encoding: str | None,
        is_guarded: bool,
    ) -> None:
        self.name = self._path = path
        with self._opened() as file:
            schema, self._size = file.schema_arrow, file.metadata.num_rows
        asked = {*keep_columns, *context_columns} - set(schema.names)
        self._partitions = {key: value for key, value in _partitions(path) if key in asked}
        for key in self._partitions:
            schema = schema.append(pa.field(key, pa.string()))
        columns = password_column, keep_columns, context_columns
        self._rows = rows = ArrowRows(path, schema, *columns, encoding)
        self.kept_schema = pa.schema(
            (column, value_type(schema.field(name).type)) for column, name in rows.kept.items()
        )
        self.form = Form(
            f"Parquet, passwords in the column {rows.password}",
            has_counts=rows.count is not None,
            has_accounts=bool(rows.accounts),
            flag="parquet",
        )
        self.is_empty = not self._size
        self.guard = guard.Guard(self.form.flag) if is_guarded else None
        self.lines_read = self.rows_read = 0
        self.skipped, self.unjudged = collections.Counter[str](), collections.Counter[str]()
        self.uncracked: int | None = None
        if is_guarded and (first := next(self._batches(_SAMPLE_ROWS), None)):
            sample = [text for text in rows.of(first, 1).passwords if text not in ("", NULL)]
            self._refuse(guard.objection(self.form, sample))

    def description(self) -> str:
        return f"{self.name}: {self.form.description}"

    def summary(self) -> str:
        return f"{counted(self.lines_read, self.unit)} gave {counted(self.rows_read, 'row')}"

    def share_read(self) -> float | None:
        return self.rows_read / max(self._size, 1)

    def release(self) -> None:
        """The file is open only while it is read."""

    def __iter__(self) -> Iterator[Rows]:
        for batch in self._batches(_BATCH_ROWS):
            rows = self._rows.of(batch, self.lines_read + 1)
            self.lines_read = self.rows_read = self.rows_read + len(rows)
            if self.guard:
                self.guard.add(rows.passwords)
            yield rows
        if self.rows_read != self._size:
            raise self._damage()
        if self.guard:
            self._refuse(self.guard.objection())

    def _batches(self, size: int) -> Iterator[pa.RecordBatch]:
        stored = [name for name in self._rows.needed if name not in self._partitions]
        with self._opened() as file:
            if not self._size:
                return
            for batch in filter(len, file.iter_batches(size, columns=stored, use_threads=False)):
                for key, value in self._partitions.items():
                    column = pa.repeat(pa.scalar(value, pa.string()), len(batch))
                    batch = batch.append_column(key, column)
                yield batch

    @contextlib.contextmanager
    def _opened(self) -> Iterator[pq.ParquetFile]:
        if not (os.path.isfile(self._path) and os.access(self._path, os.R_OK)):
            raise InputError(f"cannot read {self._path}: Parquet must be a file that can be opened")
        try:
            with pa.OSFile(os.fsencode(self._path)) as source:
                yield pq.ParquetFile(
                    source,
                    buffer_size=_BUFFER_BYTES,
                    pre_buffer=False,
                    page_checksum_verification=True,
                    coerce_int96_timestamp_unit="us",  # Spark cannot read nanoseconds back.
                )
        except (pa.ArrowException, OSError, UnicodeError):  # Its message may quote the data.
            raise self._damage() from None

    def _damage(self) -> InputError:
        return InputError(f"{self.name} is a damaged, truncated or encrypted Parquet file")

    def _refuse(self, objection: str) -> None:
        if objection:
            raise InputError(f"{self.name} {objection}")


def _partitions(path: str) -> Iterator[tuple[str, str | None]]:
    for folder in Path(path).absolute().parent.parts:
        key, equals, value = map(urllib.parse.unquote, folder.partition("="))
        if equals:
            yield key, None if value == _NULL_PARTITION else value
