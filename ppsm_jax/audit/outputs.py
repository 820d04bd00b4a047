"""The files that an audit writes beside the rows: report, summary, accounts and block list."""

import contextlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO

from ppsm_jax.audit import groups, page, summary
from ppsm_jax.audit.account_lists import Figures
from ppsm_jax.audit.domain import Domain
from ppsm_jax.audit.inputs import Files, first_few
from ppsm_jax.audit.policies import Policies
from ppsm_jax.audit.roster import Roster
from ppsm_jax.audit.settings import CRACKED, DOMAIN, LIST, POT, VAULT, InputSummary, Settings
from ppsm_jax.audit.tally import Tally
from ppsm_jax.errors import InputError
from ppsm_jax.files.escapes import escape
from ppsm_jax.runtime.private_files import private_file
from ppsm_jax.wording import counted


@contextlib.contextmanager
def writing(
    paths: Mapping[str, str],
    source: Files | Domain,
    privileged: Sequence[groups.Group],
    policies: Policies,
    settings: Settings,
    say: Callable[[str], None],
) -> Iterator[Tally]:
    """Gives a tally to add the rows to, and writes the files when the `with` block ends.

    `paths` are by flag, such as {"report": "audit.html"}. They are opened first, so that a bad
    one is refused before any row is scored.
    """
    needs_accounts = bool(privileged) or "accounts" in paths
    if needs_accounts and not _names_accounts(source):
        raise InputError("--groups and --accounts need an input that names accounts, or --hashes")
    if source.census and not settings.enabled_only:
        # The report would say of a group that matches nobody that none of it was cracked.
        for name, found in groups.find(privileged, source.census.names).items():
            if not found.is_member.any():
                raise InputError(f"no member of the group {name} is in the dump")
    tally = Tally(policies, keeps_all_rows=needs_accounts or source.census is not None)
    with contextlib.ExitStack() as stack:
        files = {flag: stack.enter_context(private_file(path)) for flag, path in paths.items()}
        yield tally
        tally.uncracked, tally.census = source.uncracked, source.census
        read = _summary_of(source)
        roster = Roster(tally, privileged, read.kind)
        for name, found in roster.groups.items():
            if found.missing:
                say(f"Warning: the accounts lack {found.missing:,} of the members of {name}")
        figures = summary.summarise(tally, roster, settings, read)
        write_figures(figures, files)
        if file := files.get("block_list"):
            file.writelines(f"{escape(word)}\n".encode() for word, _ in summary.block_list(tally))
        if file := files.get("accounts"):
            file.writelines(roster.csv(settings.show_passwords))
            if source.uncracked and not source.census:
                remedy = "; add --hashes" if source.has_nt_hashes else ""
                lacking = counted(source.uncracked, "uncracked account")
                say(f"Warning: --accounts lacks {lacking}{remedy}")


def write_figures(figures: Figures, files: Mapping[str, IO[bytes]]) -> None:
    if file := files.get("report"):
        file.write(page.render(figures).encode())
    if file := files.get("summary"):
        file.write(json.dumps(figures, indent=1).encode() + b"\n")


def _names_accounts(source: Files | Domain) -> bool:
    return source.has_accounts or source.has_titles


def _summary_of(source: Files | Domain) -> InputSummary:
    return InputSummary(
        name=", ".join(first_few([Path(name).name or name for name in source.names])),
        lines=source.summary(),
        kind=_kind_of(source),
        takes_accounts=_names_accounts(source),
        takes_hashes=source.has_nt_hashes and not source.census,
        unjudged=source.unjudged(),
    )


def _kind_of(source: Files | Domain) -> str:
    if source.census:
        return DOMAIN
    if source.uncracked is not None or (source.from_cracker and source.has_accounts):
        return CRACKED
    if source.from_cracker:
        return POT
    return VAULT if source.is_vault else LIST
