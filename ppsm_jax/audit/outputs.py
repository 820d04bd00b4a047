"""The files that an audit writes beside the rows."""

import contextlib
import dataclasses
import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ppsm_jax.audit import groups, page, summary, terms
from ppsm_jax.audit.domain import Domain
from ppsm_jax.audit.inputs import Inputs
from ppsm_jax.audit.policies import Policies
from ppsm_jax.audit.roster import Roster
from ppsm_jax.audit.tally import Audit
from ppsm_jax.errors import InputError
from ppsm_jax.files.escapes import escape
from ppsm_jax.runtime.private_files import private_file
from ppsm_jax.wording import counted


@dataclasses.dataclass(frozen=True)
class Wanted:
    paths: dict[str, str]  # By flag: report, summary, accounts and block_list.
    groups: Sequence[str]
    model: str
    show_passwords: bool
    terms: terms.Terms
    encoding: str | None = None


def _warn_of_missing(roster: Roster, say: Callable[[str], None]) -> None:
    for name, (_, missing) in roster.groups.items():
        if missing:
            say(f"Warning: the accounts lack {missing:,} of the members of {name}")


def _kind_of(source: Inputs | Domain) -> str:
    if source.census:
        return terms.DOMAIN
    if source.uncracked is not None or (source.from_cracker and source.has_accounts):
        return terms.CRACKED
    if source.from_cracker:
        return terms.POT
    return terms.VAULT if source.is_vault else terms.LIST


@contextlib.contextmanager
def writing(
    source: Inputs | Domain, wanted: Wanted, policies: Policies, say: Callable[[str], None]
) -> Iterator[Audit]:
    """Gives the tally to add the rows to. Bad paths are refused before any row is scored."""
    members = [groups.read(path, wanted.encoding) for path in wanted.groups]
    if len({group.name for group in members}) < len(members):
        raise InputError("two of the files of --groups have the same name")
    takes_accounts = source.has_accounts or source.has_titles
    if (members or "accounts" in wanted.paths) and not takes_accounts:
        raise InputError("--groups and --accounts need an input that names accounts, or --hashes")
    if source.census:  # A group that matches nobody would read as one in which nobody fell.
        found = groups.find(members, source.census.names)
        for group, (is_member, _) in zip(members, found, strict=True):
            if not is_member.any() and not wanted.terms.enabled_only:
                raise InputError(f"no member of the group {group.name} is in the dump")
    audit = Audit(
        lists_all=bool(source.census or members or "accounts" in wanted.paths), policies=policies
    )
    with contextlib.ExitStack() as stack:
        files = {
            flag: stack.enter_context(private_file(path)) for flag, path in wanted.paths.items()
        }
        yield audit
        audit.uncracked, audit.census = source.uncracked, source.census
        found_terms = wanted.terms._replace(
            kind=_kind_of(source),
            takes_accounts=takes_accounts,
            takes_hashes=source.has_nt_hashes and not source.census,
            unjudged=source.unjudged(),
        )
        roster = Roster(audit, members, found_terms.kind)
        _warn_of_missing(roster, say)
        names = ", ".join(Path(name).name for name in source.names), Path(wanted.model).name
        figures = summary.summarise(
            audit, *names, source.summary(), wanted.show_passwords, found_terms, roster
        )
        if file := files.get("report"):
            file.write(page.render_figures(figures).encode())
        if file := files.get("summary"):
            file.write(json.dumps(figures, indent=1).encode() + b"\n")
        if file := files.get("block_list"):
            file.writelines(f"{escape(word)}\n".encode() for word, _ in summary.blocked(audit))
        if file := files.get("accounts"):
            file.writelines(roster.csv(wanted.show_passwords))
            if source.uncracked and not source.census:
                remedy = "; add --hashes" if source.has_nt_hashes else ""
                lacking = counted(source.uncracked, "uncracked account")
                say(f"Warning: --accounts lacks {lacking}{remedy}")
