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
import os
import signal
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple

import numpy as np
from absl import flags

import ppsm_jax
from ppsm_jax import breaches
from ppsm_jax.audit.inputs import Inputs
from ppsm_jax.breaches.lists import NTLM, HashList
from ppsm_jax.commands import common
from ppsm_jax.core.texts import Labels, Texts
from ppsm_jax.errors import InputError
from ppsm_jax.files import writer
from ppsm_jax.files.reader import Reader
from ppsm_jax.limits import RATING_NAMES
from ppsm_jax.meter.policy import Policy
from ppsm_jax.runtime.private_files import is_standard_output, private_file, same_file

if TYPE_CHECKING:
    from ppsm_jax.audit.domain import Domain
    from ppsm_jax.audit.stream import Table
    from ppsm_jax.audit.tally import Audit, Facts
    from ppsm_jax.meter.estimator import Estimator

_DEFAULT_COLUMNS = ("password", "guesses_log10", "rating", "log_score", "note")
_POLICY_COLUMNS = ("accepted", "violations")
_INPUT_COLUMNS = ("count", "account", "title", "status", "line")
_COLUMNS = (
    *_DEFAULT_COLUMNS,
    "warning",
    "base_word",
    "log_probability",
    "network_guesses_log10",
    *_POLICY_COLUMNS,
    "breached",
    *_INPUT_COLUMNS,
    "q",
)
_AUDIT_FILES = ("report", "summary", "accounts", "block_list")
_FAILED_STATUS = 3

_Named = tuple[str, str]  # What a message calls a file, and its path.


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
        f"After all output, exit with {_FAILED_STATUS} unless there were rows, and every one was "
        "judged, has at least this rating and meets the --policy. 0 enforces the policy alone."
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
    columns = _columns(values, reader)
    host, hosts = common.start(values)

    from ppsm_jax.audit import stream
    from ppsm_jax.audit.check import Check
    from ppsm_jax.meter.meter import Meter

    if hosts > 1 and "-" in (*arguments, *values.hashes):
        raise InputError("several hosts need a file that each can read, not standard input")
    kind = stream.ClusterMeter if hosts > 1 else Meter
    meter = kind.load(values.model, values.precision, values.lexicon, values.backend, breached)
    check = None if values.fail_under is None else Check(values.fail_under)
    needed = [*columns, "note"]
    if check:
        needed += ["rating", "accepted"] if policy else ["rating"]
    if _audit_files(values):
        needed += ["guesses_log10", "q", "warning", "base_word", "facts"]
        if breached:
            needed.append("breached")
    score = functools.partial(
        stream.score_rows, meter, reader.batches(), values.context, needed, policy=policy
    )
    if host > 0:
        collections.deque(score(), maxlen=0)
        return 0

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So partial files are removed.
    notes: collections.Counter[str] = collections.Counter()
    with contextlib.ExitStack() as stack:
        output = stack.enter_context(_rows_file(values))
        audit = stack.enter_context(_report(values, reader, policy, meter.estimator))
        common.say(reader.description())
        output_format = _output_format(values)

        def finish(table: Table) -> _Chunk:
            shown = _with_what_was_read(table, reader, columns)
            text = list(writer.format_rows(shown, output_format)) if output else []
            return _Chunk(table, text, audit.describe(table) if audit else None)

        _write([writer.header(columns if values.header else (), output_format)], values, output)
        for table, text, facts in _with_progress(score(finish), reader):
            _write(text, values, output)
            notes.update(table["note"].counts())
            if audit and facts:
                audit.add_described(table, facts)
            if check:
                check.add(table)
    _say_closing_summary(reader, notes, wrote_rows=output is not None)
    if not check:
        return 0
    others = reader.census.failures(check.least_rating, bool(policy)) if reader.census else []
    if failures := check.failures(others + reader.unjudged()):
        common.say(f"score_file: the check failed: {'; '.join(failures)}")
    return _FAILED_STATUS if failures else 0


def _columns(values: flags.FlagValues, reader: Inputs | Domain) -> list[str]:
    extras = {
        "count": reader.has_counts,
        "account": reader.has_accounts,
        "title": reader.has_titles,
        "status": values.hashes,
        **dict.fromkeys(_POLICY_COLUMNS, values.policy),
        "breached": values.breached,
    }
    usual = [*_DEFAULT_COLUMNS, *(name for name, is_shown in extras.items() if is_shown)]
    return list(dict.fromkeys(values.columns or usual))


def _with_what_was_read(table: Table, reader: Inputs | Domain, columns: list[str]) -> Table:
    """Adds what the reader keeps by line to the table, and returns the columns to write."""
    lines = table["line"]
    table["status"], table["title"] = Labels([""], np.zeros_like(lines)), Texts.blank(len(lines))
    if reader.statuses:
        table["status"] = Labels.of(map(reader.statuses.get, lines.tolist(), itertools.repeat("")))
    if reader.has_titles:
        table["title"] = [reader.titles.pop(line, "") for line in lines.tolist()]
    shown = {name: table[name] for name in columns}
    if reader.latin_1 and "password" in shown:
        passwords, rows = table["password"], table["password"].undecoded()
        texts = [reader.latin_1.pop(lines[row], passwords[row]) for row in rows.tolist()]
        shown["password"] = passwords.replacing(rows, texts)
    return shown


def _say_closing_summary(
    reader: Inputs | Domain, notes: collections.Counter[str], wrote_rows: bool
) -> None:
    parts = [reader.summary()]
    for note, count in notes.items():
        if note != "not valid text":
            parts += [f"{count:,} noted as {note}"] if note else []
        elif "--encoding" not in parts[0]:
            parts.append(f"{count:,} {note} (name the code page with --encoding)")
    if not wrote_rows:
        parts.append("rows hold passwords, so none went to the terminal (see --output)")
    common.say("; ".join(parts))


def _rows_file(values: flags.FlagValues) -> contextlib.AbstractContextManager[IO[bytes] | None]:
    """None where a report was asked for, and the passwords would only scroll across a screen."""
    if values.output not in (None, "-"):
        return private_file(values.output)
    is_unwanted = values.output is None and _audit_files(values) and sys.stdout.isatty()
    return contextlib.nullcontext(None if is_unwanted else sys.stdout.buffer)


def _open(
    paths: list[str], values: flags.FlagValues, breached: breaches.Breaches | None
) -> Inputs | Domain:
    options = values.input_format, values.encoding, values.password_column
    inputs = Inputs(
        [Reader(path, *options, values.enabled_only and not values.hashes) for path in paths]
    )
    for reader in inputs.readers:
        if reader.guard:
            reader.guard.thorough = values.fail_under is not None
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
        values.encoding,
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
    outputs = [(f"--{name}", path) for name, path in _audit_files(values).items()]
    if [path for _, path in inputs].count("-") > 1:
        raise common.UsageError("only one file can be standard input")
    for flag, path in outputs:
        if path == "-":
            raise common.UsageError(f"{flag} takes a file, such as /dev/stdout")
    if values.groups and not outputs:
        raise common.UsageError("--groups is for --report, --summary or --accounts")
    for (first, a), (second, b) in itertools.combinations(inputs, 2):
        if first == second and b != "-" and same_file(a, b):
            raise InputError(f"{b} is named twice")
    if values.output not in (None, "", "-"):
        outputs.append(("--output", values.output))
    _protect([*inputs, *_settings_files(values, outputs)], outputs)


def _settings_files(values: flags.FlagValues, outputs: list[_Named]) -> Iterator[_Named]:
    """The files that a run reads beside its inputs. Of a folder, those that an output names."""
    named = [("--lexicon", path) for path in values.lexicon]
    named += [(f"--{flag}", values[flag].value) for flag in ("policy", "breached", "model")]
    yield from ((flag, path) for flag, path in named if path and os.path.isfile(path))
    model = Path(values.model)
    folders = [("--model", model / name) for name in ("model.json", "weights.npz", "checkpoints")]
    folders.append(("one of this program's own", Path(ppsm_jax.__file__).parent))
    if values.breached:
        folders.append(("a part of --breached", Path(values.breached)))
    for (flag, folder), (_, path) in itertools.product(folders, outputs):
        if os.path.isfile(path) and Path(path).resolve().is_relative_to(folder.resolve()):
            yield flag, path


def _protect(read: list[_Named], written: list[_Named]) -> None:
    for (first, a), (second, b) in [
        *itertools.product(read, written),
        *itertools.combinations(written, 2),
    ]:
        if same_file(a, b):
            raise InputError(f"{second} is the same file as {first}")
    for flag, path in read:
        if is_standard_output(path):  # As with `>>`, which would feed the rows back in.
            raise InputError(f"standard output is the same file as {flag}")


def _output_format(values: flags.FlagValues) -> str:
    suffix = Path(values.output or "").suffix[1:].lower()
    chosen = values.output_format or (suffix if suffix in writer.OUTPUT_FORMATS else "tsv")
    if suffix in ("xls", "xlsx"):
        common.say(f"Warning: --output gets {chosen.upper()}, not a workbook; name a .csv file")
    return chosen


def _write(pieces: Iterable[bytes], values: flags.FlagValues, output: IO[bytes] | None) -> None:
    if output is None:
        return
    try:
        output.writelines(pieces)
        output.flush()
    except BrokenPipeError:
        if not _audit_files(values) and values.fail_under is None:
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
    values: flags.FlagValues, reader: Inputs | Domain, policy: Policy | None, estimator: Estimator
) -> contextlib.AbstractContextManager[Audit | None]:
    if not (paths := _audit_files(values)):
        return contextlib.nullcontext()
    from ppsm_jax.audit import outputs, terms
    from ppsm_jax.audit.policies import Policies

    policies = Policies(estimator, policy, Path(values.policy or "").name)
    asked = terms.Terms(
        context=values.context,
        show_names=values.report_names,
        enabled_only=values.enabled_only,
        accounts_file=Path(values.accounts or "").name,
        weak_under=max(terms.WEAK_UNDER, values.fail_under or 0),
    )
    wanted = outputs.Wanted(
        paths, _group_files(values), values.model, values.report_passwords, asked, values.encoding
    )
    return outputs.writing(reader, wanted, policies, common.say)
