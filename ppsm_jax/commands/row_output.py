"""Where `score_file` sends its scored rows, and in which format."""

import contextlib
import dataclasses
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, Any, NamedTuple

import numpy as np
from absl import flags

from ppsm_jax.audit import stream
from ppsm_jax.audit.inputs import FileReader
from ppsm_jax.commands import common, endings
from ppsm_jax.core.texts import Texts
from ppsm_jax.files import containers, writer
from ppsm_jax.runtime.private_files import private_file

_GZIP_LEVEL = 3  # One thread compresses what all the others score.


class RowOutput(NamedTuple):
    format: Callable[[stream.Table], Any]  # Any thread may call it.
    write: Callable[[Any], None]  # Takes what `format` gave, in input order.
    start: Callable[[], None] = lambda: None
    writes_rows: bool = True


@dataclasses.dataclass(frozen=True)
class _Text:
    file: IO[bytes]
    columns: Sequence[str]
    output_format: str
    must_finish: bool  # Whether the run goes on when its pipe is closed, as by `| head`.

    def format(self, table: stream.Table) -> list[bytes]:
        kept, numeric = {}, []
        for name, column in table["kept"].items():
            if not isinstance(column, Texts):
                from ppsm_jax.meter import arrow_columns

                null = "null" if self.output_format == "jsonl" else ""
                column, is_numeric = arrow_columns.spelt_out(column, name, null)
                if is_numeric:
                    numeric.append(name)
            kept[name] = column
        shown = stream.shown_columns(table, self.columns)
        if "password" in shown:
            nulls = np.flatnonzero(stream.null_rows(table))
            shown["password"] = shown["password"].replacing(nulls, [""] * len(nulls))
        return list(writer.format_rows(kept | shown, self.output_format, numeric))

    def write(self, pieces: Iterable[bytes]) -> None:
        try:
            self.file.writelines(pieces)
            self.file.flush()
        except BrokenPipeError:
            if not self.must_finish:
                raise
            common.discard(self.file)


@contextlib.contextmanager
def opened(
    values: flags.FlagValues, columns: Sequence[str], readers: Sequence[FileReader], is_audit: bool
) -> Iterator[RowOutput]:
    """An `--output` file appears only when the `with` block ends without an error."""
    if values.output is None and is_audit and sys.stdout.isatty():
        # The passwords would only scroll across the screen.
        yield RowOutput(lambda table: None, lambda nothing: None, writes_rows=False)
        return
    output_format, compression = endings.of_rows(values.output or "", values.output_format)
    with contextlib.ExitStack() as stack:
        file: IO[bytes] = sys.stdout.buffer
        if values.output not in (None, "-"):
            file = stack.enter_context(private_file(values.output))
        if compression:
            file = stack.enter_context(_compressing(file, compression))
        if output_format == "parquet":
            from ppsm_jax.integrations import parquet_writer

            kept = [parquet_writer.kept_schema(reader, values.keep_columns) for reader in readers]
            schema = parquet_writer.schema_of(kept, columns)
            write = stack.enter_context(parquet_writer.writing(file, schema))
            yield RowOutput(lambda table: parquet_writer.batch_of(table, schema), write)
        else:
            text = _Text(file, columns, output_format, is_audit or values.fail_under is not None)
            names = [*values.keep_columns, *columns] if values.header else []
            header = writer.header(names, output_format)
            yield RowOutput(text.format, text.write, start=lambda: text.write([header]))


def _compressing(file: IO[bytes], compression: str) -> Any:
    if compression == "zstd":
        zstd = containers.zstd()
        return zstd.ZstdFile(file, "w", options={zstd.CompressionParameter.checksum_flag: 1})
    import gzip

    return gzip.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0)
