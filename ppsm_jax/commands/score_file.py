"""Scores every password in some files, or in standard input for `-`.

usage: score_file FILE|-... [--model=fast|small|DIR] [--output=PATH] [--columns=a,b] [flags]

examples:
  ppsm score_file leak.txt.gz --context=acme --output=scores.tsv --report=audit.html
  ppsm score_file hashcat.potfile --hashes=corp.ntds --groups=admins.txt --accounts=who.csv
"""

from __future__ import annotations

import collections
import contextlib
import functools
import itertools
import signal
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple

from absl import flags

from ppsm_jax import breaches
from ppsm_jax.audit.inputs import Inputs
from ppsm_jax.breaches.lists import NTLM, HashList
from ppsm_jax.commands import common
from ppsm_jax.errors import InputError
from ppsm_jax.files import writer
from ppsm_jax.files.reader import Reader
from ppsm_jax.limits import RATING_NAMES
from ppsm_jax.policy.rules import Policy
from ppsm_jax.runtime.private_files import private_file, same_file
from ppsm_jax.text.packed import Labels

if TYPE_CHECKING:
    from ppsm_jax.audit.domain import Domain
    from ppsm_jax.audit.stream import Table
    from ppsm_jax.audit.tally import Audit, Facts
    from ppsm_jax.storage.model import Model

_DEFAULT_COLUMNS = ("password", "guesses_log10", "rating", "log_score", "note")
_POLICY_COLUMNS = ("accepted", "violations")
_INPUT_COLUMNS = ("count", "account", "title", "status", "line")
_COLUMNS = (
    *_DEFAULT_COLUMNS,
    "warning",
    "base_word",
    *_POLICY_COLUMNS,
    "breached",
    *_INPUT_COLUMNS,
    "q",
)
_AUDIT_FILES = ("report", "summary", "accounts", "block_list")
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
    text = "nist, nist-mfa, windows or a JSON file. Rows get its verdict, and ratings under it."
    flags.DEFINE_string("policy", None, text, values)
    text = "Have I Been Pwned's download: a sorted file or a folder of ranges, SHA-1 or NTLM."
    flags.DEFINE_string("breached", None, text, values)
    flags.DEFINE_string("report", None, "Also write an audit report to this HTML file.", values)
    flags.DEFINE_string(
        "summary", None, "Also write the report's figures to this JSON file.", values
    )
    text = "Show passwords, base words and names in the report and the summary."
    flags.DEFINE_bool("report_passwords", False, text, values)
    flags.DEFINE_bool("report_names", False, "Show names there, but no password.", values)
    text = "Also write every account, cracked or not, with its findings to this CSV file."
    flags.DEFINE_string("accounts", None, text, values)
    text = "Also write the base words that several accounts use to this file."
    flags.DEFINE_string("block_list", None, text, values)
    text = "A pwdump or secretsdump file, and may be repeated. Each row is then a cracked account."
    flags.DEFINE_multi_string("hashes", [], text, values)
    text = "Files with the names of a privileged group's accounts. It may be repeated."
    flags.DEFINE_multi_string("groups", [], text, values)
    flags.DEFINE_bool("enabled_only", False, "Leave disabled accounts out of everything.", values)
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
    policy = None if values.policy is None else Policy.load(values.policy)
    breached = breaches.load(values.breached)
    reader = _open(arguments, values, breached)
    extras = ["count"] * reader.has_counts + ["account"] * reader.has_accounts
    extras += ["title"] * reader.has_titles + ["status"] * bool(values.hashes)
    extras += [*_POLICY_COLUMNS * bool(policy), *["breached"] * bool(breached)]
    columns = list(dict.fromkeys(values.columns or [*_DEFAULT_COLUMNS, *extras]))
    host, hosts = common.start(values)

    from ppsm_jax.audit import stream
    from ppsm_jax.meter import Meter

    if hosts > 1 and "-" in (*arguments, *values.hashes):
        raise InputError("several hosts need a file that each can read, not standard input")
    kind = stream.ClusterMeter if hosts > 1 else Meter
    meter = kind.load(values.model, values.precision, values.lexicon, values.backend, breached)
    needed = [*columns, "note", *["rating"] * bool(values.fail_under)]
    if _audit_files(values):
        needed += [
            "guesses_log10",
            "q",
            "warning",
            "base_word",
            "facts",
            *["breached"] * bool(breached),
        ]
    score = functools.partial(
        stream.score_rows, meter, reader.batches(), values.context, needed, policy=policy
    )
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
        audit = stack.enter_context(_report(values, reader, policy, meter.model))
        common.say(reader.description())
        output_format = _output_format(values)

        def finish(table: Table) -> _Chunk:
            if reader.has_accounts or "status" in columns:
                statuses = map(reader.statuses.get, table["line"].tolist(), itertools.repeat(""))
                table["status"] = Labels.of(statuses)
            if reader.has_titles or "title" in columns:
                table["title"] = [reader.titles.pop(line, "") for line in table["line"].tolist()]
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


def _failures(reader: Inputs | Domain, too_weak: int, least: int) -> Iterator[str]:
    if too_weak:
        yield f"{too_weak:,} of {reader.rows_read:,} rated under {least}"
    if reader.census and (number := reader.census.breached_under(least)):
        yield f"{number:,} uncracked accounts are in breaches so often that they rate under {least}"
    for name, unread, lines in reader.unread():
        if unread > _MOST_UNREAD * lines:
            yield f"{unread:,} of the {lines:,} lines of {name} are not in its form: unchecked"


def _open(
    paths: list[str], values: flags.FlagValues, breached: breaches.Breaches | None
) -> Inputs | Domain:
    options = values.input_format, values.encoding, values.password_column
    inputs = Inputs(
        [Reader(path, *options, values.enabled_only and not values.hashes) for path in paths]
    )
    for reader in inputs.readers:
        if reader.guard:
            reader.guard.thorough = bool(values.fail_under)
    if not values.hashes:
        return inputs
    from ppsm_jax.audit.domain import Domain

    is_ntlm = isinstance(breached, HashList) and breached.digits == NTLM
    if breached and not is_ntlm:
        common.say("Warning: uncracked accounts are not checked, as --breached has no NTLM hashes")
    return Domain(
        inputs,
        values.hashes,
        values.enabled_only,
        breached if is_ntlm and isinstance(breached, HashList) else None,
    )


def _audit_files(values: flags.FlagValues) -> dict[str, str]:
    return {name: path for name in _AUDIT_FILES if (path := values[name].value)}


def _group_files(values: flags.FlagValues) -> list[str]:
    return [path for item in values.groups for path in item.split(",")]


def _check(values: flags.FlagValues, arguments: list[str]) -> None:
    if not arguments:
        raise common.UsageError("name a password file, or - for standard input")
    if values.columns == [] or set(values.columns or []) - set(_COLUMNS):
        wrong = ",".join(name for name in values.columns if name not in _COLUMNS)
        raise common.UsageError(f"--columns has '{wrong}', but takes {', '.join(_COLUMNS)}")
    for flag, needing in (("policy", _POLICY_COLUMNS), ("breached", ["breached"])):
        if values[flag].value is None and (
            names := [n for n in needing if n in (values.columns or ())]
        ):
            raise common.UsageError(f"the column {names[0]} needs --{flag}")
    inputs = [("the input", path) for path in arguments]
    inputs += [("--hashes", path) for path in values.hashes]
    inputs += [("--groups", path) for path in _group_files(values)]
    inputs += [(f"--{n}", path) for n in ("policy", "breached") if (path := values[n].value)]
    outputs = [(f"--{name}", path) for name, path in _audit_files(values).items()]
    if [path for _, path in inputs].count("-") > 1:
        raise common.UsageError("only one file can be standard input")
    for flag, path in outputs:
        if path == "-":
            raise common.UsageError(f"{flag} takes a file, such as /dev/stdout")
    if values.groups and not outputs:
        raise common.UsageError("--groups is for --report, --summary or --accounts")
    outputs += [("--output", values.output)] * (values.output not in (None, "", "-"))
    for (first, a), (second, b) in itertools.combinations(inputs + outputs, 2):
        if b != "-" and ((second, b) in outputs or first == second) and same_file(a, b):
            raise InputError(
                f"{second} is the same file as {first}"
                if first != second
                else f"{b} is named twice"
            )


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
        if not (_audit_files(values) or values.fail_under):
            raise
        # These need every row, even if nobody is left to read the rows.
        common.discard(output)


def _with_progress(chunks: Iterator[_Chunk], reader: Inputs | Domain) -> Iterator[_Chunk]:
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


def _report(
    values: flags.FlagValues, reader: Inputs | Domain, policy: Policy | None, model: Model
) -> contextlib.AbstractContextManager[Audit | None]:
    if not (paths := _audit_files(values)):
        return contextlib.nullcontext()
    from ppsm_jax.audit import outputs, summary
    from ppsm_jax.audit.policies import Policies

    terms_of_check = f"a rating of {values.fail_under} or more" if values.fail_under else ""
    named = policy and f"{Path(values.policy).name} ({summary.in_words(policy)})"
    shown = values.report_names, values.enabled_only, Path(values.accounts or "").name
    terms = summary.Terms(values.context, named or terms_of_check, *shown)
    wanted = outputs.Wanted(
        paths, _group_files(values), values.model, values.report_passwords, terms
    )
    policies = Policies(model, {Path(values.policy).name: policy} if policy else {})
    return outputs.writing(reader, wanted, policies, common.say)
