"""Where `score_file` sends its scored rows, and in which format."""

import contextlib
import dataclasses
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from absl import flags

from ppsm_jax.commands import common
from ppsm_jax.files import writer
from ppsm_jax.runtime.private_files import private_file


@dataclasses.dataclass(frozen=True)
class RowOutput:
    file: IO[bytes] | None  # None if the rows are written nowhere.
    columns: Sequence[str]
    output_format: str
    must_finish: bool  # Whether the run goes on when its pipe is closed, as by `| head`.

    def format(self, table: Mapping[str, Any]) -> list[bytes]:
        """The text of a table's rows. Any thread may call it."""
        if self.file is None:
            return []
        shown = {name: table[name] for name in self.columns}
        if "password" in shown:  # `$HEX[6e69f16f]` is shown as "niño", though it has no rating.
            rows = np.flatnonzero(table["latin_1"].sizes)
            shown["password"] = table["password"].replacing(rows, list(table["latin_1"][rows]))
        return list(writer.format_rows(shown, self.output_format))

    def write_header(self, with_names: bool) -> None:
        self.write([writer.header(self.columns if with_names else (), self.output_format)])

    def write(self, pieces: Iterable[bytes]) -> None:
        if self.file is None:
            return
        try:
            self.file.writelines(pieces)
            self.file.flush()
        except BrokenPipeError:
            if not self.must_finish:
                raise
            common.discard(self.file)


@contextlib.contextmanager
def opened(values: flags.FlagValues, columns: Sequence[str], is_audit: bool) -> Iterator[RowOutput]:
    """An `--output` file appears only when the `with` block ends without an error."""
    file: contextlib.AbstractContextManager[IO[bytes] | None]
    if values.output not in (None, "-"):
        file = private_file(values.output)
    elif values.output is None and is_audit and sys.stdout.isatty():
        file = contextlib.nullcontext()  # The passwords would only scroll across the screen.
    else:
        file = contextlib.nullcontext(sys.stdout.buffer)
    must_finish = is_audit or values.fail_under is not None
    with file as stream:
        yield RowOutput(stream, columns, _format_of(values), must_finish)


def _format_of(values: flags.FlagValues) -> str:
    ending = Path(values.output or "").suffix[1:].lower()
    chosen = values.output_format or (ending if ending in writer.OUTPUT_FORMATS else "tsv")
    if ending in ("xls", "xlsx"):
        common.say(f"Warning: --output gets {chosen.upper()}, not a workbook; name a .csv file")
    return chosen
