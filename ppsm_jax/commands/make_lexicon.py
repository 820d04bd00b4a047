"""Builds a lexicon, of fingerprints and costs, from lists of what an attacker would try.

A list has counts, or else the likeliest entry comes first. Each may be given a weight.

usage: make_lexicon OUTPUT [--passwords=FILE[:WEIGHT],...] [--words=...] [--names=...] [flags]

example:
  ppsm make_lexicon acme.lex --words=products.txt --passwords=cracked.txt:3
  ppsm score_file leak.txt --lexicon=acme.lex
"""

import concurrent.futures
import math
from collections.abc import Iterator, Sequence

import numpy as np
from absl import flags

from ppsm_jax.commands import common
from ppsm_jax.errors import InputError
from ppsm_jax.files.lines import Lines
from ppsm_jax.lexicons import builder as lexicon_builder
from ppsm_jax.lexicons import lexicon as lexicons
from ppsm_jax.lexicons import templates as lexicon_templates
from ppsm_jax.lexicons import word_ngrams as lexicon_chains
from ppsm_jax.meter.estimator import Estimator
from ppsm_jax.models import bundles
from ppsm_jax.runtime.private_files import private_file, same_file
from ppsm_jax.training.weighted_names import parse_weight

_LISTS = {  # By flag: the kind of its entries, and its help.
    "passwords": ("password", "Lists of passwords, as FILE[:WEIGHT]."),
    "words": ("word", "Lists of words."),
    "names": ("name", "Lists of names."),
    "phrases": ("phrase", "Lists of phrases."),
    "aggregates": (
        "password",
        "Lists compiled from many leaks, whose first places count for less.",
    ),
    "dictionaries": (
        "word",
        "Lists of plain words, with no names: they decide what is called a word.",
    ),
}
_HABIT_LISTS = {
    "stems": "Counted lists of passwords or words, from which to learn what people put affixes on.",
    "templates": "Lists of passwords from which to learn the usual affixes and capitals.",
    "policy_templates": "The same, but only from passwords of 8 characters and three classes.",
}
_BATCH = 1 << 14


def define_flags(values: flags.FlagValues) -> None:
    for name, (_, text) in _LISTS.items():
        flags.DEFINE_list(name, [], text, values)
    for name, text in _HABIT_LISTS.items():
        flags.DEFINE_list(name, [], text, values)
    text = "The weight of built-in templates like Summer2024!. It also adds such words as stems."
    flags.DEFINE_float("dated_templates", 0.0, text, 0, flag_values=values)
    text = "Files with a series on each line: things that run in order, between spaces."
    flags.DEFINE_list("series", [], text, values)
    text = (
        "A word model in ARPA form, as FILE[:SHARE]. It is cut to that share of the size, or 0.1."
    )
    flags.DEFINE_string("sentences", None, text, values)
    text = "Add the built-in lists of famous phrases and of words that run in order."
    flags.DEFINE_bool("builtin", False, text, values)
    text = "The most that the file may take. The least likely entries are left out."
    flags.DEFINE_float("megabytes", 8.0, text, 0.02, 4000, values)
    text = (
        "The share of the size for entries that count only as nearly the whole password. They "
        "take fewer bytes, and those that fast would rate low anyway are left out."
    )
    flags.DEFINE_float("wholes", 0.0, text, 0, 1, values)
    text = "Lexicons that it will be used beside. Its entries come after theirs."
    flags.DEFINE_list("after", [], text, values)
    flags.DEFINE_bool(
        "coarse", False, "Coarser costs, and shorter fingerprints but for long entries.", values
    )
    text = "The lists are of the public at large, so their top may be called the most common."
    flags.DEFINE_bool("common", False, text, values)
    flags.DEFINE_string("notice", "", "A licence or credit to keep in the file.", values)
    common.define_input_flags(values)


def _read(item: str, flag: str, values: flags.FlagValues) -> lexicon_builder.RankedList:
    path, weight = parse_weight(item)
    opener = common.open_reader if _LISTS[flag][0] == "password" else common.open_word_list
    reader = opener(path, values)
    counts = common.counts_of(reader)
    order = np.fromiter(counts.values(), float, len(counts))
    if not reader.has_counts:
        order -= np.arange(len(order)) / len(order)
    sorts = flag == "aggregates", flag == "dictionaries"
    return lexicon_builder.RankedList(_LISTS[flag][0], list(counts), order, weight or 1.0, *sorts)


def _shares(flag: str, values: flags.FlagValues) -> Iterator[tuple[dict[str, float], float]]:
    """The stems or templates in each of a flag's lists, and the list's weight."""
    for item in getattr(values, flag):
        path, weight = parse_weight(item)
        counts = common.counts_of(common.open_reader(path, values))
        if flag == "stems":
            shares = lexicon_templates.stem_shares_in(counts)
        elif flag == "templates":
            shares = lexicon_templates.template_shares_in(counts)
        else:
            of_policy = filter(lexicon_templates.meets_usual_policy, counts)
            shares = lexicon_templates.template_shares_in(of_policy)
        yield shares, weight or 1.0


def _lines(path: str, values: flags.FlagValues) -> Iterator[str]:
    yield from Lines(path, values.encoding)


def _rate(known: Sequence[lexicons.Lexicon], texts: Sequence[str]) -> np.ndarray:
    estimator = Estimator(bundles.load("fast"), "float32", known, "cpu")
    batches = (texts[start : start + _BATCH] for start in range(0, len(texts), _BATCH))
    with concurrent.futures.ThreadPoolExecutor() as pool:
        return np.concatenate(
            [[], *pool.map(lambda some: estimator.evidence(some).guesses, batches)]
        )


def _plan(values: flags.FlagValues) -> lexicon_builder.Plan:
    series = lexicon_builder.own_series() if values.builtin else []
    series += [line.strip() for path in values.series for line in _lines(path, values)]
    path, share = parse_weight(values.sentences) if values.sentences else (None, 0.0)
    if not values.wholes + (share := 0.1 if share is None else share) <= 1:
        raise common.UsageError("the shares of --wholes and --sentences are more than 1")
    templates = [*_shares("templates", values), *_shares("policy_templates", values)]
    stems = lexicon_templates.stem_costs(_shares("stems", values))
    if values.dated_templates:
        templates.append((lexicon_templates.dated_shares(), values.dated_templates))
        for word, cost in lexicon_builder.dated_stems().items():
            stems[word] = min(cost, stems.get(word, cost))
    return lexicon_builder.Plan(
        templates=lexicon_templates.template_costs(templates),
        stems=stems,
        series=list(filter(None, series)),
        sentences=lexicon_chains.read_arpa(_lines(path, values), path) if path else None,
        sentence_share=share,
        whole_share=values.wholes,
        rate=_rate,
        after=lexicons.open_all(values.after),
        common=values.common,
        coarse=values.coarse,
    )


def main(values: flags.FlagValues, arguments: list[str]) -> None:
    items = [(item, flag) for flag in _LISTS for item in getattr(values, flag)]
    habits = [item for flag in _HABIT_LISTS for item in getattr(values, flag)]
    named = [*dict(items), *habits, values.sentences]
    paths = [parse_weight(item)[0] for item in filter(None, named)]
    paths += values.series
    if len(arguments) != 1 or not (paths or values.builtin) or math.isnan(values.megabytes):
        raise common.UsageError("name one file to write, and at least one list to read")
    if any(same_file(path, arguments[0]) for path in [*paths, *values.after]):
        raise InputError("the output is the same file as one of the lists")
    with private_file(arguments[0]) as file:
        plan, lists = _plan(values), [_read(item, flag, values) for item, flag in items]
        lists += lexicon_builder.own_lists() if values.builtin else []
        lexicon = lexicon_builder.build(lists, int(values.megabytes * 1e6), values.notice, plan)
        size = file.write(lexicon.to_bytes())
    tables = ", ".join(f"{table.keys:,} {table.use}" for table in lexicon.tables)
    common.say(f"Wrote {arguments[0]}: {lexicon.keys:,} keys ({tables}) in {size / 1e6:.2f} MB")
