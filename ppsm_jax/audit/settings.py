"""How an audit was asked for, and what its input was. Both decide the report's words."""

from collections.abc import Sequence
from typing import NamedTuple

WEAK_UNDER = 3  # The report's one meaning of "weak": rated under this, as policies have it.

# Kinds of input.
LIST = "list"  # Passwords as they are, with or without counts or accounts.
VAULT = "vault"  # A password manager's export.
POT = "pot"  # A line for each cracked hash, however many accounts have it.
CRACKED = "cracked"  # A line for each cracked account.
DOMAIN = "domain"  # Every account of a Windows domain's dump, cracked or not.

# What the report calls one row of each kind of input.
NOUNS = {LIST: "account", VAULT: "entry", POT: "password", CRACKED: "account", DOMAIN: "account"}


class Settings(NamedTuple):
    """What the user asked for."""

    model: str = ""
    context: Sequence[str] = ()
    show_passwords: bool = False
    show_names: bool = False
    enabled_only: bool = False
    accounts_file: str = ""
    weak_under: int = WEAK_UNDER


class InputSummary(NamedTuple):
    """What is known of the input once it has been read."""

    name: str = ""
    lines: str = ""  # What became of them, such as "6 lines gave 5 rows; 1 empty".
    kind: str = LIST
    takes_accounts: bool = False  # Whether `--accounts` works for this input.
    takes_hashes: bool = False  # Whether `--hashes` may.
    unjudged: Sequence[str] = ()  # In words, what may hide a weak password but has no rating.
