"""Measures speed and memory on whatever JAX finds, with the peers timed in the same run.

Without a FILE, it uses passwords sampled from the `fast` model. Run nothing else meanwhile.
If a measurement fails, the others are still made and written, and the exit status is 1.

usage: benchmark [FILE] [--models=A,B] [--parts=A,B] [--output=JSON] [--plot=SVG]

example:
  ppsm benchmark leak.txt --parts=files,embedded,lengths,whole
"""

import tempfile
from pathlib import Path

from absl import flags

from ppsm_jax.commands import common
from ppsm_jax.errors import InputError, UsageError
from ppsm_jax.evaluation import results
from ppsm_jax.evaluation.speed import suite
from ppsm_jax.files.reader import Reader
from ppsm_jax.runtime.private_files import same_file


def define_flags(values: flags.FlagValues) -> None:
    text = "Bundled models, directories, or configs (which get random weights)."
    flags.DEFINE_list("models", ["fast", "small", "medium", "large"], text, values)
    text = (
        "Any of models (each network), paths (fast's, by each vector path and on XLA), peers "
        "(Keras and zxcvbn's ports), files (score_file beside zxcvbn-c; includes short), short (20 "
        "lines), embedded (one password at a time), node (the same, beside zxcvbn-ts), lengths (up "
        "to the longest password), browser, check (its start), api (under load), "
        "whole (all of FILE), scale (11 M lines) and "
        "breaches (look-ups in 2.4 GB of made-up hashes)."
    )
    flags.DEFINE_list("parts", [p for p in suite.PARTS if p not in suite.SLOW_PARTS], text, values)
    text = "The most distinct passwords to draw from FILE, at random."
    flags.DEFINE_integer("distinct", suite.DISTINCT, text, 1, flag_values=values)
    text = (
        "Files of other leaks. score_file is also timed on those of their passwords that FILE and "
        "the lexicon lack. Without any, it is timed on samples of `fast` that the lexicon lacks."
    )
    flags.DEFINE_list("unseen", [], text, values)
    text = (
        "How often each whole process is run, in turns with the others, for a median. If unset, "
        f"{suite.RUNS} times, or on an accelerator fewer if that would take over ten minutes."
    )
    flags.DEFINE_integer("runs", None, text, 1, flag_values=values)
    text = "How long each rate is measured for."
    flags.DEFINE_float("seconds", 5.0, text, 0, 3600, flag_values=values)
    text = "How many passwords to sample when there is no FILE."
    flags.DEFINE_integer("samples", 300_000, text, 1, flag_values=values)
    flags.DEFINE_string("output", "benchmark.json", "Where the results go as JSON.", values)
    flags.DEFINE_string("plot", None, "An SVG file for a chart of the scoring rates.", values)
    common.define_precision_flag(values)


def main(values: flags.FlagValues, arguments: list[str]) -> int:
    if len(arguments) > 1 or "-" in arguments or set(values.parts) - set(suite.PARTS):
        raise UsageError(f"name at most one file, and parts among {', '.join(suite.PARTS)}")
    source = arguments[0] if arguments else None
    inputs = [*arguments, *values.unseen]
    for path in filter(None, (values.output, values.plot)):
        if not Path(path).parent.is_dir() or any(same_file(one, path) for one in inputs):
            raise InputError(f"cannot write {path}: it is the input, or its folder is missing")
    for path in inputs:
        common.say(Reader(path).description())

    def save(tables: suite.Tables) -> None:
        Path(values.output).write_text(results.to_json(tables) + "\n")

    with tempfile.TemporaryDirectory() as folder:
        settings = values.samples, values.models, values.precision, values.seconds
        sizes = values.distinct, values.runs, values.unseen
        measurements = suite.Suite(Path(folder), source, *settings, common.say, *sizes)
        tables = measurements.run(values.parts, save)
    print(results.titled(tables))
    save(tables)
    if values.plot:
        Path(values.plot).write_text(suite.chart(tables), "utf-8")
    common.say(f"Wrote {values.output}")
    if failures := tables.get(suite.FAILURES):
        common.say(f"benchmark: {len(failures)} measurement(s) failed; the last table says why")
        return 1
    return 0
