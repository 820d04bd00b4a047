"""Fits the bundled `fast` to your own data, at rates that keep what it knows."""

from ml_collections import ConfigDict

from ppsm_jax.training import config_files


def get_config() -> ConfigDict:
    config = ConfigDict(config_files.load("fast"))
    config.start_from = "fast"
    config.holdout = 0.1
    config.batch_size = config.micro_batch_size = 1024
    config.steps = 200
    config.learning_rate = 0.002
    config.weight_decay = 0.0
    config.log_every = config.eval_every = 25
    return config
