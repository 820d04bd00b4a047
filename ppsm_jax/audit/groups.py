"""Groups of privileged accounts: a file of members' names for each, as DPAT takes them."""

import collections
import contextlib
import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ppsm_jax.errors import InputError
from ppsm_jax.files.lines import Lines

# As PowerShell lists an object: PowerView's group members, or Active Directory's.
_PROPERTY = re.compile(r"(\w+)\s*:(?: (.*))?")
_NAME_PROPERTIES = ("membername", "samaccountname")


class Group(NamedTuple):
    name: str
    members: set[tuple[str, str]]  # Each a domain, which may be empty, and a name.


def _identity(account: str) -> tuple[str, str]:
    """`CORP\\Ada`, `corp.local\\ada` and `ada@corp.local` are one."""
    domain, _, name = account.strip().strip('"').casefold().rpartition("\\")
    if not domain:
        name, _, domain = name.partition("@")
    return domain.partition(".")[0], name


def read(path: str, encoding: str | None = None) -> Group:
    with contextlib.closing(Lines(path, encoding)) as source:
        lines = [line.strip() for line in itertools.chain.from_iterable(source.blocks())]
    properties = [(m[1].lower(), m[2] or "") for m in map(_PROPERTY.fullmatch, lines) if m]
    accounts = [] if properties else [line for line in lines if line]
    domain = ""
    for key, value in properties:
        domain = value if key == "memberdomain" else domain
        accounts += [f"{domain}\\{value}" if domain else value] * (key in _NAME_PROPERTIES)
    if not accounts:
        raise InputError(
            f"the group {path} has no members; it takes an account's name on each line"
        )
    return Group(Path(path).name.removesuffix(".txt"), set(map(_identity, accounts)))


def find(groups: Sequence[Group], accounts: Sequence[str]) -> list[tuple[np.ndarray, int]]:
    """For each group: which of the accounts are in it, and how many members are none of them."""
    wanted = {name for group in groups for _, name in group.members}
    namesakes = collections.defaultdict(list)
    for row, (domain, name) in enumerate(map(_identity, accounts if groups else ())):
        if name in wanted:
            namesakes[name].append((domain, row))
    found = []
    for group in groups:
        is_member, missing = np.zeros(len(accounts), bool), 0
        for domain, name in group.members:
            # A domain's short name need not be the start of its long one.
            rows = [row for own, row in namesakes[name] if own == domain]
            rows = rows or [row for _, row in namesakes[name]]
            is_member[rows], missing = True, missing + (not rows)
        found.append((is_member, missing))
    return found
