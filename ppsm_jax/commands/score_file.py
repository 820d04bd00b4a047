"""Scores every password in some files or folders, or in standard input for `-`.

usage: score_file FILE|FOLDER|-... [--model=fast|small|DIR] [--output=PATH] [--columns=a,b] [flags]

examples:
  ppsm score_file leak.txt.gz --context=acme --output=scores.tsv --report=audit.html
  ppsm score_file hashcat.potfile --hashes=corp.ntds --groups=admins.txt --accounts=who.csv
  ppsm score_file users.parquet --keep_columns=id --context_columns=name --output=scores.parquet
  ppsm score_file shards/ --spark=spark://master:7077 --output=scores/ --report=audit.html
"""

from __future__ import annotations

import collections
import contextlib
import functools
import os
import pickle
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from absl import flags

from ppsm_jax import breaches
from ppsm_jax.audit.inputs import Files, Inputs
from ppsm_jax.breaches.lists import NTLM_DIGITS, HashList
from ppsm_jax.commands import common, endings, overwriting
from ppsm_jax.commands.overwriting import File
from ppsm_jax.errors import InputError, UsageError
from ppsm_jax.integrations import shards
from ppsm_jax.limits import RATING_NAMES
from ppsm_jax.meter.policy import Policy

if TYPE_CHECKING:  # These are imported where they are needed, so that a small job starts fast.
    from ppsm_jax.audit import tally
    from ppsm_jax.audit.check import Check
    from ppsm_jax.audit.domain import Domain
    from ppsm_jax.audit.stream import Table
    from ppsm_jax.meter.meter import Meter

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
# About a million passwords. Fewer would seldom repay putting the lexicons on huge pages, which
# can take 0.1 seconds and saves 2 to 3 % of the time.
_LONG_JOB_BYTES = 8 << 20


class _Scored(NamedTuple):
    """A chunk of rows, and all that is made from it on the thread that scored it."""

    table: Table
    formatted: Any
    for_tally: tally.Chunk | None


def define_flags(values: flags.FlagValues) -> None:
    common.define_model_flag(values)
    common.define_lexicon_flag(values)
    text = "A file to write, in place of standard output. Text may end in .gz or .zst."
    flags.DEFINE_string("output", None, text, values)
    text = "If unset, what the --output name ends in, or else tsv."
    flags.DEFINE_enum("output_format", None, endings.ROW_FORMATS, text, values)
    text = f"Any of {', '.join(_COLUMNS)}. Without log_score and q, scoring is faster."
    flags.DEFINE_list("columns", None, text, values)
    text = "A table's own columns to copy to the output, such as its id."
    flags.DEFINE_flag(common.RepeatableList("keep_columns", [], text), values)
    text = "A table's columns that the attacker knows for each row, such as the user's names."
    flags.DEFINE_flag(common.RepeatableList("context_columns", [], text), values)
    flags.DEFINE_bool("header", True, "Start TSV and CSV with the columns' names.", values)
    common.define_context_flag(values)
    text = "nist, nist-mfa, windows or a JSON file. Rows get its verdict, and ratings under it."
    flags.DEFINE_string("policy", None, text, values)
    text = "Have I Been Pwned's download: a sorted file or a folder of ranges, SHA-1 or NTLM."
    flags.DEFINE_string("breached", None, text, values)
    flags.DEFINE_string("report", None, "Also write an audit report to this HTML file.", values)
    text = "Also write the report's figures to this JSON file."
    flags.DEFINE_string("summary", None, text, values)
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
    text = "How many threads score. If unset, one for each core, or for each of a Spark task's."
    flags.DEFINE_integer("threads", None, text, 1, 1024, flag_values=values)
    text = (
        "A Spark master, such as local[4]. --output is then a folder, which gets a Parquet part "
        "for each input file. Run again, it does only the files that are missing or changed."
    )
    flags.DEFINE_string("spark", None, text, values)
    common.define_host_flags(values)


def main(values: flags.FlagValues, arguments: list[str]) -> int:
    _check_columns(values)
    paths = shards.find(arguments, common.say)
    _check_files(values, arguments, paths)
    policy = None if values.policy is None else Policy.load(values.policy)
    run = _run_here if values.spark is None else _run_on_spark
    return run(values, arguments, paths, policy)


def _run_here(
    values: flags.FlagValues, arguments: list[str], paths: list[str], policy: Policy | None
) -> int:
    endings.of_rows(values.output or "", values.output_format)
    breached = breaches.load(values.breached)
    readers = _reading(values).open_all(paths, for_check=values.fail_under is not None)
    source = _with_dumps(Inputs(readers, _names(arguments)), values, breached)
    columns = _columns_to_write(values, source)
    host, hosts = common.start(values)
    if hosts > 1 and "-" in (*arguments, *values.hashes):
        raise InputError("several hosts need a file that each can read, not standard input")

    from ppsm_jax.audit import stream
    from ppsm_jax.audit.check import Check
    from ppsm_jax.commands import row_output

    meter = _load_meter(values, breached, hosts)
    if sum(os.path.getsize(path) for path in paths if os.path.isfile(path)) >= _LONG_JOB_BYTES:
        meter.estimator.prepare_for_long_job()
    needed = columns + _other_columns_needed(values)
    score = functools.partial(stream.score_rows, meter, source, values.context, needed, policy)
    if host > 0:  # It scores its share of each chunk, and host 0 writes everything.
        for _ in score():
            pass
        return 0

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So partial files are removed.
    check = None if values.fail_under is None else Check(values.fail_under)
    notes: collections.Counter[str] = collections.Counter()
    with (
        row_output.opened(values, columns, readers, is_audit=bool(_audit_files(values))) as output,
        _auditing(values, source, policy, meter) as totals,
    ):

        def finish(table: Table) -> _Scored:
            return _Scored(table, output.format(table), totals.prepare(table) if totals else None)

        common.say(source.description())
        output.start()
        for table, formatted, for_tally in _with_progress(score(finish), source):
            output.write(formatted)
            notes.update(table["note"].counts())
            if totals and for_tally:
                totals.add(for_tally)
            if check:
                check.add(table)
    common.say(_closing_summary(source, notes, output.writes_rows))
    return _status(check, source, policy)


def _run_on_spark(
    values: flags.FlagValues, arguments: list[str], paths: list[str], policy: Policy | None
) -> int:
    from ppsm_jax.commands import spark_run  # noqa: I001 (It says first what is not installed.)
    from ppsm_jax.audit.check import Check
    from ppsm_jax.integrations.spark_parts import STATE
    from ppsm_jax.integrations.spark_shard import Work

    spark_run.check_flags(values, paths)
    meter, reading = _load_meter(values, breaches.load(values.breached), 1), _reading(values)
    check = None if values.fail_under is None else Check(values.fail_under)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So Spark is stopped.
    with spark_run.job(values, arguments, paths, reading, meter, policy) as job:
        source = job.survey(reading, arguments, counts_lines="line" in (values.columns or ()))
        columns = _columns_to_write(values, source)
        with _auditing(values, source, policy, meter) as totals:
            common.say(source.description())
            work = Work(
                meter=pickle.dumps(meter),
                reading=reading,
                context=values.context,
                policy=policy,
                policy_name=Path(values.policy or "").name,
                schema=job.schema(columns),
                needed=columns + _other_columns_needed(values),
                fail_under=values.fail_under,
                is_audit=totals is not None,
                keeps_all_rows=totals is not None and totals.keeps_all_rows,
            )
            job.score(work)
            notes = job.merge(source, check, totals)
    common.say(_closing_summary(source, notes, wrote_rows=True))
    if totals and "password" not in columns:
        state = Path(values.output, STATE)
        common.say(f"Warning: {state} keeps passwords for a rerun; remove it before sharing")
    return _status(check, source, policy)


def _status(check: Check | None, source: Files | Domain, policy: Policy | None) -> int:
    if check and (failures := check.failures(source, has_policy=policy is not None)):
        common.say(f"score_file: the check failed: {'; '.join(failures)}")
        return _FAILED_STATUS
    return 0


def _audit_files(values: flags.FlagValues) -> dict[str, str]:
    return {name: path for name in _AUDIT_FILES if (path := values[name].value)}


def _group_files(values: flags.FlagValues) -> list[str]:
    return [path for item in values.groups for path in item.split(",")]


def _check_columns(values: flags.FlagValues) -> None:
    if values.hashes and (values.keep_columns or values.context_columns):
        raise UsageError("--keep_columns and --context_columns do not go with --hashes")
    if len(set(values.keep_columns)) < len(values.keep_columns):
        raise UsageError("--keep_columns names a column twice")
    if values.columns is None:
        return
    if (unknown := [name for name in values.columns if name not in _COLUMNS]) or not values.columns:
        raise UsageError(f"--columns has '{','.join(unknown)}', but takes {', '.join(_COLUMNS)}")
    for name, flag in (("accepted", "policy"), ("violations", "policy"), ("breached", "breached")):
        if name in values.columns and values[flag].value is None:
            raise UsageError(f"the column {name} needs --{flag}")


def _check_files(values: flags.FlagValues, arguments: list[str], paths: list[str]) -> None:
    if not arguments:
        raise UsageError("name a password file, or - for standard input")
    inputs = [File("the input", path) for path in paths]
    inputs += [File("--hashes", path) for path in values.hashes]
    inputs += [File("--groups", path) for path in _group_files(values)]
    outputs = [File(f"--{name}", path) for name, path in _audit_files(values).items()]
    if [file.path for file in inputs].count("-") > 1:
        raise UsageError("only one file can be standard input")
    for file in outputs:
        if file.path == "-":
            raise UsageError(f"{file.role} takes a file, such as /dev/stdout")
    if values.groups and not outputs:
        raise UsageError("--groups is for --report, --summary or --accounts")
    overwriting.refuse_repeats(inputs)
    if values.output not in (None, "", "-"):
        outputs.append(File("--output", values.output))
    overwriting.refuse(inputs, outputs, values)
    overwriting.refuse_within([path for path in arguments if os.path.isdir(path)], outputs)
    for flag, path in _audit_files(values).items():
        endings.check_audit_file(flag, path)


def _names(arguments: list[str]) -> list[str]:
    return ["standard input" if argument == "-" else argument for argument in arguments]


def _reading(values: flags.FlagValues) -> shards.Reading:
    return shards.Reading(
        input_format=values.input_format,
        encoding=values.encoding,
        password_column=values.password_column,
        enabled_only=values.enabled_only and not values.hashes,  # With --hashes, the dump decides.
        keep_columns=values.keep_columns,
        context_columns=values.context_columns,
    )


def _with_dumps(
    inputs: Inputs, values: flags.FlagValues, breached: breaches.Breaches | None
) -> Inputs | Domain:
    if not values.hashes:
        return inputs
    from ppsm_jax.audit.domain import Domain

    ntlm = breached if isinstance(breached, HashList) and breached.digits == NTLM_DIGITS else None
    if breached and not ntlm:
        common.say("Warning: uncracked accounts are not checked, as --breached has no NTLM hashes")
    return Domain(inputs, values.hashes, values.enabled_only, ntlm, values.encoding)


def _load_meter(values: flags.FlagValues, breached: breaches.Breaches | None, hosts: int) -> Meter:
    from ppsm_jax.audit.stream import ClusterMeter
    from ppsm_jax.meter.meter import Meter

    kind = ClusterMeter if hosts > 1 else Meter
    options = values.precision, values.lexicon, values.backend, breached, values.threads
    return kind.load(values.model, *options)


def _columns_to_write(values: flags.FlagValues, source: Files | Domain) -> list[str]:
    """Ours, which follow the kept ones."""
    optional = {
        "count": source.has_counts,
        "account": source.has_accounts,
        "title": source.has_titles,
        "status": values.hashes,
        **dict.fromkeys(_POLICY_COLUMNS, values.policy),
        "breached": values.breached,
    }
    default = [*_DEFAULT_COLUMNS, *(name for name, is_shown in optional.items() if is_shown)]
    columns = list(dict.fromkeys(values.columns or default))
    for name in values.keep_columns:
        if name in columns:
            raise UsageError(f"the output has its own column {name}; leave that out of --columns")
    return columns


def _other_columns_needed(values: flags.FlagValues) -> list[str]:
    """Those that the closing summary, the check and the audit read."""
    needed = ["note"]
    if values.fail_under is not None:
        needed += ["rating", "accepted"] if values.policy else ["rating"]
    if _audit_files(values):
        from ppsm_jax.audit import tally

        needed += tally.COLUMNS
        if values.breached:
            needed.append("breached")
    return needed


def _auditing(
    values: flags.FlagValues, source: Files | Domain, policy: Policy | None, meter: Meter
) -> contextlib.AbstractContextManager[tally.Tally | None]:
    if not (paths := _audit_files(values)):
        return contextlib.nullcontext()
    from ppsm_jax.audit import groups, outputs
    from ppsm_jax.audit.policies import Policies
    from ppsm_jax.audit.settings import WEAK_UNDER, Settings

    privileged = groups.read(_group_files(values), values.encoding)
    policies = Policies(meter.estimator, policy, Path(values.policy or "").name)
    settings = Settings(
        model=Path(values.model).name,
        context=values.context,
        show_passwords=values.report_passwords,
        show_names=values.report_names or values.report_passwords,
        enabled_only=values.enabled_only,
        accounts_file=Path(values.accounts or "").name,
        weak_under=max(WEAK_UNDER, values.fail_under or 0),
    )
    return outputs.writing(paths, source, privileged, policies, settings, common.say)


def _with_progress(chunks: Iterator[_Scored], source: Inputs | Domain) -> Iterator[_Scored]:
    if not (sys.stderr and sys.stderr.isatty()):
        yield from chunks
        return
    from tqdm import tqdm

    with tqdm(unit=" rows", unit_scale=True, leave=False, mininterval=0) as bar:
        for chunk in chunks:
            bar.clear()  # The rows may be going to the same terminal.
            yield chunk
            if share := source.share_read():
                bar.total = round(source.rows_read / share)
            bar.update(len(chunk.table["password"]))


def _closing_summary(
    source: Files | Domain, notes: collections.Counter[str], wrote_rows: bool
) -> str:
    parts = [source.summary()]
    for note, count in notes.items():
        if note == "not valid text":
            if "--encoding" not in parts[0]:  # Else the reader has counted them already.
                parts.append(f"{count:,} {note} (name the code page with --encoding)")
        elif note:
            parts.append(f"{count:,} noted as {note}")
    if not wrote_rows:
        parts.append("rows hold passwords, so none went to the terminal (see --output)")
    return "; ".join(parts)
