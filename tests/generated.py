"""Fresh passwords of each kind in `cases/strength.tsv`, with the range of that kind."""

import datetime
import random
import string

COMMON = "dragon shadow master sunshine princess football summer flower cookie soccer".split()
WORDS = (
    "harbour lantern glacier mustard ceiling blanket volcano sparrow cabinet whistle orchard "
    "pilgrim thimble gazelle cobbler marble saddle tunnel walrus ferry anvil crumb plough"
).split()
PHRASES = "iloveyousomuch thisismylife godisgreat ihateschool imissyoubaby letmeinnow".split()
FOREIGN = "любовь привет солнце κωδικός αγάπη 密码 パスワード 비밀번호 كلمةسر סיסמה".split()
_COLUMNS = "1qaz 2wsx 3edc 4rfv 5tgb 6yhn 7ujm 8ik, 9ol. 0p;/".split()
_SHIFT = str.maketrans(
    "1234567890,.;/" + string.ascii_lowercase, "!@#$%^&*()<>:?" + string.ascii_uppercase
)


def examples(seed, each):
    """Yields (kind, password, low, high)."""
    r = random.Random(seed)

    def letters(alphabet, length):
        return "".join(r.choices(alphabet, k=length))

    def part(text, shortest):
        length = r.randint(shortest, len(text))
        start = r.randint(0, len(text) - length)
        return text[start : start + length][:: r.choice([1, -1])]

    def columns(count):
        first, direction = r.randint(0, len(_COLUMNS) - count), r.choice([1, -1])
        return [column[::direction] for column in _COLUMNS[first : first + count]]

    def date():
        day = datetime.date(1950, 1, 1) + datetime.timedelta(r.randrange(28_000))
        return day.strftime(r.choice(["%d.%m.%Y", "%Y-%m-%d", "%m/%d/%Y", "%d%m%Y", "%d-%m-%y"]))

    def year():
        return str(r.randint(2020, 2029))

    def common():
        return r.choice(COMMON)

    seasons = ["Spring", "Summer", "Autumn", "Fall", "Winter", "March", "October"]
    accents, leet = str.maketrans("aeou", "äéöü"), str.maketrans("aeo", "@30")
    kinds = {
        "reversed word": (0, 5, lambda: common()[::-1]),
        "repeated word": (0, 6, lambda: common() * r.randint(2, 6)),
        "with a separator": (0, 8, lambda: r.choice(" -_.").join([common()] * r.randint(2, 4))),
        "repeated pair": (0, 7, lambda: letters(string.ascii_letters, 2) * r.randint(5, 15)),
        "repeated character": (0, 6, lambda: r.choice(string.printable[:94]) * r.randint(8, 60)),
        "letter sequence": (0, 6, lambda: part(string.ascii_lowercase, 8)),
        "digit sequence": (0, 7, lambda: part(string.digits * 3, 9)),
        "keyboard walk": (0, 7, lambda: "".join(columns(r.randint(2, 5)))),
        "with shift": (0, 7, lambda: "{}{}".format(*(c := columns(2))[:1], c[1].translate(_SHIFT))),
        "other layouts": (
            0,
            5,
            lambda: part(r.choice(["azertyuiop", "qsdfghjklm", "qwertzuiop"]), 7),
        ),
        "date": (0, 7, date),
        "season and year": (0, 8, lambda: r.choice(seasons) + year() + r.choice("!@#$")),
        "leet and year": (0, 8, lambda: common().capitalize().translate(leet) + year()),
        "word and year": (0, 8, lambda: common().capitalize() + year()),
        "accents": (0, 7, lambda: common().translate(accents)),
        "full width": (0, 6, lambda: "".join(chr(ord(c) + 0xFEE0) for c in common())),
        "unseen script": (0, 8, lambda: r.choice(FOREIGN)),
        "padding": (0, 7, lambda: common() + r.choice(" .*!_") * r.randint(3, 12)),
        "dictionary word": (0, 8, lambda: r.choice([str.lower, str.title])(r.choice(WORDS))),
        "phrase": (0, 8, lambda: r.choice(PHRASES)),
        "12 random characters": (14, 24, lambda: letters(string.printable[:94], 12)),
        "4 random letters": (2, 8, lambda: letters(string.ascii_lowercase, 4)),
        "8 random digits": (5, 9, lambda: r.choice("456789") + letters(string.digits, 7)),
        "five random words": (14, 40, lambda: " ".join(r.sample(WORDS, 5))),
        "16 random letters": (14, 24, lambda: letters(string.ascii_lowercase, 16)),
    }
    for kind, (low, high, make) in kinds.items():
        for _ in range(each):
            yield kind, make(), low, high


def varied(seed, count):
    """The examples, spliced into each other so that rules meet."""
    r, pool = random.Random(seed), [password for _, password, _, _ in examples(seed, 20)]

    def splice():
        a, b = r.sample(pool, 2)
        at = r.randint(0, len(a))
        return r.choice(
            [a, a[:at] + b[: r.randint(1, 9)] + a[at:], a[:8] + r.choice(["Acme", "4cm3"])]
        )

    return [splice()[:40] for _ in range(count)]
