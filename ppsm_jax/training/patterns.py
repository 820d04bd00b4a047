"""Generates the weak patterns that old leaks lack, for a model to learn.

Leaks from before 2012 hold no recent years, and few reversed words, spelt-out phrases
or policy-shaped passwords. A model that never saw them would call them strong.
"""

import collections
import datetime
import itertools
import random
from collections.abc import Callable, Mapping

_CALENDAR = (
    "spring summer autumn fall winter " * 3
    + "january february march april may june july august september october november december"
).split()
_OFFICE = "welcome password changeme admin letmein login test temp hello company secret".split()
_LEET = {"a": "@@4", "e": "3", "i": "11!", "o": "0", "s": "$$5", "t": "7", "l": "1"}
_DATE_FORMATS = ("%d-%m-%Y", "%m-%d-%Y", "%Y-%m-%d", "%d-%m-%y", "%m-%d-%y", "%d-%b-%Y", "%B-%d-%Y")

_THINGS = (
    "you me him her it us them this that life god jesus music money pizza football school work "
    "cats dogs everyone myself chocolate summer coffee"
).split()
_OWNED = (
    "password name life love baby family mom dad dog cat wife husband kids friend friends heart "
    "world job secret angel house car computer account sunshine hero king day way"
).split()
_QUALITIES = (
    "good great cool awesome beautiful happy cute hot mine here back easy hard secret special "
    "amazing perfect crazy strong short free best one king boss greatest man queen"
).split()
_SUBJECTS = [
    *["i am", "you are", "this is", "it is", "life is", "god is", "love is", "we are"] * 2,
    *["im", "youre", "he is", "she is", "its", "today is", "jesus is", "that is"],
]
_VERBS = "love love love hate like need want miss have know trust see forgot".split()
_COMMANDS = "let,trust,open,keep,give,kiss,help,remember,forget,change,dont forget,never".split(",")
_ENDINGS = "forever,so much,too,now,always,please,again,a lot,very much,ever,in,up,out".split(",")


class _Generator:
    def __init__(self, words: Mapping[str, int], common: Mapping[str, int], seed: int) -> None:
        self.random = random.Random(seed)
        self.word = self._sampler(words, len(words), 1.0)
        self.frequent_word = self._sampler(words, 2_000, 1.0)
        self.favourite = self._sampler(common, 20_000, 0.75)
        self.top_favourite = self._sampler(common, 2_000, 0.75)

    def _sampler(self, counts: Mapping[str, int], top: int, power: float) -> Callable[[], str]:
        plain = (word for word in counts if word.isascii() and word.isalpha() and word.islower())
        words = sorted(plain, key=lambda word: -counts[word])[:top] or _OFFICE
        totals = list(itertools.accumulate(counts.get(word, 1) ** power for word in words))
        return lambda: self.random.choices(words, cum_weights=totals)[0]

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def base(self) -> str:
        if self.chance(0.15):
            return self.random.choice(_CALENDAR + _OFFICE)
        return self.favourite() if self.chance(0.7) else self.word()

    def suffix(self) -> str:
        choose = self.random.choice
        year = str(round(self.random.triangular(2008, 2040, 2025)))
        number = choose([year] * 6 + [year[2:], "1", "123", str(self.random.randrange(100))])
        symbol = choose("!!!!!!@@#$*.?_-")
        return choose([number, number, number + symbol, number + symbol, symbol + number])

    def policy(self) -> str:
        return (self.base().capitalize() if self.chance(0.7) else self.base()) + self.suffix()

    def leet(self) -> str:
        swaps = {c: self.random.choice(to) for c, to in _LEET.items() if self.chance(0.55)}
        base = self.base()
        word = (base[0].upper() if self.chance(0.6) else base[0]) + "".join(
            swaps.get(c, c) for c in base[1:]
        )
        return word + (self.suffix() if self.chance(0.6) else "")

    def reversed_word(self) -> str:
        word, ending = self.top_favourite()[::-1], self.random.choice("11123!")
        return word + ending if self.chance(0.1) else word

    def date(self) -> str:
        day = datetime.date(1945, 1, 1) + datetime.timedelta(self.random.randrange(90 * 365))
        text = day.strftime(self.random.choice(_DATE_FORMATS))
        return text.replace("-", self.random.choice(["", "", "", ".", "/", "-"]))

    def _join(self, words: list[str]) -> str:
        if self.chance(0.1):
            words = [word.capitalize() for word in words]
        text = self.random.choice([""] * 12 + [" ", " ", "-", "_", "."]).join(words)
        return text + (self.suffix() if self.chance(0.1) else "")

    def sentence(self) -> str:
        choose = self.random.choice
        owned = choose(["my", "my", "the", "your", "a"]) + " " + choose(_OWNED)
        quality = choose(["", "", "the", "the", "so", "not", "very"]) + " " + choose(_QUALITIES)
        thing = choose([choose(_THINGS), owned])
        text = choose(
            [
                f"{choose(_SUBJECTS)} {choose([quality, quality, owned])}",
                f"{choose(['i', 'i', 'i', 'we', 'you', 'i dont'])} {choose(_VERBS)} {thing}",
                f"{choose(_COMMANDS)} {thing}",
                f"{owned} is {quality}",
            ]
        )
        longer = f"{text} {choose(_ENDINGS)}"
        return self._join((longer if self.chance(0.25) else text).split())

    def joined_words(self) -> str:
        return self._join([self.frequent_word() for _ in range(self.random.choice([2, 2, 3]))])


def generate(
    words: Mapping[str, int], common: Mapping[str, int], size: int, seed: int = 0
) -> collections.Counter[str]:
    """Draws `size` patterned passwords, from counts of dictionary words and common passwords."""
    generator = _Generator(words, common, seed)
    shares = {
        generator.policy: 26,
        generator.leet: 14,
        generator.reversed_word: 22,
        generator.date: 8,
        generator.sentence: 20,
        generator.joined_words: 10,
    }
    kinds = generator.random.choices(list(shares), list(shares.values()), k=size)
    return collections.Counter(kind() for kind in kinds)
