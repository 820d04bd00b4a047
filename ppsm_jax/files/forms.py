"""Decides a file's form. Every form, the plain list too, must show that it fits."""

import re

from ppsm_jax.errors import InputError
from ppsm_jax.files import guard, hashcat, hashes, john, pwdump, tables
from ppsm_jax.files.records import Fit, Form, Parsed, Record, Sample, could_be, share

_COUNTED = re.compile(r" *([0-9]{1,15})(?:[ \t](.*))?", re.DOTALL)
_ALIGNED = re.compile(r" +\d+( |$)|\d+\t|\d{7,} ")
_NAMED = re.compile(r"[\w.@+$\\-]{2,64}:(?!//| ).")
_LOOSELY_NAMED = re.compile(r"[\w .@+$\\/'=(){}*#,-]{2,}:(?!//).")
_MOST, _NEARLY_ALL = 0.5, 0.8
_MANY = 20  # Lines, which cannot all start alike by chance.


def _split_counted(line: str) -> Record | None:
    match = _COUNTED.fullmatch(line)
    # Digits alone are a password that lost its count, unless `uniq -c` aligned them.
    if not match or (match[2] is None and not line.startswith(" ")):
        return None
    return Record(match[2] or "", int(match[1]))


def _split_any_pot(line: str) -> Parsed:
    digest, colon, password = line.rpartition(":")
    return hashcat.Layout().split(line) or (Record(password, digest=digest) if colon else None)


def _split_account(line: str) -> Parsed:
    account, colon, password = line.partition(":")
    return Record(password, account=account) if colon else john.tally(line)


PLAIN = Form("a plain list", Record)
COUNTED = Form("a counted list", _split_counted, has_counts=True, flag="counted")
ACCOUNTS = Form("account:password", _split_account, has_accounts=True, flag="account")
NAMED = {
    "plain": PLAIN,
    "counted": COUNTED,
    "pot": Form("a pot file (hash:password)", _split_any_pot, from_cracker=True, flag="pot"),
    "account": ACCOUNTS,
}
# Named too, but the sample settles their fields.
FAMILIES = {"john": john.fit, "pwdump": pwdump.fit, "crack_pos": hashcat.fit, "csv": tables.fit}


def _fit_counted(sample: Sample) -> Fit:
    """Leading numbers that are aligned, sorted or many are no part of passwords."""
    counts = [record.occurrences for record in map(_split_counted, sample.lines) if record]
    found = share(_split_counted, sample.lines)
    if share(_ALIGNED.match, sample.lines) > _MOST:
        return Fit(COUNTED, found)
    is_sure = len(counts) >= _MANY or (len(counts) >= 3 and counts == sorted(counts, reverse=True))
    found *= found >= _NEARLY_ALL and len(counts) > 1
    doubt = could_be("a counted list", "--input_format=counted")
    return Fit(COUNTED, found, "" if is_sure else doubt)


def _fit_accounts(sample: Sample) -> Fit:
    """Names are sure if they are addresses, or many."""
    lines = sample.lines
    addressed = share(re.compile(f"{hashes.EMAIL.pattern}:").match, lines)
    if addressed > _MOST or (len(lines) >= _MANY and share(_NAMED.match, lines) >= _NEARLY_ALL):
        return Fit(ACCOUNTS, share(_split_account, lines))
    flags = "--input_format=account, --input_format=pot, --password_column=NUMBER"
    found = share(lambda x: _LOOSELY_NAMED.match(x) and not hashes.is_hash(x), lines) * (
        len(lines) > 1
    )
    return Fit(ACCOUNTS, found, could_be("account:password, hash:password, a table", flags))


def _fit_plain(sample: Sample) -> Fit:
    """It explains any line, so it stands or falls by the guard."""
    return Fit(PLAIN, 1.0)


# From the most specific to the least.
_RANKS = (
    [tables.fit],
    [pwdump.fit, john.fit, hashcat.fit],
    [_fit_counted, _fit_accounts],
    [_fit_plain],
)


def decide(sample: Sample, input_format: str) -> Form:
    """The form that the user named, or the one that fits. docs/files.md states the rule."""
    if input_format in NAMED:
        return NAMED[input_format]
    if named := "csv" if sample.column else FAMILIES.get(input_format) and input_format:
        fit = FAMILIES[named](sample._replace(is_named=True))
        why_not = fit.why_not or f"is not in the form of --input_format={named}" * (not fit.share)
    else:
        ranked = ([fit for of in rank if (fit := of(sample)).share > _MOST] for rank in _RANKS)
        fit, *rivals = fits = next(filter(None, ranked))
        why_not = next((one.why_not for one in fits if one.why_not), "")
        if rivals and not why_not:
            flags = ", ".join(f"--input_format={one.form.flag}" for one in fits)
            why_not = could_be(", ".join(one.form.description for one in fits), flags)
    if not why_not and input_format == "auto":
        records = (one for one in fit.form.parse(iter(sample.text)) if isinstance(one, Record))
        why_not = guard.objection(fit.form, [one.password for one in records if one.password])
    if why_not:
        raise InputError(f"{sample.name} {why_not}")
    return fit.form
