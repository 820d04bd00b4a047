"""Prints a counted list of generated weak patterns, to mix into the training data.

usage: make_patterns --words=FILE --common=FILE [--size=N] [--exclude=FILE]

example:
  ppsm make_patterns --words=words.txt --common=burnett.txt > patterns.txt
"""

import sys

from absl import flags

from ppsm_jax.commands import common
from ppsm_jax.files.reader import Reader
from ppsm_jax.training import patterns


def define_flags(values: flags.FlagValues) -> None:
    flags.DEFINE_string("words", None, "A counted list of dictionary words.", values, True)
    flags.DEFINE_string("common", None, "A counted list of common passwords.", values, True)
    flags.DEFINE_string("exclude", None, "Passwords to leave out, such as test cases.", values)
    flags.DEFINE_integer("size", 600_000, "The number of draws.", 1, flag_values=values)
    flags.DEFINE_integer("seed", 0, "Fixes the draws.", flag_values=values)


def main(values: flags.FlagValues, arguments: list[str]) -> None:
    common.expect_no_arguments(arguments)
    words, favourites = Reader(values.words).read_counts(), Reader(values.common).read_counts()
    excluded = Reader(values.exclude).read_counts() if values.exclude else {}
    counts = patterns.generate(words, favourites, values.size, values.seed)
    sys.stdout.writelines(f"{n:7d} {p}\n" for p, n in counts.most_common() if p not in excluded)
