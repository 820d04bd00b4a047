"""Writes lists for make_lexicon that libraries give: pip install 'ppsm_jax[lexicon]'.

In FOLDER, words.txt gets all of wordfreq's words, japanese.txt JMdict's set phrases, and series.txt
the days, months and numbers of many languages. For those phrases and for each LIST,
romanised-NAME.txt gets what it has in other scripts, in Latin letters. For each of --languages,
words-LANGUAGE.txt gets its commonest words.

usage: make_lists FOLDER [LIST ...] [flags]

example:
  ppsm make_lists derived sentences.txt
  ppsm make_lexicon own.lex --series=derived/series.txt --phrases=derived/romanised-sentences.txt
"""

from collections.abc import Iterable, Mapping
from pathlib import Path

from absl import flags

from ppsm_jax.commands import common
from ppsm_jax.errors import InputError, UsageError
from ppsm_jax.lexicons import derived_lists
from ppsm_jax.runtime.private_files import private_file

_WORDS_OF_A_LANGUAGE = 200_000


def define_flags(values: flags.FlagValues) -> None:
    flags.DEFINE_bool("words", True, "Write words.txt, which takes a minute.", values)
    flags.DEFINE_list("languages", [], "Codes of wordfreq's languages, such as de,ru.", values)
    common.define_input_flags(values)


def _counted(counts: Mapping[str, float]) -> Iterable[str]:
    for text in sorted(counts, key=counts.__getitem__, reverse=True):
        yield f"{max(round(counts[text]), 1):7d} {text}"


def _write(path: Path, lines: Iterable[str]) -> None:
    with private_file(path) as file:
        file.write("".join(f"{line}\n" for line in lines).encode())
    common.say(f"Wrote {path}")


def main(values: flags.FlagValues, arguments: list[str]) -> None:
    if not arguments:
        raise UsageError("name a folder to write to")
    folder, *paths = map(Path, arguments)
    names = ["japanese", *(path.name.partition(".")[0] for path in paths)]
    if len(set(names)) < len(names):
        raise InputError("two of the lists have the same name")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        for language in values.languages:
            words = derived_lists.commonest_words(language, _WORDS_OF_A_LANGUAGE)
            _write(folder / f"words-{language}.txt", _counted(words))
        _write(folder / "japanese.txt", _counted(japanese := derived_lists.japanese()))
        lists = (common.counts_of(common.open_word_list(str(path), values)) for path in paths)
        for name, counts in zip(names, [japanese, *lists], strict=True):
            _write(folder / f"romanised-{name}.txt", _counted(derived_lists.romanised(counts)))
        _write(folder / "series.txt", derived_lists.all_series())
        if values.words:
            _write(folder / "words.txt", _counted(derived_lists.all_words()))
    except ModuleNotFoundError as error:
        raise InputError(f"{error.name} is missing: pip install 'ppsm_jax[lexicon]'") from None
