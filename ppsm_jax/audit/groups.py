"""Groups of privileged accounts, such as Domain Admins. Each is a file of its members' names."""

import collections
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ppsm_jax.errors import InputError
from ppsm_jax.files.lines import Lines

# PowerShell lists a member's properties as lines such as `MemberName : ada`.
_PROPERTY = re.compile(r"(\w+)\s*:(?: (.*))?")
_NAME_PROPERTIES = ("membername", "samaccountname")


class Group(NamedTuple):
    name: str
    members: set[tuple[str, str]]  # Each a domain, which may be empty, and a name.


class Membership(NamedTuple):
    is_member: np.ndarray  # For each account.
    missing: int  # The members that are not among the accounts.


def read(paths: Sequence[str], encoding: str | None) -> list[Group]:
    groups = [_read_one(path, encoding) for path in paths]
    if len({group.name for group in groups}) < len(groups):
        raise InputError("two of the files of --groups have the same name")
    return groups


def _read_one(path: str, encoding: str | None) -> Group:
    lines = [line.strip() for line in Lines(path, encoding) if line.strip()]
    properties = [(m[1].lower(), m[2] or "") for m in map(_PROPERTY.fullmatch, lines) if m]
    accounts, domain = [] if properties else lines, ""
    for key, value in properties:
        if key == "memberdomain":
            domain = value
        elif key in _NAME_PROPERTIES:
            accounts.append(f"{domain}\\{value}" if domain else value)
    if not accounts:
        raise InputError(
            f"the group {path} has no members; it takes an account's name on each line"
        )
    return Group(Path(path).name.removesuffix(".txt"), set(map(_domain_and_name, accounts)))


def _domain_and_name(account: str) -> tuple[str, str]:
    """("corp", "ada") for each of `CORP\\Ada`, `corp.local\\ada` and `ada@corp.local`."""
    domain, _, name = account.strip().strip('"').casefold().rpartition("\\")
    if not domain:
        name, _, domain = name.partition("@")
    return domain.partition(".")[0], name


def find(groups: Sequence[Group], accounts: Sequence[str]) -> dict[str, Membership]:
    """Which of the accounts are in each group, by the group's name."""
    if not groups:
        return {}
    wanted = {name for group in groups for _, name in group.members}
    with_name = collections.defaultdict(list)
    for row, (domain, name) in enumerate(map(_domain_and_name, accounts)):
        if name in wanted:
            with_name[name].append((domain, row))
    found = {}
    for group in groups:
        is_member, missing = np.zeros(len(accounts), bool), 0
        for domain, name in group.members:
            # CORP may be short for hq.example, so if no domain matches, the name alone decides.
            rows = [row for own, row in with_name[name] if own == domain]
            rows = rows or [row for _, row in with_name[name]]
            is_member[rows] = True
            if not rows:
                missing += 1
        found[group.name] = Membership(is_member, missing)
    return found
