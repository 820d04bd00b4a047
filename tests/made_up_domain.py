"""A made-up Windows domain. `python tests/made_up_domain.py FOLDER` writes its files."""

import datetime
import hashlib
import random
import re
import string
import sys
from pathlib import Path

BLANK, NO_LM = "31d6cfe0d16ae931b73c59d7e0c089c0", "aad3b435b51404ee" * 2
_NAMES = "ada bruno chen dara emil farah gus hana ivo jade kofi lena milo nia omar pia".split()
_WORDS = (
    "summer password welcome winter northwind spring autumn dragon monkey football sunshine otter "
    "maple harbor violet lantern pebble coffee london guitar purple tiger garden müller contraseña"
).split()


GROUPS = {"Domain Admins": 700, "Backup Operators": 1900}  # One account in so many is a member.


def _password(rng, name):
    word = _WORDS[int(len(_WORDS) * rng.random() ** 2)]
    year, number = rng.randint(2015, 2026), rng.randint(1, 9999)
    kinds = {
        f"{word.title()}{year}{rng.choice(['', '!'])}": 25,
        f"{word.title()}{number}": 25,
        word + rng.choice(["", "1", "123"]): 10,
        word.title().replace("a", "@").replace("o", "0") + f"{number % 100}!": 10,
        f"{name.title()}#{year}": 8,
        rng.choice(["qwerty123", "1qaz2wsx", "123456789", "aaaaaaaaaaaa", "Password1234"]): 3,
        "-".join(rng.sample(_WORDS, 3)): 8,
        "".join(rng.choices(string.ascii_letters + string.digits + ":!", k=rng.randint(7, 9))): 10,
        "": 0.1,
    }
    return rng.choices(list(kinds), list(kinds.values()))[0]


def _hash(password):
    """Stands in for the NT hash, which the join never computes."""
    return hashlib.md5(password.encode()).hexdigest() if password else BLANK


def day_set(line):
    return datetime.date(2025, 6, 1) - datetime.timedelta(line % 3000)


def write(folder, size=50_000):
    """Writes corp.ntds, corp.pot and a file for each of GROUPS.

    Returns each entry's name, password, status and whether it is cracked.
    """
    rng, entries, dump = random.Random(0), [], []
    for i in range(size):
        first = rng.choice(_NAMES)
        name, cracked = f"NORTHWIND\\{first}.{i}", rng.random() < 0.45
        secret = f"secret {rng.randrange(200) if rng.random() < 0.02 else name}"
        status = "disabled" if rng.random() < 0.08 else ""
        password = _password(rng, first) if cracked else secret
        if not i:
            name, password, status, cracked = "Administrator", "Lantern-Harbor#2291", "", True
        entries.append((name, password, status, cracked))
        if i % 10 == 0:
            earlier = (
                re.sub(r"\d+", lambda n: str(int(n[0]) + 1), password)
                if cracked and i % 30
                else f"Old-{i}"
            )
            entries.append(
                (
                    f"{name}_history0",
                    earlier,
                    "history",
                    i % 20 == 0 or (earlier == password and cracked),
                )
            )
        if i % 25 == 0:
            entries.append((f"PC{i}$", f"pc{i}", "machine", i % 1000 == 0))
    for i, (name, password, status, _) in enumerate(entries):
        nt = _hash(password).upper() if i % 2 else _hash(password)
        lm = _hash(f"LM {name}") if i % 200 == 3 else NO_LM
        note = f" (pwdLastSet={day_set(i)} 09:15)"
        note += f" (status={'Disabled' if status == 'disabled' else 'Enabled'})"
        dump.append(f"{name}:{500 + i}:{lm}:{nt}:::{'' if status == 'history' else note}\n")
    pot = {
        f"{_hash(text)}:{f'$HEX[{text.encode().hex()}]' if ':' in text else text}\n": None
        for _, text, _, cracked in entries
        if cracked and text
    }
    Path(folder, "corp.ntds").write_text("".join(dump), "utf-8")
    Path(folder, "corp.pot").write_text("".join(pot), "utf-8")
    for group, step in GROUPS.items():
        names = [name for name, _, status, _ in entries if status in ("", "disabled")][::step]
        members = "".join(
            name.replace("NORTHWIND", "northwind.example").upper() + "\n" for name in names
        )
        Path(folder, f"{group}.txt").write_text(members, "utf-16")
    return entries


if __name__ == "__main__":
    write(sys.argv[1], *map(int, sys.argv[2:]))
