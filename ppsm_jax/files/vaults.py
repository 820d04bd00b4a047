"""Cleans an entry of a password manager's export: references, and secrets in its title."""

import re

from ppsm_jax.files.records import Record, Skipped

_REFERENCE = re.compile(
    r"(?i:\{REF:\w@\w:[^}]+\}|\{S:[^}]+\}|\{(?:TITLE|USERNAME|URL)\})"  # KeePass.
    r"|^\[\[.+\]\]$|^\[~.+~\]$"  # Password Safe's aliases and shortcuts.
    r"|^(?:op|pass)://"  # 1Password and Proton Pass.
)
# In `ftp://ada:secret@host/path?token=secret`, what stands before the host, and what after it.
_BEFORE_HOST = re.compile(r"(?<=://)[^/@:]*(?::.*)?@|^[^\s/@:]+:(?!//)\S*@")
_AFTER_HOST = re.compile(r"(://[^\s/?#;]*|\.[a-z]+(?=[/?#;]\S*=))\S*")
_SHORTEST_HIDDEN = 6  # A shorter password may be in a title by chance.


def entry(record: Record) -> Record | Skipped:
    """Titles are shown where passwords are not, so an address keeps only its scheme and host."""
    if _REFERENCE.search(record.password):
        return Skipped("referring to another entry", is_unjudged=True)
    title = _AFTER_HOST.sub(r"\1", _BEFORE_HOST.sub("", record.title))
    if len(record.password) >= _SHORTEST_HIDDEN:
        title = title.replace(record.password, "…")
    return record._replace(title=title)
