"""Detects a file's form from a sample of its lines. docs/files.md states the rule."""

import itertools
import re
from collections.abc import Iterator

from ppsm_jax.errors import InputError
from ppsm_jax.files import guard, hashcat, hashes, john, pwdump, tables
from ppsm_jax.files.lines import Lines, shorten
from ppsm_jax.files.records import Fit, Form, Parsed, Record, Sample, could_be, share

_COUNTED = re.compile(r" *([0-9]{1,15})(?:[ \t](.*))?", re.DOTALL)
_ALIGNED_COUNT = re.compile(r" +\d+( |$)|\d+\t|\d{7,} ")
_STARTS_WITH_NAME = re.compile(r"[\w.@+$\\-]{2,64}:(?!//| ).")
_MAY_START_WITH_NAME = re.compile(r"[\w .@+$\\/'=(){}*#,-]{2,}:(?!//).")
_MOST, _NEARLY_ALL = 0.5, 0.8  # Shares of the sample.
_MANY = 20  # So many passwords would not all start with a count, or a name and a colon.
_SAMPLE_LINES, _SAMPLE_WIDTH, _SAMPLE_BLOCKS = 1000, 4096, 8


def _split_counted(line: str) -> Record | None:
    match = _COUNTED.fullmatch(line)
    # "123456" alone is a password that lost its count, but "    12" is an empty one's count.
    if not match or (match[2] is None and not line.startswith(" ")):
        return None
    return Record(match[2] or "", int(match[1]))


def _split_any_pot(line: str) -> Parsed:
    digest, colon, password = line.rpartition(":")
    return hashcat.Layout().split(line) or (Record(password, digest=digest) if colon else None)


def _split_account(line: str) -> Parsed:
    account, colon, password = line.partition(":")
    return Record(password, account=account) if colon else john.tally(line)


PLAIN = Form("a plain list")
COUNTED = Form("a counted list", _split_counted, has_counts=True, flag="counted")
ACCOUNTS = Form("account:password", _split_account, has_accounts=True, flag="account")
_POT = Form("a pot file (hash:password)", _split_any_pot, from_cracker=True, flag="pot")
# By --input_format. A fitted form still takes its fields or its delimiter from the sample.
FIXED = {"plain": PLAIN, "counted": COUNTED, "pot": _POT, "account": ACCOUNTS}
FITTED = {"john": john.fit, "pwdump": pwdump.fit, "crack_pos": hashcat.fit, "csv": tables.fit}


def _fit_counted(sample: Sample) -> Fit:
    """Numbers are counts if they are aligned, sorted or many. "12 monkeys" may be a password."""
    counts = [record.occurrences for record in map(_split_counted, sample.lines) if record]
    found = share(_split_counted, sample.lines)
    if share(_ALIGNED_COUNT.match, sample.lines) > _MOST:
        return Fit(COUNTED, found)
    if found < _NEARLY_ALL or len(counts) < 2:
        return Fit(COUNTED, 0)
    if len(counts) >= _MANY or (len(counts) >= 3 and counts == sorted(counts, reverse=True)):
        return Fit(COUNTED, found)
    return Fit(COUNTED, found, could_be("a counted list", "--input_format=counted"))


def _fit_accounts(sample: Sample) -> Fit:
    """What stands before a colon is an account if it is an address, or if many lines have one."""
    lines = sample.lines
    are_many = len(lines) >= _MANY and share(_STARTS_WITH_NAME.match, lines) >= _NEARLY_ALL
    if are_many or share(re.compile(f"{hashes.EMAIL.pattern}:").match, lines) > _MOST:
        return Fit(ACCOUNTS, share(_split_account, lines))
    found = share(lambda line: _MAY_START_WITH_NAME.match(line) and not hashes.is_hash(line), lines)
    flags = "--input_format=account, --input_format=pot, --password_column=NUMBER"
    objection = could_be("account:password, hash:password, a table", flags)
    return Fit(ACCOUNTS, found if len(lines) > 1 else 0, objection)


def _best_fit(sample: Sample, input_format: str) -> Fit:
    """The form that the user asked for, or else the most specific that explains most lines."""
    if forced := "csv" if sample.column else input_format if input_format in FITTED else "":
        fit = FITTED[forced](sample._replace(is_forced=True))
        if fit.share or fit.objection:
            return fit
        return fit._replace(objection=f"is not in the form of --input_format={forced}")
    for rivals in [tables.fit], [pwdump.fit, john.fit, hashcat.fit], [_fit_counted, _fit_accounts]:
        fits = [fit for try_form in rivals if (fit := try_form(sample)).share > _MOST]
        if len(fits) > 1 and not any(fit.objection for fit in fits):
            flags = ", ".join(f"--input_format={fit.form.flag}" for fit in fits)
            return Fit(PLAIN, 0, could_be(", ".join(fit.form.description for fit in fits), flags))
        if fits:
            return next((fit for fit in fits if fit.objection), fits[0])
    return Fit(PLAIN, 1.0)


def detect(
    file: Lines, input_format: str, column: str | None
) -> tuple[Form, list[Record], Iterator[str]]:
    """The file's form, the records of the sample, and all of the file's blocks of lines."""
    form, first = FIXED.get(input_format), file.opening.lstrip()[:1]
    if input_format == "json" or (input_format == "auto" and first in ("{", "[", "<")):
        from ppsm_jax.files import exports

        form = exports.read(file, column, input_format == "json")
    blocks, seen, lines = file.blocks(), [], []  # If `exports` read a document, none is left.
    for block in itertools.islice(blocks, _SAMPLE_BLOCKS):
        seen.append(block)
        lines += block.split("\n")
        if len(lines) - lines.count("") >= _SAMPLE_LINES:
            break
    # In a sorted list the first lines are alike, so the sample also reaches further in.
    spread = lines[_SAMPLE_LINES :: max(len(lines) // _SAMPLE_LINES, 1)]
    lines = [shorten(line, _SAMPLE_WIDTH) for line in lines[:_SAMPLE_LINES] + spread]
    objection, is_guessed = "", form is None and input_format == "auto"
    if form is None:
        has_tally = any(map(john.tally, lines + file.ending.splitlines()))
        sample = Sample(file.name, lines, list(filter(None, lines)), has_tally, column)
        form, _, objection = _best_fit(sample, input_format)
    records = [one for one in form.parse(iter(lines)) if isinstance(one, Record)]
    if is_guessed and not objection:
        objection = guard.objection(form, [one.password for one in records if one.password])
    if objection:
        raise InputError(f"{file.name} {objection}")
    return form, records, itertools.chain(seen, blocks)
