"""Measures models' accuracy and safety, and repeats the paper's experiments.

A file is a counted list, or a table of guess numbers in Golla and Duermuth's or Pereira's form.
A hybrid attack's table, named beside those, lowers their numbers wherever its own is smaller.

usage: evaluate [FILE ...] [--experiment=accuracy|safety|policy|perturbation|claims] [flags]

examples:
  ppsm evaluate leak.txt --model=fast,small --data=rockyou.txt --plot=curves.svg
  ppsm evaluate one.txt other.txt --model=fast,runs/mine --bootstrap=200 --plot=curves.svg
  ppsm evaluate rockyou.txt --model=runs/mine --held_out --lexicon=none
  ppsm evaluate linkedin-offline.tsv --seen=rockyou.txt,english.txt
  ppsm evaluate leak.txt --experiment=safety --weak=english.txt:50000,common.txt
  ppsm evaluate leak.txt --experiment=perturbation --data=rockyou.txt
  ppsm evaluate --experiment=claims --model=small
"""

import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from absl import flags

from ppsm_jax.commands import common
from ppsm_jax.errors import InputError, UsageError
from ppsm_jax.evaluation import (
    accuracy,
    baselines,
    claims,
    comparison,
    datasets,
    generated,
    hybrid,
    perturbation,
    policy_ranks,
    results,
    safety,
)
from ppsm_jax.evaluation.held_out import Study
from ppsm_jax.files.escapes import escape
from ppsm_jax.files.reader import Reader
from ppsm_jax.limits import MAX_LENGTH
from ppsm_jax.meter.meter import Meter
from ppsm_jax.meter.policy import PRESETS, Policy
from ppsm_jax.runtime.private_files import private_file, same_file
from ppsm_jax.training.weighted_names import parse_weight, parse_weights

Tables = dict[str, results.Table]


def define_flags(values: flags.FlagValues) -> None:
    flags.DEFINE_enum("experiment", "accuracy", list(_EXPERIMENTS), "What to measure.", values)
    text = "Any of fast, small, model directories and .h5 files."
    flags.DEFINE_list("model", ["fast"], text, values)
    text = "FILE[:WEIGHT] lists that train the Markov baselines, or the attacker."
    flags.DEFINE_list("data", [], text, values)
    text = "Test only on the part of each FILE that the model's training held out."
    flags.DEFINE_bool("held_out", False, text, values)
    flags.DEFINE_bool("zxcvbn", True, "Accuracy and safety: include zxcvbn.", values)
    text = "Accuracy: other meters' files, with lines of a password, a tab and a guess number."
    flags.DEFINE_list("scores", [], text, values)
    flags.DEFINE_string("plot", None, "Accuracy: an SVG file for the guessing curves.", values)
    text = "Accuracy: lists that a model or lexicon was made from. Adds figures for the other rows."
    flags.DEFINE_list("seen", [], text, values)
    text = "Accuracy: so many resamples give a table of 95% intervals, paired between the meters."
    flags.DEFINE_integer("bootstrap", None, text, 2, flag_values=values)
    text = "Accuracy: take only the passwords of this policy's form, and rate them under it."
    flags.DEFINE_string("policy", None, text, values)
    for end, paper in (("min", datasets.MIN_PAPER_LENGTH), ("max", datasets.MAX_PAPER_LENGTH)):
        text = f"Accuracy: if unset, the policy's, or for a counted list the paper's {paper}."
        flags.DEFINE_integer(f"{end}_length", None, text, 1, MAX_LENGTH, flag_values=values)
    text = "Safety: the list whose commonest passwords are edited, if not the leak itself."
    flags.DEFINE_string("common", None, text, values)
    text = "Safety: FILE[:N] lists whose commonest N entries, or all, should be rated weak."
    flags.DEFINE_list("weak", [], text, values)
    flags.DEFINE_string("dice", None, "Safety: a list of words to draw passphrases from.", values)
    text = "Safety: how many random passwords to try for false matches in the lexicon."
    flags.DEFINE_integer("draws", 200_000, text, 1, flag_values=values)
    text = "Perturbation: write the changed passwords to this folder, for other tools to attack."
    flags.DEFINE_string("write_lists", None, text, values)
    text = "Perturbation: those tools' results, in the form of --scores, as the attacker."
    flags.DEFINE_list("guess_numbers", [], text, values)
    flags.DEFINE_integer("seed", 0, "Fixes the draws.", 0, flag_values=values)
    flags.DEFINE_bool("json", False, "Print JSON.", values)
    common.define_lexicon_flag(values)
    common.define_precision_flag(values)
    common.define_input_flags(values)


def main(values: flags.FlagValues, arguments: list[str]) -> None:
    common.start(values)
    tables = _EXPERIMENTS[values.experiment](values, arguments)
    if tables:
        print(results.to_json(tables) if values.json else results.titled(tables))


def _read(paths: list[str]) -> Iterator[Reader]:
    """Opens each list in turn, and says what it held once it has been read."""
    for path in paths:
        yield (reader := Reader(path))
        common.say_what_was_read(reader)


def _meters(values: flags.FlagValues) -> dict[str, Meter]:
    return {name: Meter.load(name, values.precision, values.lexicon) for name in values.model}


def _study(values: flags.FlagValues) -> Study:
    return Study(values.model, values.held_out, common.say)


def _open_test_list(path: str, values: flags.FlagValues, study: Study) -> Reader:
    return study.open_test_list(path, values.input_format, values.encoding, values.password_column)


def _test_set(
    path: str, values: flags.FlagValues, policy: Policy | None, study: Study
) -> datasets.TestSet:
    test_set = datasets.read_table(path, values.encoding)
    usual = (0, MAX_LENGTH) if test_set else (datasets.MIN_PAPER_LENGTH, datasets.MAX_PAPER_LENGTH)
    least, most = (max(policy.min_length, 1), policy.max_length) if policy else usual
    least, most = values.min_length or least, values.max_length or most
    if test_set and values.held_out:
        raise InputError(f"--held_out takes a list that a model was trained on; {path} is a table")
    if not test_set:
        reader = _open_test_list(path, values, study)
        test_set = datasets.read_counted(reader, common.say, least, most)
    kept = np.array([least <= len(password) <= most for password in test_set.passwords])
    if policy:
        facts = Meter.load(lexicon="none").table(test_set.passwords, (), ["facts"])["facts"]
        kept &= policy.has_the_form(facts)
    if not kept.all():
        common.say(
            f"{test_set.name}: {kept.sum():,} of {len(kept):,} passwords have the form asked for"
        )
    if (test_set.weights[kept] > 0).sum() < 2:
        raise InputError(f"{path} has fewer than two passwords of the form asked for")
    return dataclasses.replace(test_set, left_out=~kept)


def _told_apart(names: Sequence[str], paths: Sequence[str]) -> list[str]:
    """Each name, or its whole path where two are the same."""
    return [
        path if names.count(name) > 1 else name for name, path in zip(names, paths, strict=True)
    ]


def _training_counts(values: flags.FlagValues, study: Study) -> dict[str, float]:
    lists = []
    for path, weight in parse_weights(values.data):
        reader = study.open_baseline_list(path)
        lists.append((reader.read_counts(), weight))
        common.say_what_was_read(reader)
    if not (counts := baselines.mix(lists)):
        raise InputError("--data holds no passwords")
    return counts


def _entrants(
    values: flags.FlagValues,
    test_sets: Sequence[datasets.TestSet],
    policy: Policy | None,
    study: Study,
) -> list[accuracy.Entrant]:
    options = values.precision, values.lexicon, policy
    given = [accuracy.model_entrant(name, *options) for name in values.model]
    given += [accuracy.file_entrant(path) for path in values.scores]
    names = _told_apart([one.name for one in given], [*values.model, *values.scores])
    entrants = [dataclasses.replace(one, name=n) for one, n in zip(given, names, strict=True)]
    if values.data:
        counts = _training_counts(values, study)
        entrants += [accuracy.markov_entrant(order, counts) for order in (2, 3, 4)]
    if values.zxcvbn:
        entrants.append(accuracy.zxcvbn_entrant())
        if attacks := [one for one in test_sets if one.attack_log10 is not None and not policy]:
            entrants.append(accuracy.calibrated(entrants[-1], attacks))
    return entrants


def _accuracy(values: flags.FlagValues, paths: list[str]) -> Tables:
    if not paths:
        raise UsageError("name a file to measure on")
    if values.plot and any(same_file(path, values.plot) for path in [*paths, *values.scores]):
        raise InputError("--plot is the same file as the input")
    policy = None if values.policy is None else Policy.load(values.policy)
    study = _study(values)
    hybrid_paths = [path for path in paths if datasets.is_hybrid(path, values.encoding)]
    hybrids = [one for path in hybrid_paths for one in datasets.read_hybrid(path, values.encoding)]
    if hybrids and policy:
        raise UsageError("a hybrid attack's table cannot go with --policy")
    paths = [path for path in paths if path not in hybrid_paths]
    test_sets = [hybrid.lowered(_test_set(path, values, policy, study), hybrids) for path in paths]
    names = _told_apart([one.name for one in test_sets], paths)
    test_sets = [dataclasses.replace(one, name=n) for one, n in zip(test_sets, names, strict=True)]
    for test_set in test_sets:
        if test_set.strength is None and len(set(test_set.weights)) == 1:
            common.say(f"{test_set.name}: all counts are equal, so there is no order to correlate")
    entrants = _entrants(values, hybrid.combined(test_sets, hybrids), policy, study)
    passwords = (password for test_set in test_sets for password in test_set.passwords)
    seen = datasets.held_by(_read(values.seen), passwords) if values.seen else None
    tables: Tables = {}
    curves, compared = {}, []
    for path, test_set in zip(paths, test_sets, strict=True):
        rated = accuracy.rate_all(test_set, entrants)
        # The attack did not know the policy, so under one its numbers give an order but no errors.
        tables[path] = rows = accuracy.figures(test_set, rated, seen, not policy)
        curves[test_set.name] = own = accuracy.curves(test_set, rated, not policy)
        if values.json:
            for row in rows[: len(rated)]:
                row["guessed within"] = accuracy.by_power(curve := own[row["meter"]])
                row["curve"] = np.column_stack([accuracy.CURVE_STEPS, curve]).tolist()
        if values.bootstrap:
            compared += comparison.compare(test_set, rated, values.bootstrap, values.seed)
    if hybrids:
        tables["8 or more characters and three classes, found within 1e10"] = [
            row for one in hybrids for row in hybrid.policy_rows(one, entrants)
        ]
    if curves and not values.json:
        tables["guessed within"] = [
            {"test set": name, "meter": meter, **accuracy.by_power(curve)}
            for name, own in curves.items()
            for meter, curve in own.items()
        ]
    if seen is not None:
        tables["held by the lists of --seen"] = [accuracy.overlap(t, seen) for t in test_sets]
    if values.plot and curves:
        Path(values.plot).write_text(accuracy.chart(curves), "utf-8")
    if compared:
        tables["comparison"] = compared
    return tables


def _policy(values: flags.FlagValues, paths: list[str]) -> Tables:
    if not paths:
        raise UsageError("name a counted list")
    policies = {name: Policy.load(name) for name in ([values.policy] if values.policy else PRESETS)}
    meters = {name: Meter.load(name, values.precision, "none") for name in values.model}
    tables: dict[str, list[dict[str, Any]]] = {}
    for path in paths:
        counts = common.counts_of(_open_test_list(path, values, _study(values)))
        for name, meter in meters.items():
            rows = policy_ranks.measure(meter, Path(path).name, counts, policies, values.seed)
            title = f"{name}: log10 place under a policy, less the list's"
            tables.setdefault(title, []).extend(rows)
    return dict(tables)


def _commonest(reader: Reader, most: float | None) -> list[str]:
    if most is not None and most % 1:
        raise InputError(f"the number of entries to take from {reader.name} must be whole")
    entries = [text for text, _ in reader.read_counts().most_common(int(most) if most else None)]
    common.say_what_was_read(reader)
    usable = [text for text in entries if 0 < len(text) < MAX_LENGTH]  # Room for one more.
    if not usable:
        raise InputError(f"{reader.name} has no entries")
    if left_out := len(entries) - len(usable):
        common.say(f"  {left_out:,} left out for being empty or too long")
    return usable


def _safety(values: flags.FlagValues, paths: list[str]) -> Tables:
    if len(paths) != 1:
        raise UsageError("name one leak, as a counted list")
    leak = _commonest(_open_test_list(paths[0], values, _study(values)), safety.MOST_APPENDED)
    top = _commonest(Reader(values.common), safety.MOST_EDITED) if values.common else leak
    weak = [
        (Path(path).name, _commonest(Reader(path, "words"), n))
        for path, n in map(parse_weight, values.weak)
    ]
    meters = _meters(values)
    raters = {name: safety.rater(meter) for name, meter in meters.items()}
    if values.zxcvbn:
        raters["zxcvbn"] = accuracy.zxcvbn_guesses
    misjudged = safety.misjudged(raters, leak, top[: safety.MOST_EDITED], weak, values.seed)
    if values.dice:
        words = _commonest(Reader(values.dice), None)
        misjudged.append(safety.passphrases(raters, words, misjudged[0]["passwords"], values.seed))
    draws, seed = values.draws, values.seed
    disguised = safety.disguised(raters, top[: safety.MOST_DISGUISED], seed)
    return {
        "misjudged": misjudged,
        "disguises that gain over five orders and reach 1e8": disguised,
        "random passwords that the lexicon lowers": safety.lowered(meters, draws, seed),
        "generated passwords that nist refuses": generated.refused(meters, draws, seed),
    }


def _perturbation(values: flags.FlagValues, paths: list[str]) -> Tables:
    if len(paths) != 1:
        raise UsageError("name one counted list")
    if not (values.data or values.guess_numbers or values.write_lists):
        raise UsageError("the attacker needs --data or --guess_numbers; or --write_lists")
    if values.write_lists and len(values.model) > 1:
        raise UsageError("--write_lists takes one model")
    study = _study(values)
    reader = _open_test_list(paths[0], values, study)
    everything = datasets.read_counted(reader, common.say).passwords
    passwords, pool = everything[: perturbation.PASSWORDS], perturbation.symbol_pool(everything)
    meters = _meters(values)
    attack = None
    if values.guess_numbers:
        tools = [datasets.read_guess_numbers(path) for path in values.guess_numbers]
        attack = perturbation.recorded_attack(tools)
    elif values.data:
        attack = perturbation.classic_attack(_training_counts(values, study))
    tables: Tables = {}
    for name, meter in meters.items():
        lists = perturbation.perturb(meter, passwords, pool, values.seed)
        if values.write_lists:
            named = {f"{method.lower()}-{n}": texts for (method, n), texts in lists.items()}
            _write_lists(Path(values.write_lists), {"original": passwords, **named})
        if attack:
            tables[name] = perturbation.measure(passwords, lists, attack)
    return tables


def _write_lists(folder: Path, lists: dict[str, list[str]]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, passwords in lists.items():
        with private_file(folder / f"{name}.txt") as file:
            file.write("".join(f"{escape(text)}\n" for text in passwords).encode())
    common.say(f"Wrote {len(lists)} lists to {folder}")


def _claims(values: flags.FlagValues, paths: list[str]) -> Tables:
    common.expect_no_arguments(paths)
    tables: Tables = {}
    for name, meter in _meters(values).items():
        tables[f"{name}: claims"] = claims.measure(meter)
        tables[f"{name}: symbols by Q"] = claims.ranking_table(meter)
    return tables


_EXPERIMENTS = {
    "accuracy": _accuracy,
    "safety": _safety,
    "policy": _policy,
    "perturbation": _perturbation,
    "claims": _claims,
}
