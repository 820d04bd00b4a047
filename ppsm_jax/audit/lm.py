"""Turns the cracked halves of an LM hash back into the account's password.

LM hashes a password in upper case, seven characters at a time, so a cracker finds `WINTER2` and
`024!`. The account's NT hash then tells which letters were small.
"""

import itertools
from collections.abc import Mapping

from ppsm_jax.files import pwdump
from ppsm_jax.files.hashes import nt_hash

_MAX_LM_LENGTH = 14


def halves_of(lm: str, cracked: Mapping[str, str]) -> list[str | None]:
    """The text of each half that is not empty, or None where it is not cracked."""
    return [cracked.get(half) for half in (lm[:16], lm[16:]) if half != pwdump.NO_LM[0]]


def in_true_case(capitals: str, nt: str) -> str | None:
    """The mix of cases that has this NT hash, if any. The fewest capitals are tried first."""
    small = [character.lower() for character in capitals]
    letters = [at for at, character in enumerate(capitals) if character != small[at]]
    if len(capitals) > _MAX_LM_LENGTH:
        return None
    for count in range(len(letters) + 1):
        for upper in itertools.combinations(letters, count):
            text = "".join(capitals[at] if at in upper else small[at] for at in range(len(small)))
            if nt_hash(text) == nt:
                return text
    return None
