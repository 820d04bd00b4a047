"""The dense n-gram network. It is smaller than `fast`, and several times slower."""

from ml_collections import ConfigDict

from ppsm_jax.training import config_files


def get_config() -> ConfigDict:
    config = ConfigDict(config_files.load("fast"))
    config.model = {
        "family": "ngram",
        "embedding_width": 16,
        "left_width": 64,  # The left side alone sets guess numbers, and so their speed.
        "left_slots": 65_536,  # Rows in the side's table of hashed n-grams.
        "right_width": 48,
        "right_slots": 32_768,
        "head_width": 64,  # These two set the speed of Q.
    }
    config.steps = 11_000
    config.learning_rate = 0.02
    config.muon_learning_rate = 0.012
    config.weight_decay = 0.03
    return config
