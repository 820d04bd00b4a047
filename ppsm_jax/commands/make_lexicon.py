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
from ppsm_jax.errors import InputError, UsageError
from ppsm_jax.files.lines import Lines
from ppsm_jax.lexicons import builder, templates, word_ngrams
from ppsm_jax.lexicons import lexicon as lexicons
from ppsm_jax.lexicons.ranking import RankedList
from ppsm_jax.meter.estimator import Estimator
from ppsm_jax.models import bundles
from ppsm_jax.runtime.private_files import private_file, same_file
from ppsm_jax.training.weighted_names import parse_weight

_LISTS = {  # By flag: the kind of its entries, and its help.
    "passwords": ("password", "Lists of passwords, as FILE[:WEIGHT]."),
    "words": ("word", "Lists of words."),
    "names": ("name", "Lists of names."),
    "phrases": ("phrase", "Lists of phrases."),
    "aggregates": ("password", "Lists compiled from many leaks, whose top counts for less."),
    "dictionaries": ("word", "Lists of plain words, no names. They decide what is called a word."),
}
_TEMPLATE_LISTS = {
    "stems": "Counted lists of passwords or words, from which to learn what people put affixes on.",
    "templates": "Lists of passwords from which to learn the usual affixes and capitals.",
    "policy_templates": "The same, but only from passwords of 8 characters and three classes.",
}
_BATCH = 1 << 14


def define_flags(values: flags.FlagValues) -> None:
    for name, (_, text) in _LISTS.items():
        flags.DEFINE_list(name, [], text, values)
    for name, text in _TEMPLATE_LISTS.items():
        flags.DEFINE_list(name, [], text, values)
    text = "The weight of built-in templates like Summer2024!. It also adds such words as stems."
    flags.DEFINE_float("dated_templates", 0.0, text, 0, flag_values=values)
    text = "Files with a series on each line: things that run in order, between spaces."
    flags.DEFINE_list("series", [], text, values)
    text = "A language model in ARPA form, as FILE[:SHARE]. It gets that share of the size, or 0.1."
    flags.DEFINE_string("sentences", None, text, values)
    text = "Lists of words beyond ASCII. Any letters that are spelt like theirs count as a word."
    flags.DEFINE_list("spelling", [], text, values)
    text = (
        "Files of attacks' guess numbers, as for fit_costs. Their even rows fit lower costs "
        "for what this lexicon and those of --after lack."
    )
    flags.DEFINE_list("calibrate", [], text, values)
    text = "Add the built-in lists of famous phrases and of words that run in order."
    flags.DEFINE_bool("builtin", False, text, values)
    text = "The most that the file may take. The least likely entries are left out."
    flags.DEFINE_float("megabytes", 8.0, text, 0.02, 4000, values)
    text = (
        "The share of the size for exact matches, which count only as a whole password. They "
        "take fewer bytes, and those that fast would rate low anyway are left out."
    )
    flags.DEFINE_float("wholes", 0.0, text, 0, 1, values)
    text = "Lexicons that it will be used beside. Its entries come after theirs."
    flags.DEFINE_list("after", [], text, values)
    text = "Make it smaller, with rougher costs and more false matches of short entries."
    flags.DEFINE_bool("coarse", False, text, values)
    text = "The lists are of the public at large, so their top may be called the most common."
    flags.DEFINE_bool("common", False, text, values)
    flags.DEFINE_string("notice", "", "A licence or credit to keep in the file.", values)
    common.define_input_flags(values)


def _read(item: str, flag: str, values: flags.FlagValues) -> RankedList:
    path, weight = parse_weight(item)
    opener = common.open_reader if _LISTS[flag][0] == "password" else common.open_word_list
    reader = opener(path, values)
    counts = common.counts_of(reader)
    order = np.fromiter(counts.values(), float, len(counts))
    if not reader.has_counts:  # Ties go by the order of the lines.
        order -= np.arange(len(order)) / len(order)
    traits = {"is_aggregate": flag == "aggregates", "is_dictionary": flag == "dictionaries"}
    return RankedList(_LISTS[flag][0], list(counts), order, weight or 1.0, **traits)


def _shares(flag: str, values: flags.FlagValues) -> Iterator[tuple[dict[str, float], float]]:
    """The stems or templates in each of a flag's lists, and the list's weight."""
    for item in getattr(values, flag):
        path, weight = parse_weight(item)
        counts = common.counts_of(common.open_reader(path, values))
        if flag == "stems":
            shares = templates.stem_shares_in(counts)
        elif flag == "templates":
            shares = templates.template_shares_in(counts)
        else:
            of_policy = filter(templates.meets_usual_policy, counts)
            shares = templates.template_shares_in(of_policy)
        yield shares, weight or 1.0


def _likeliest_first(path: str, values: flags.FlagValues) -> list[str]:
    counts = common.counts_of(common.open_word_list(path, values))
    return sorted(counts, key=counts.__getitem__, reverse=True)


def _calibrated(
    lexicon: lexicons.Lexicon, after: Sequence[lexicons.Lexicon], paths: Sequence[str]
) -> lexicons.Lexicon:
    from ppsm_jax.evaluation import calibration, hybrid

    attacks = hybrid.read_attacks(paths)
    costs = calibration.fit_for_lexicon(bundles.load("fast"), attacks, [*after, lexicon])
    return lexicons.Lexicon.of(lexicon.tables, lexicon.notice, costs)


def _rate(known: Sequence[lexicons.Lexicon], texts: Sequence[str]) -> np.ndarray:
    estimator = Estimator(bundles.load("fast"), "float32", known, "cpu")
    batches = (texts[start : start + _BATCH] for start in range(0, len(texts), _BATCH))
    with concurrent.futures.ThreadPoolExecutor() as pool:
        return np.concatenate(
            [[], *pool.map(lambda batch: estimator.evidence(batch).guesses, batches)]
        )


def _plan(values: flags.FlagValues) -> builder.Plan:
    series = builder.own_series() if values.builtin else []
    series += [line.strip() for path in values.series for line in Lines(path, values.encoding)]
    path, share = parse_weight(values.sentences) if values.sentences else (None, 0.0)
    share = 0.1 if share is None else share
    if not values.wholes + share <= 1:
        raise UsageError("the shares of --wholes and --sentences are more than 1")
    lists = [*_shares("templates", values), *_shares("policy_templates", values)]
    stems = templates.stem_costs(_shares("stems", values))
    if values.dated_templates:
        lists.append((templates.dated_shares(), values.dated_templates))
        for word, cost in builder.dated_stems().items():
            stems[word] = min(cost, stems.get(word, cost))
    return builder.Plan(
        templates=templates.template_costs(lists),
        stems=stems,
        spelling=[_likeliest_first(path, values) for path in values.spelling],
        series=list(filter(None, series)),
        sentences=word_ngrams.read_arpa(Lines(path, values.encoding), path) if path else None,
        sentence_share=share,
        exact_share=values.wholes,
        rate=_rate,
        after=lexicons.open_all(values.after),
        common=values.common,
        coarse=values.coarse,
    )


def main(values: flags.FlagValues, arguments: list[str]) -> None:
    items = [(item, flag) for flag in _LISTS for item in getattr(values, flag)]
    for_templates = [item for flag in _TEMPLATE_LISTS for item in getattr(values, flag)]
    named = [*dict(items), *for_templates, values.sentences]
    paths = [parse_weight(item)[0] for item in filter(None, named)]
    paths += [*values.series, *values.spelling]
    if len(arguments) != 1 or not (paths or values.builtin) or math.isnan(values.megabytes):
        raise UsageError("name one file to write, and at least one list to read")
    if any(same_file(path, arguments[0]) for path in [*paths, *values.after, *values.calibrate]):
        raise InputError("the output is the same file as one of the lists")
    with private_file(arguments[0]) as file:
        plan, lists = _plan(values), [_read(item, flag, values) for item, flag in items]
        if values.builtin:
            lists += builder.own_lists()
        lexicon = builder.build(lists, int(values.megabytes * 1e6), values.notice, plan)
        if values.calibrate:
            lexicon = _calibrated(lexicon, plan.after, values.calibrate)
        size = file.write(lexicon.to_bytes())
    tables = ", ".join(f"{table.keys:,} {table.use}" for table in lexicon.tables)
    common.say(f"Wrote {arguments[0]}: {lexicon.keys:,} keys ({tables}) in {size / 1e6:.2f} MB")
