"""What people do to a common password to get it past a meter, such as "p.a.s.s" or "ssap"."""

import itertools
import random
import string
from collections.abc import Callable, Iterator, Sequence

Disguise = Callable[[str, random.Random], str | None]

PRINTABLE = string.digits + string.ascii_letters + string.punctuation
EDITS = ("insertion", "substitution", "swap")

# zxcvbn's table, by Dan Wheeler (USENIX Security 2016).
_LOOKALIKES = dict(zip("abcegilostxz", "4@ 8 ({[< 3 69 1!| 1|7 0 $5 +7 % 2".split(), strict=True))
_ZEROS = "٠۰०০๐０"
_BRACKETS = str.maketrans("([{<", ")]}>")
_EMOJI = ("🔥", "❤️", "👍🏽", "🇧🇷", "👩‍💻", "👨‍👩‍👧‍👦", "🏳️‍🌈", "🤷🏿‍♂️")


def edit(password: str, kind: str, draws: random.Random) -> str | None:
    """One random change of a kind in EDITS."""
    if kind == "swap":
        positions = [i for i in range(len(password) - 1) if password[i] != password[i + 1]]
        if not positions:
            return None
        at = draws.choice(positions)
        return password[:at] + password[at + 1] + password[at] + password[at + 2 :]
    if kind == "insertion":
        at = draws.randrange(len(password) + 1)
        return password[:at] + draws.choice(PRINTABLE) + password[at:]
    at = draws.randrange(len(password))
    return password[:at] + draws.choice(PRINTABLE.replace(password[at], "")) + password[at + 1 :]


def _edited(text: str, draws: random.Random) -> str | None:
    return edit(text, draws.choice(EDITS), draws)


def _reversed(text: str, _: random.Random) -> str:
    return text[::-1]


def _in_leet(text: str, draws: random.Random) -> str | None:
    letters = sorted(set(text.lower()) & set(_LOOKALIKES))
    chosen = draws.sample(letters, draws.randint(1, len(letters))) if letters else []
    signs = {letter: draws.choice(_LOOKALIKES[letter]) for letter in chosen}
    return "".join(signs.get(character.lower(), character) for character in text)


def _separated(text: str, draws: random.Random) -> str:
    return draws.choice(string.punctuation + " ").join(text)


def _wrapped(text: str, draws: random.Random) -> str:
    signs = draws.choice(string.punctuation) * draws.randint(1, 3)
    return signs + text + signs.translate(_BRACKETS)


def _interleaved(text: str, draws: random.Random) -> str:
    first, step = draws.choice([(1, 1), (1, 1), (0, 1), (len(text), -1)])
    order = draws.choice([1, -1])
    pairs = zip(text, map(str, itertools.count(first, step)), strict=False)
    return "".join("".join(pair[::order]) for pair in pairs)


def _in_other_digits(text: str, draws: random.Random) -> str:
    zero = ord(draws.choice(_ZEROS))
    return text.translate({ord("0") + digit: zero + digit for digit in range(10)})


def _with_emoji(text: str, draws: random.Random) -> str:
    at = draws.choice([0, len(text), draws.randrange(len(text))])
    return text[:at] + draws.choice(_EMOJI) + text[at:]


def _repeated(text: str, draws: random.Random) -> str:
    return text * draws.randint(2, 3)


def _with_digits(text: str, draws: random.Random) -> str:
    return text + draws.choice(["1", "12", "123", "1234", str(draws.randint(1960, 2029))])


def _capitalised(text: str, draws: random.Random) -> str:
    return draws.choice([text.capitalize(), text.upper()])


def _stretched(text: str, _: random.Random) -> str:
    return "".join(2 * character for character in text)


def _bare(text: str, _: random.Random) -> str:
    return text


_RESPELLINGS = (_in_leet, _separated, _stretched, _capitalised, _in_other_digits)
_ANY = (_bare, *_RESPELLINGS, _edited, _reversed, _wrapped, _interleaved, _repeated, _with_digits)

# Each disguise, with those of which one is applied before it.
DISGUISES: dict[str, tuple[Disguise, Sequence[Disguise]]] = {
    "an edit": (_edited, _ANY),
    "an edit of another reading": (_edited, _RESPELLINGS),
    "an edit inside a repeat": (_edited, [_repeated]),
    "an edit beside digits": (_edited, [_with_digits]),
    "a reversal": (_reversed, _ANY),
    "look-alikes": (_in_leet, _ANY),
    "a sign between the characters": (_separated, _ANY),
    "signs around it": (_wrapped, _ANY),
    "a count between the characters": (_interleaved, _ANY),
    "another script's digits": (_in_other_digits, _ANY),
    "an emoji": (_with_emoji, _ANY),
}


def before_and_after(
    name: str, passwords: Sequence[str], draws: random.Random
) -> Iterator[tuple[str, str]]:
    """Each password under another disguise, and then under the one called `name` too."""
    disguise, earlier = DISGUISES[name]
    for password in passwords:
        before = draws.choice([one for one in earlier if one is not disguise])(password, draws)
        if before and (after := disguise(before, draws)) and after != before:
            yield before, after
