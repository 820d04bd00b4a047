"""Draws passwords at random from a model, each with the natural logarithm of its probability.

usage: sample [--count=N] [--seed=S] [--model=fast|small|DIR|FILE.h5] [--method=NAME]

examples:
  ppsm sample --count=1000 --seed=1
  ppsm sample --model=small --method=latent
"""

import sys

from absl import flags

from ppsm_jax.commands import common
from ppsm_jax.files import writer
from ppsm_jax.limits import GIBBS_STEPS


def define_flags(values: flags.FlagValues) -> None:
    common.define_model_flag(values)
    flags.DEFINE_integer("count", 10, "How many to draw. Some may repeat.", 1, flag_values=values)
    flags.DEFINE_integer("seed", 0, "Fixes the draws.", 0, flag_values=values)
    text = "auto is exact where the model allows it, and else gibbs. latent is for autoencoders."
    flags.DEFINE_enum("method", "auto", ["auto", "exact", "latent", "gibbs"], text, values)
    text = "How many characters a Gibbs chain redraws."
    flags.DEFINE_integer("steps", GIBBS_STEPS, text, 1, flag_values=values)
    flags.DEFINE_enum("output_format", "tsv", writer.OUTPUT_FORMATS, "The rows' form.", values)
    flags.DEFINE_bool("header", True, "Start TSV and CSV with the columns' names.", values)


def main(values: flags.FlagValues, arguments: list[str]) -> None:
    common.expect_no_arguments(arguments)
    common.start(values)

    from ppsm_jax.meter.meter import Meter

    meter = Meter.load(values.model, lexicon="none")
    table = meter.sample(values.count, values.seed, values.method, values.steps)
    shown = {name: table[name] for name in ("password", "log_probability")}
    if values.header:
        sys.stdout.buffer.write(writer.header(list(shown), values.output_format))
    sys.stdout.buffer.writelines(writer.format_rows(shown, values.output_format))
