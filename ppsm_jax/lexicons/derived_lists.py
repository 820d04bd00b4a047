"""Lists that libraries give or derive, for a lexicon. They need the `lexicon` extra."""

import collections
import contextlib
import re
import sqlite3
import unicodedata
from collections.abc import Callable, Iterator, Mapping

from ppsm_jax.errors import InputError

_SHORTEST_WORD = 6  # In bytes. A shorter password is weak whether or not it is a word.
_KANA, _HAN, _HANGUL = map(re.compile, ("[\u3040-\u30ff]", "[\u3400-\u9fff]", "[\uac00-\ud7a3]"))
_DEVANAGARI = re.compile("[\u0900-\u097f]")
_HINDI_SOUNDS = str.maketrans({"c": "ch", "ś": "sh", "ṣ": "sh", "ṃ": "n", "ṛ": "ri"})
# Greek, Cyrillic, Armenian, Georgian and Korean. A script that leaves its vowels out would give
# nothing that anyone types.
_ALPHABETS = re.compile("[\u0370-\u058f\u10a0-\u10ff\uac00-\ud7a3]")
_PHRASES = """
    SELECT {0}.text, {0}.ID IN (SELECT kid FROM {1}), MAX(pos.text LIKE 'interjection%')
    FROM {0} JOIN Sense USING (idseq) JOIN pos ON pos.sid = Sense.ID
    WHERE pos.text LIKE 'interjection%' OR pos.text LIKE 'expressions%' GROUP BY {0}.ID
"""
_COUNTS = (range(21), range(10, 101, 10), range(2, 13, 2), range(1, 12, 2))
_ORDINALS = range(1, 13)
_MORE_LANGUAGES = "af am az be et eu ga gl gu ha hy ka kk km kn ml mr my ne pa sq sw te th uz yo zu"


def _is_word(text: str) -> bool:
    return all(unicodedata.category(character)[0] in "LM" for character in text)


def all_words() -> dict[str, float]:
    """The words of wordfreq's languages, each with its uses in a billion words, summed."""
    import wordfreq

    counts: dict[str, float] = collections.defaultdict(float)
    for language in wordfreq.available_languages():
        for word, share in wordfreq.get_frequency_dict(language).items():
            if len(word.encode()) >= _SHORTEST_WORD and (word.isalpha() or _is_word(word)):
                counts[word] += share * 1e9
    return counts


def commonest_words(language: str, count: int) -> dict[str, float]:
    """One language's, each with its uses in a billion words. Numbers and signs are left out."""
    import wordfreq

    if language not in (known := wordfreq.available_languages()):
        raise InputError(
            f"wordfreq has no language '{language}'; it has {', '.join(sorted(known))}"
        )
    shares = wordfreq.get_frequency_dict(language)
    commonest = wordfreq.top_n_list(language, count)
    return {word: shares[word] * 1e9 for word in commonest if any(map(str.isalpha, word))}


def japanese() -> dict[str, float]:
    """JMdict's set phrases, in kana and in kanji. Those that it marks as common count more."""
    import jamdict_data

    counts: dict[str, float] = collections.defaultdict(float)
    with contextlib.closing(sqlite3.connect(jamdict_data.JAMDICT_DB_PATH)) as database:
        for table, marks in (("Kana", "KNP"), ("Kanji", "KJP")):
            for text, is_common, is_greeting in database.execute(_PHRASES.format(table, marks)):
                counts[text] += (5 if is_common else 1) * (3 if is_greeting else 1)
    return counts


def _romaniser() -> Callable[[str], set[str]]:
    import anyascii
    import pykakasi
    import pypinyin
    from indic_transliteration import sanscript
    from korean_romanizer.romanizer import Romanizer

    kakasi = pykakasi.kakasi()

    def romanise(text: str) -> set[str]:
        if _KANA.search(text):
            text = re.sub("は$", "わ", text)  # A final "ha" is pronounced "wa".
            spelt = " ".join(word["hepburn"] for word in kakasi.convert(text))
            return {spelt, spelt.replace("ou", "o").replace("uu", "u")}  # Long vowels, or not.
        if _HAN.search(text):
            return {" ".join(pypinyin.lazy_pinyin(text))}
        if _DEVANAGARI.search(text):  # The vowel that ends a word is silent.
            spelt = re.sub(r"(?<=\w\w)a\b", "", sanscript.transliterate(text, "devanagari", "iast"))
            return {anyascii.anyascii(spelt.translate(_HINDI_SOUNDS))}
        if not _ALPHABETS.search(text):
            return set()
        by_letter = {anyascii.anyascii(text)}
        if _HANGUL.search(text):
            with contextlib.suppress(KeyError, IndexError, TypeError):  # It fails on lone letters.
                by_letter.add(Romanizer(text).romanize())
        return by_letter

    return romanise


def romanised(counts: Mapping[str, float]) -> dict[str, float]:
    """The entries that are in another script, in Latin letters."""
    romanise, result = _romaniser(), collections.defaultdict(float)  # type: ignore[var-annotated]
    for text, count in counts.items():
        if any(character.isalpha() and character > "\u036f" for character in text):
            for spelt in romanise(text):
                if words := re.findall(r"[a-z\d]+", re.sub("['`]", "", spelt.lower())):
                    result[" ".join(words)] += count
    return result


def _calendars() -> Iterator[list[str]]:
    import babel
    import wordfreq

    for language in ["en", *sorted(wordfreq.available_languages()), *_MORE_LANGUAGES.split()]:
        with contextlib.suppress(babel.UnknownLocaleError):
            locale = babel.Locale.parse(language)
            for cycle in (locale.days, locale.months):
                for width in ("wide", "abbreviated"):
                    names = [name for _, name in sorted(cycle["stand-alone"][width].items())]
                    yield [*names, names[0]]


def _numbers() -> Iterator[list[str]]:
    import num2words

    for language in ["en", *sorted(num2words.CONVERTER_CLASSES)]:
        for numbers, form in [*((one, "cardinal") for one in _COUNTS), (_ORDINALS, "ordinal")]:
            with contextlib.suppress(NotImplementedError, TypeError):
                yield [num2words.num2words(number, lang=language, to=form) for number in numbers]


def all_series() -> list[str]:
    """Days, months and numbers in many languages, also romanised; and the chemical elements."""
    import periodictable

    romanise, lines = _romaniser(), []
    elements = [element.name for element in periodictable.elements if element.number]
    for items in [elements, *_calendars(), *_numbers()]:
        spaced = re.sub(r"[-.,]", " ", " ".join(map(str, items)))
        line = " ".join(spaced.replace("'", "").lower().split())
        for spelt in [line, *(sorted(romanise(line)) if max(line) > "\u036f" else ())]:
            words = spelt.replace("'", "").replace("`", "").split()
            # A word of one or two Latin letters would be found in every password.
            is_sound = all(
                _is_word(word) and (len(word) > 1 or not word.isascii()) for word in words
            )
            if is_sound and sum(len(word.encode()) <= 2 for word in words) <= len(words) // 4:
                lines.append(" ".join(words))
    return list(dict.fromkeys(lines))
