"""Made-up passwords and contexts that reach every twist, script and odd character."""

import random
import string

import generated
import helpers

from ppsm_jax.core.tables import TABLES
from ppsm_jax.limits import MAX_LENGTH

CONTEXTS = [
    ["Acme Corp", "ada.lovelace@example.com"],
    ["Jürgen Straßmüller", "1987-03-09", "CORP\\jstrassm"],
    ["Иван Петровский", "王小明", "9.3.87", "ΟΔΥΣΣΕΑΣ"],
    ["MartaKowalczyk\nGoethestr 17", "24/12/2001", ""],
]
KNOWN = (
    "acme lovelace ada.lovelace juergen strassmuller straßmüller jstrassm 0903 870309 3987 "
    "petrovskiy петровский 王小明 odysseas kowalczyk kowal gothestr 1224 24122001"
).split()
ODD = [
    *"ßİıǅﬁ½①²µ€£ёѕςΣ\u0301\u200b\u200d\ufe0f\0\t\x7f\u00a0\ud800가ᄀ密😀🦦𠀀ﷺ",
    "👩‍👩‍👧",
    "🇩🇪",
    "1️⃣",
]
SCRIPTS = [(0x20, 0x7E), (0xA0, 0x17F), (0x391, 0x3A1), (0x410, 0x44F), (0x5D0, 0x5EA)]
SCRIPTS += [(0x621, 0x63A), (0x905, 0x939), (0x3041, 0x3096), (0x4E00, 0x9FA5), (0xAC00, 0xD7A3)]
SCRIPTS += [(0x2190, 0x22FF), (0xFF01, 0xFF5E), (0x1F600, 0x1F64F)]


def disguised(r, text):
    """With one of the twists that the matchers undo, or with noise."""
    at, swaps = (
        r.randrange(len(text)),
        [[*x["swap"].values()] for x in TABLES["readings"] if "swap" in x],
    )
    plain, twins = r.choice([*swaps, *((x["to"], x["from"]) for x in TABLES["lookalikes"])])
    national, keys = r.choice(TABLES["national_keys"]).values()
    drawn = {letter: symbols for symbols, letter in TABLES["long_lookalikes"].items()}

    def some(change):
        return "".join(change(c) if r.random() < 0.6 else c for c in text)

    return r.choice(
        [
            text[::-1],
            text + text[::-1][r.randrange(2) :],
            text + text[at:].swapcase(),
            text[:at] + text[at + 1 :],
            text[:at] + r.choice(string.printable[:95]) + text[at + r.randrange(2) :],
            text[:at] + r.choice(ODD) + text[at:],
            text[:at] + r.choice(TABLES["separators"]) + text[at:],
            text.translate(str.maketrans(national + keys, keys + national)),
            "".join(c * 2 for c in text),
            some(lambda c: c.translate(str.maketrans(plain, twins))),
            some(lambda c: drawn.get(c, c)),
            some(str.upper),
            some(lambda c: c * r.randint(1, 4)),
        ]
    )


def passwords(seed, count):
    r = random.Random(seed)
    examples = [password for _, password, *_ in generated.examples(seed, 30)]
    examples += [password for password, *_ in helpers.strength_cases() if password]
    words = [*generated.COMMON, *generated.WORDS, *generated.FOREIGN, *KNOWN]
    words += "michael jessica daniel 1987 2024 onetwothree tobeornottobe".split()
    keyboards = TABLES["matchers"]["walks"]["keyboards"][1:]
    boards = ["".join(rows) for board in keyboards for rows in board["rows"]]

    def walk():
        keys, stride = r.choice([*boards, string.ascii_letters]), r.choice([1, 1, -1, 2, 3, 12])
        return keys[r.randrange(len(keys)) :: stride][: r.randint(3, 9)]

    def noise():
        first, last = r.choice([SCRIPTS[0], r.choice(SCRIPTS)])
        return "".join(chr(r.randint(first, last)) for _ in range(r.randint(1, 16)))

    def piece():
        woven = "".join(a + b for a, b in zip(walk(), walk(), strict=False))
        text = r.choice([*r.sample(examples, 3), *r.sample(words, 4), walk(), woven, noise()])
        while text and r.random() < 0.4:
            text = disguised(r, text)
        return text

    def password():
        pieces = 30 if r.random() < 0.01 else r.choice([1, 1, 1, 2, 2, 3])
        return r.choice(["", "", " ", "!"]).join(piece() for _ in range(pieces))[:MAX_LENGTH]

    return ["", "a" * MAX_LENGTH, *ODD, *(password() for _ in range(count))]
