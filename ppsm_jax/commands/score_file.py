"""Scores every password in a file, or in standard input for `-`.

usage: score_file FILE|- [--model=fast|small|DIR] [--output=PATH] [--columns=a,b] [flags]

examples:
  ppsm score_file leak.txt.gz --context=acme --output=scores.tsv --report=audit.html
  ppsm score_file hashcat.potfile --hashes=corp.ntds --report=audit.html --summary=audit.json
"""

from __future__ import annotations

import collections
import contextlib
import functools
import itertools
import json
import signal
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple

from absl import flags

from ppsm_jax.commands import common
from ppsm_jax.errors import InputError
from ppsm_jax.files import writer
from ppsm_jax.files.private import private_file, same_file
from ppsm_jax.files.reader import Reader
from ppsm_jax.limits import RATING_NAMES
from ppsm_jax.text.packed import Labels

if TYPE_CHECKING:
    from ppsm_jax.audit.domain import Domain
    from ppsm_jax.audit.stream import Table
    from ppsm_jax.audit.tally import Audit, Facts

_DEFAULT_COLUMNS = ("password", "guesses_log10", "rating", "log_score", "note")
_COLUMNS = (*_DEFAULT_COLUMNS, "warning", "count", "account", "status", "line", "q")
_FAILED_STATUS = 3
_MOST_UNREAD = 0.01


class _Chunk(NamedTuple):
    """All that is made on the core that scored the rows."""

    table: Table
    text: list[bytes]
    facts: Facts | None  # For the report.


def define_flags(values: flags.FlagValues) -> None:
    common.define_model_flag(values)
    common.define_lexicon_flag(values)
    flags.DEFINE_string("output", None, "A file to write, in place of standard output.", values)
    text = "If unset, what the --output name ends in, or else tsv."
    flags.DEFINE_enum("output_format", None, writer.OUTPUT_FORMATS, text, values)
    text = f"Any of {', '.join(_COLUMNS)}. Without log_score and q, scoring is faster."
    flags.DEFINE_list("columns", None, text, values)
    flags.DEFINE_bool("header", True, "Start TSV and CSV with the columns' names.", values)
    common.define_context_flag(values)
    flags.DEFINE_string("report", None, "Also write an audit report to this HTML file.", values)
    flags.DEFINE_string(
        "summary", None, "Also write the report's figures to this JSON file.", values
    )
    text = "Show passwords, base words and names in the report and the summary."
    flags.DEFINE_bool("report_passwords", False, text, values)
    text = "A pwdump or secretsdump file. FILE is then its pot file, and each row an account."
    flags.DEFINE_string("hashes", None, text, values)
    text = (
        f"After all output, exit with {_FAILED_STATUS} if any row is rated lower than this, "
        f"or if over {_MOST_UNREAD:.0%} of the lines were not in the file's form."
    )
    flags.DEFINE_integer("fail_under", None, text, 0, len(RATING_NAMES) - 1, flag_values=values)
    common.define_input_flags(values)
    common.define_precision_flag(values)
    common.define_backend_flag(values)
    common.define_host_flags(values)


def main(values: flags.FlagValues, arguments: list[str]) -> int:
    _check(values, arguments)
    reader = _open(arguments[0], values)
    extras = ["count"] * reader.has_counts + ["account"] * reader.has_accounts
    extras += ["status"] * bool(values.hashes)
    columns = list(dict.fromkeys(values.columns or [*_DEFAULT_COLUMNS, *extras]))
    host, hosts = common.start(values)

    from ppsm_jax.audit import stream
    from ppsm_jax.meter import Meter

    if hosts > 1 and "-" in (arguments[0], values.hashes):
        raise InputError("several hosts need a file that each can read, not standard input")
    kind = stream.ClusterMeter if hosts > 1 else Meter
    meter = kind.load(values.model, values.precision, values.lexicon, values.backend)
    needed = [*columns, "note", *["rating"] * bool(values.fail_under)]
    needed += ["guesses_log10", "q", "warning"] * bool(values.report or values.summary)
    score = functools.partial(stream.score_rows, meter, reader.batches(), values.context, needed)
    if host > 0:
        collections.deque(score(), maxlen=0)
        return 0

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So partial files are removed.
    notes: collections.Counter[str] = collections.Counter()
    too_weak = 0
    with contextlib.ExitStack() as stack:
        output = sys.stdout.buffer
        if values.output not in (None, "-"):
            output = stack.enter_context(private_file(values.output))
        audit = stack.enter_context(_report(values, reader))
        common.say(reader.description())
        output_format = _output_format(values)

        def finish(table: Table) -> _Chunk:
            if reader.has_accounts or "status" in columns:
                statuses = map(reader.statuses.get, table["line"].tolist(), itertools.repeat(""))
                table["status"] = Labels.of(statuses)
            shown = {name: table[name] for name in columns}
            text = list(writer.format_rows(shown, output_format))
            return _Chunk(table, text, audit.describe(table) if audit else None)

        _write([writer.header(columns, output_format)] * values.header, values, output)
        for table, text, facts in _with_progress(score(finish), reader):
            _write(text, values, output)
            notes.update(table["note"].counts())
            if audit and facts:
                audit.add_described(table, facts)
            if values.fail_under:  # A row with no score has a rating of -1.
                too_weak += ((table["rating"] >= 0) & (table["rating"] < values.fail_under)).sum()
    del notes[""]
    common.say(
        "; ".join([reader.summary(), *(f"{n:,} noted as {note}" for note, n in notes.items())])
    )
    failures = list(_failures(reader, too_weak, values.fail_under)) if values.fail_under else []
    for failure in failures:
        common.say(f"score_file: {failure}")
    return _FAILED_STATUS if failures else 0


def _failures(reader: Reader | Domain, too_weak: int, least: int) -> Iterator[str]:
    if too_weak:
        yield f"{too_weak:,} of {reader.rows_read:,} rated under {least}"
    for name, unread, lines in reader.unread():
        if unread > _MOST_UNREAD * lines:
            yield f"{unread:,} of the {lines:,} lines of {name} are not in its form: unchecked"


def _open(path: str, values: flags.FlagValues) -> Reader | Domain:
    reader = common.open_reader(path, values)
    if not values.hashes:
        return reader
    from ppsm_jax.audit.domain import Domain

    return Domain(reader, values.hashes)


def _check(values: flags.FlagValues, arguments: list[str]) -> None:
    if len(arguments) != 1:
        raise common.UsageError("name one password file, or - for standard input")
    if values.columns == [] or set(values.columns or []) - set(_COLUMNS):
        wrong = ",".join(name for name in values.columns if name not in _COLUMNS)
        raise common.UsageError(f"--columns has '{wrong}', but takes {', '.join(_COLUMNS)}")
    if arguments[0] == values.hashes == "-":
        raise common.UsageError("only one of the input and --hashes can be standard input")
    if values["hashes"].present > 1:
        raise common.UsageError("--hashes takes one file; join several dumps with cat")
    if values.summary == "-":
        raise common.UsageError("--summary takes a file, such as /dev/stdout")
    inputs = {"the input": arguments[0], "--hashes": values.hashes}
    outputs = {f"--{name}": values[name].value for name in ("output", "report", "summary")}
    for (first, a), (second, b) in itertools.combinations((inputs | outputs).items(), 2):
        if a and b and b != "-" and second in outputs and same_file(a, b):
            raise InputError(f"{second} is the same file as {first}")


def _output_format(values: flags.FlagValues) -> str:
    suffix = Path(values.output or "").suffix[1:].lower()
    chosen = values.output_format or (suffix if suffix in writer.OUTPUT_FORMATS else "tsv")
    if suffix in ("xls", "xlsx"):
        common.say(f"Warning: --output gets {chosen.upper()}, not a workbook; name a .csv file")
    return chosen


def _write(pieces: Iterable[bytes], values: flags.FlagValues, output: IO[bytes]) -> None:
    try:
        output.writelines(pieces)
        output.flush()
    except BrokenPipeError:
        if not (values.report or values.summary or values.fail_under):
            raise
        # These need every row, even if nobody is left to read the rows.
        common.discard(output)


def _with_progress(chunks: Iterator[_Chunk], reader: Reader | Domain) -> Iterator[_Chunk]:
    if not (sys.stderr and sys.stderr.isatty()):
        yield from chunks
        return
    from tqdm import tqdm

    with tqdm(unit=" rows", unit_scale=True, leave=False, mininterval=0) as bar:
        for chunk in chunks:
            bar.clear()  # The rows may be going to the same terminal.
            yield chunk
            if share := reader.share_read():
                bar.total = round(reader.rows_read / share)
            bar.update(len(chunk.table["password"]))


@contextlib.contextmanager
def _report(values: flags.FlagValues, reader: Reader | Domain) -> Iterator[Audit | None]:
    if not (values.report or values.summary):
        yield None
        return
    from ppsm_jax.audit import domain, page, summary, tally

    audit = tally.Audit()
    with contextlib.ExitStack() as stack:
        html_file, json_file = (
            stack.enter_context(private_file(path)) if path else None
            for path in (values.report, values.summary)
        )
        yield audit
        audit.uncracked = reader.uncracked
        audit.census = reader.census if isinstance(reader, domain.Domain) else None
        names = (Path(reader.name).name, Path(values.model).name)
        figures = summary.summarise(audit, *names, reader.summary(), values.report_passwords)
        if html_file:
            html_file.write(page.render_figures(figures).encode())
        if json_file:
            json_file.write(json.dumps(figures, indent=1).encode() + b"\n")
