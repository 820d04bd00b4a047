"""Fits the costs in the core's tables.json to the results of real attacks.

A file is a table of guess numbers in Golla and Duermuth's or Pereira's form, or a hybrid
attack's, which also lowers the others' numbers. Only even rows are used. The result is the whole
of tables.json. Put it in that file's place, build the core, and calibrate the models again.

usage: fit_costs FILE [FILE ...] [--output=tables.json] [flags]

example:
  ppsm fit_costs linkedin-offline.tsv pereira-linkedin.tsv --output=ppsm_jax/core/tables.json
"""

import json
import re
from pathlib import Path

from absl import flags

from ppsm_jax.commands import common
from ppsm_jax.core import artefacts
from ppsm_jax.core.tables import TABLES
from ppsm_jax.errors import InputError, UsageError
from ppsm_jax.runtime.private_files import same_file


def define_flags(values: flags.FlagValues) -> None:
    flags.DEFINE_string("output", None, "The file to write, if not standard output.", values)
    text = "How many times to parse the passwords and improve the costs."
    flags.DEFINE_integer("turns", 10, text, 1, flag_values=values)
    common.define_model_flag(values)
    common.define_lexicon_flag(values)


def _tables_with(costs: dict[str, float]) -> str:
    lines = ",\n".join(
        f'      "{name}": {json.dumps([costs[name] + 0.0, *rest])}'  # Adding 0 turns -0.0 into 0.0.
        for name, (_, *rest) in TABLES["costs"]["fitted"].items()
    )
    text = (artefacts.FOLDER / "tables.json").read_text("utf-8")
    return re.sub(r'(?<="fitted": {)[^}]*', f"\n{lines}\n    ", text, count=1)


def main(values: flags.FlagValues, arguments: list[str]) -> None:
    if not arguments:
        raise UsageError("name at least one file of guess numbers")
    if values.output and any(same_file(path, values.output) for path in arguments):
        raise InputError("--output is the same file as an input")
    common.start(values)

    from ppsm_jax.evaluation import cost_fitting, hybrid
    from ppsm_jax.meter.meter import Meter

    attacks = hybrid.read_attacks(arguments)
    estimator = Meter.load(values.model, "float32", values.lexicon).estimator
    text = _tables_with(cost_fitting.fit(estimator, attacks, values.turns, common.say))
    if values.output:
        Path(values.output).write_text(text, "utf-8")
    else:
        print(text, end="")
