"""What an audit is of and how it was asked for, which decides the report's words and advice."""

from collections.abc import Sequence
from typing import NamedTuple

WEAK_UNDER = 3  # The report's one meaning of "weak": rated under this, as policies have it.

# Kinds of input.
LIST = "list"  # Passwords as they are, with or without counts or accounts.
VAULT = "vault"  # A password manager's export.
POT = "pot"  # A line for each cracked hash, however many accounts have it.
CRACKED = "cracked"  # A line for each cracked account.
DOMAIN = "domain"  # Every account of a dump, cracked or not.

NOUNS = {LIST: "account", VAULT: "entry", POT: "password", CRACKED: "account", DOMAIN: "account"}


class Terms(NamedTuple):
    context: Sequence[str] = ()
    show_names: bool = False
    enabled_only: bool = False
    accounts_file: str = ""
    weak_under: int = WEAK_UNDER
    kind: str = LIST
    takes_accounts: bool = False  # Whether `--accounts` works for this input.
    takes_hashes: bool = False  # Whether `--hashes` may.
    unjudged: Sequence[str] = ()  # What gave no row that can be trusted, in words.
