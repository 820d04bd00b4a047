"""Generated passwords of each kind in `cases/strength.tsv`, with the range of that kind."""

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
SERIES = [
    "thursday friday saturday sunday",
    "june july august september october",
    "five six seven eight nine",
    "eins zwei drei vier",
    "un deux trois quatre cinq",
    "lunes martes miercoles jueves",
    "delta echo foxtrot golf hotel",
    "mercury venus earth mars jupiter",
]
FAMOUS = [
    "may the force be with you",
    "the cake is a lie",
    "all your base are belong to us",
    "winter is coming",
    "i think therefore i am",
    "twinkle twinkle little star",
    "never gonna give you up",
    "houston we have a problem",
]
CONSTANTS = ["2.718281828459045", "3141592653589793", "1.6180339887", "2357111317192329"]
NOT_ENGLISH = (
    "Schmetterling Weihnachten bibliothèque grenouille mariposa cumpleaños arcobaleno "
    "saudade gelukkig kärlek rakkaus szerelem truskawka günaydın selamat"
).split()
RUSSIAN = "любовь солнце машина собака наташа спартак".split()
RUSSIAN_WORDS = "маяк бобёр чернила овраг скрипка подкова изюм тюлень верстак кувшин".split()
ROWS = ["pyfgcrl", "qjkxbmwvz", "arstdhneio", "фывапролдж", "ячсмитьбю", "wxcvbn,;:!", "yxcvbnm,.-"]
SHIFTED_ROWS = ['!"£$%^&*()_+', '!"§$%&/()=?', "&é\"'(-è_çà)=", "~!@#$%^&*()_+"]
_ON_QWERTY = "qwertyuiop[]asdfghjkl;'zxcvbnm,.", "йцукенгшщзхъфывапролджэячсмитьбю"
_DRAWN = {"a": "/\\", "o": "()", "w": "vv", "m": "|\\/|", "h": "|-|", "n": "|\\|", "k": "|<"}
_COLUMNS = "1qaz 2wsx 3edc 4rfv 5tgb 6yhn 7ujm 8ik, 9ol. 0p;/".split()
_SHIFT = str.maketrans(
    "1234567890,.;/" + string.ascii_lowercase, "!@#$%^&*()<>:?" + string.ascii_uppercase
)
MONTHS = "January February March April May June July August September October November".split()
OTHER_MONTHS = "Oktober März août février diciembre marzo outubro gennaio марта maart".split()
SENTENCE = [
    ["i want to", "we have to", "i need to", "you should", "i am going to", "we will", "i can not"],
    ["find a", "get a", "buy a", "have a", "make a", "see the"],
    ["new job", "better life", "big house", "new car", "good friend", "little money", "long day"],
]
NAMES = "Priyanka Chinedu Thandiwe Giovanni Aleksandr Mohammed Yolanda Siddharth Francesca".split()
BRANDS = "Netflix Minecraft Instagram Discord Roblox Samsung Nintendo Telegram Spotify".split()
BOOKS = "Genesis Proverbs Isaiah Matthew Romans Habakkuk Ephesians Salmos Phil".split()
_ROWS = "1234567890-", "qwertyuiop[", "asdfghjkl;'", "zxcvbnm,./"
_TO_THE_RIGHT = str.maketrans("".join(r[:-1] for r in _ROWS), "".join(r[1:] for r in _ROWS))
# No rule makes these: they show only that the lexicon holds what it should.
LISTED = {
    *("dictionary word", "phrase", "famous phrase", "word sequence", "number constant"),
    *("unseen script", "non-English word"),
}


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

    def between(first, last, length):
        return "".join(chr(r.randint(first, last)) for _ in range(length))

    def spelt_date(months, forms):
        day, year = r.randint(1, 28), r.randint(1950, 2025)
        ending = {1: "st", 2: "nd", 3: "rd"}.get(day % 20, "th")
        return r.choice(forms).format(d=day, th=ending, m=r.choice(months), y=year)

    def phone():
        form = r.choice(["(###) ###-####", "+1 ### ### ####", "###.###.####", "+1 (###) ###-####"])
        return "".join(r.choice("23456789") if sign == "#" else sign for sign in form)

    def groups():
        first, step = r.choice([(r.randint(1, 60), 1), *((n, n) for n in (2, 3, 5, 10, 11, 100))])
        return r.choice(",:-. /").join(str(first + step * i) for i in range(r.randint(5, 8)))

    def address():
        form = r.choice(["{}@gmail.com", "{}@example.com", "https://www.{}.com", "http://{}.org/"])
        return form.format(common())

    def counted():
        first = r.randint(0, 2)
        return "".join(f"{letter}{(first + i) % 10}" for i, letter in enumerate(common()))

    def sentence():
        text = "{} {} {}".format(*map(r.choice, SENTENCE))
        return r.choice([text, text.capitalize(), text.replace(" ", "")])

    def in_other_digits():
        zero, digits = ord(r.choice("٠۰०๐")), r.choice(["159753", "123321", "147258369", "112233"])
        return "".join(chr(zero + int(digit)) for digit in digits)

    def series(direction=1):
        words = r.choice(SERIES).split()[::direction]
        start = r.randint(0, len(words) - 3)
        return r.choice(["", " "]).join(words[start : start + r.randint(3, 4)])

    def with_one(table):
        word = r.choice([word for word in COMMON if table.keys() & set(word)])
        letter = r.choice([letter for letter in word if letter in table])
        return word.replace(letter, table[letter], 1)

    def typo():
        word, letter = common(), r.choice(string.ascii_lowercase)
        at = r.randrange(1, len(word) - 1)
        head, tail = word[:at], word[at:]
        return head + r.choice([letter + tail, letter + tail[1:], tail[1::-1] + tail[2:]])

    def interleaved():
        first, second = r.sample(["1234567890", "qwertyuiop", "asdfghjkl", "zxcvbnm"], 2)
        return "".join(map("".join, zip(first, second[: r.randint(4, 6)], strict=False)))

    def stretched(text):
        times = r.randint(2, 3)
        return "".join(character * times for character in text)

    def usual_ending():
        endings = ["@123", "@1234", "123!", "#1", "@786", f"@{year()}", f"{year()}!", "_1993"]
        return r.choice(endings)

    def padded():
        own = r.choice(string.ascii_lowercase)
        return own * r.randint(10, 20) + "".join(r.sample([r.choice(["A", own.upper()]), *"1!"], 3))

    def round_the_alphabet():
        start = r.randint(20, 24)
        return (string.ascii_lowercase * 2)[start : start + r.randint(8, 14)]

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
        "word sequence": (0, 10, series),
        "famous phrase": (0, 10, lambda: r.choice(FAMOUS).replace(" ", r.choice(["", " "]))),
        "stretched word": (0, 10, lambda: stretched(common())),
        "stretched count": (0, 10, lambda: stretched(part(r.choice(["abcdefg", "1234567"]), 4))),
        "number constant": (0, 10, lambda: r.choice(CONSTANTS)[: r.randint(10, 16)]),
        "word, symbol, digits": (
            0,
            8,
            lambda: common() + r.choice("_$#@!") + "12345"[: r.randint(2, 5)],
        ),
        "look-alikes": (0, 9, lambda: common().translate(str.maketrans("aeiost", "431057"))),
        "multi-symbol look-alikes": (0, 9, lambda: with_one(_DRAWN)),
        "twins from another script": (
            0,
            8,
            lambda: with_one(dict(zip("aeoc", "аеос", strict=True))),
        ),
        "shifted rows": (0, 8, lambda: part(r.choice(SHIFTED_ROWS), 6)),
        "other layouts' rows": (0, 9, lambda: part(r.choice(ROWS), 7)),
        "interleaved rows": (0, 9, interleaved),
        "non-English word": (0, 10, lambda: r.choice(NOT_ENGLISH)),
        "English on ЙЦУКЕН": (0, 10, lambda: common().translate(str.maketrans(*_ON_QWERTY))),
        "Russian on QWERTY": (
            0,
            10,
            lambda: r.choice(RUSSIAN).translate(str.maketrans(*_ON_QWERTY[::-1])),
        ),
        "Russian and digits": (0, 8, lambda: r.choice(RUSSIAN) + r.choice(["1", "123", "777"])),
        "repeated emoji": (
            0,
            8,
            lambda: r.choice(["🔥", "🌹", "👍🏽", "🇧🇷", "☀️"]) * r.randint(3, 8),
        ),
        "typo": (0, 8, typo),
        "mirrored word": (0, 8, lambda: (word := common()) + word[::-1]),
        "plus one capital": (
            0,
            8,
            lambda: common() + r.choice(["1", "123"]) + r.choice(string.ascii_uppercase),
        ),
        "month spelt out": (
            0,
            9,
            lambda: spelt_date(
                MONTHS, ["{d} {m} {y}", "{d}{th} of {m} {y}", "{m} {d}{th} {y}", "{d}{m}{y}"]
            ),
        ),
        "date in another language": (
            0,
            9,
            lambda: spelt_date(OTHER_MONTHS, ["{d} {m} {y}", "{d}. {m} {y}"]),
        ),
        "East Asian date": (
            0,
            9,
            lambda: spelt_date(range(1, 13), ["{y}년 {m}월 {d}일", "{y}年{m}月{d}日"]),
        ),
        "phone number": (5, 13, phone),
        "counting in groups": (0, 10, groups),
        "address": (0, 10, address),
        "interleaved with a count": (0, 10, counted),
        "parted by any sign": (0, 8, lambda: r.choice(string.punctuation).join(common())),
        "wrapped in any sign": (
            0,
            8,
            lambda: common().join([r.choice(string.punctuation) * 2] * 2),
        ),
        "word sequence, backwards": (0, 10, lambda: series(-1)),
        "kana and Thai rows": (
            0,
            9,
            lambda: part(
                r.choice(["ちとしはきくまのりれ", "ฟหกดเ้่าสวง", "ぬふあうえおやゆよわ"]), 7
            ),
        ),
        "digits of another script": (0, 7, in_other_digits),
        "a word and a usual ending": (0, 9, lambda: r.choice(NAMES) + usual_ending()),
        "a brand and a usual ending": (0, 9.5, lambda: r.choice(BRANDS) + usual_ending()),
        "known words and a usual ending": (
            0,
            9.99,
            lambda: (
                r.choice(["My", "Blue", "Super", "Happy"])
                + common().title()
                + r.choice(["1", "123", "1!", f"{year()}!"])
            ),
        ),
        "padded to pass a policy": (0, 8, padded),
        "a verse": (0, 9.99, lambda: f"{r.choice(BOOKS)}{r.randint(1, 30)}:{r.randint(1, 30)}"),
        "shift held over digits": (
            0,
            9,
            lambda: common() + str(r.randint(1970, 2029)).translate(_SHIFT),
        ),
        "hands one key aside": (
            0,
            8,
            lambda: (common() + r.choice(["", "1", "12"])).translate(_TO_THE_RIGHT),
        ),
        "round the end of the alphabet": (0, 5.5, round_the_alphabet),
        "spaces around": (0, 6, lambda: " " * r.randint(0, 3) + common() + " " * r.randint(1, 3)),
        "ordinary sentence": (5, 15, sentence),
        "two uncommon words": (5, 11, lambda: "-".join(r.sample(WORDS, 2))),
        "8 random emoji": (12, 40, lambda: between(0x1F400, 0x1F4FC, 8)),
        "8 random Chinese": (12, 60, lambda: between(0x4E00, 0x9FFF, 8)),
        "16 random Cyrillic": (12, 60, lambda: between(0x430, 0x44F, 16)),
        "Russian passphrase": (
            11,
            40,
            lambda: r.choice(["", " "]).join(r.sample(RUSSIAN_WORDS, 4)),
        ),
        "6 extended ASCII": (5, 14.5, lambda: between(0xA1, 0xFF, 6)),
        "random with a mark": (14, 40, lambda: "E\u0301" + letters(string.printable[:62], 14)),
        "random plus a run": (
            12,
            30,
            lambda: letters(string.printable[:62], 11) + part("0123456", 3),
        ),
        "20 random digits": (14, 45, lambda: letters(string.digits, 20)),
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
