"""Trains a model on all devices. Running the same command again resumes.

usage: train --config=FILE|NAME [--data=FILE[:WEIGHT],...] [--workdir=DIR] [--config.FIELD=VALUE]

example:
  ppsm train --config=large --data=rockyou.txt --config.max_length=20
"""

import re
from pathlib import Path

from absl import flags

from ppsm_jax.commands import common
from ppsm_jax.errors import UsageError
from ppsm_jax.training.weighted_names import parse_weights


def define_flags(values: flags.FlagValues) -> None:
    text = "A config file, or one of the names small, medium, large, fast, fla and others."
    flags.DEFINE_string("config", None, text, values)
    text = "Password files, each with an optional weight. Without any, samples of `fast` are used."
    flags.DEFINE_list("data", [], text, values)
    flags.DEFINE_string("workdir", None, "Where the run is kept; runs/CONFIG if unset.", values)
    common.define_input_flags(values)
    common.define_host_flags(values)


def main(values: flags.FlagValues, arguments: list[str]) -> int:
    from ppsm_jax.training import config_files

    if not values.config:
        raise UsageError("--config is required")
    if not all(argument.startswith("--config.") and "=" in argument for argument in arguments):
        raise UsageError("this command takes only flags, and --config.FIELD=VALUE needs =")
    if re.match(r"[A-Za-z][\w+.-]+://", values.workdir or ""):
        raise UsageError("--workdir must be a folder, not a URL; mount a bucket to use it")
    try:
        config = config_files.load(values.config, arguments)
    except flags.Error as error:
        raise UsageError(str(error)) from None
    host, _ = common.start(values)
    say = common.say if host == 0 else lambda message: None

    from ppsm_jax.training import data, loop, sources

    def load_data() -> data.Mixture:
        loaded = [
            sources.read_source(common.open_reader(path, values), weight, config, say)
            for path, weight in parse_weights(values.data)
        ] or [sources.synthetic_source(config, say)]
        return data.Mixture(loaded, config["holdout"], config["seed"])

    workdir = Path(values.workdir or Path("runs", Path(values.config).stem))
    workdir.mkdir(parents=True, exist_ok=True)
    return 0 if loop.train(config, load_data, workdir, say) else 1
