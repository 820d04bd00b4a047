"""Two GRU towers: slower than `fast`, but they see the whole password."""

from ml_collections import ConfigDict

from ppsm_jax.training import config_files


def get_config() -> ConfigDict:
    config = ConfigDict(config_files.load("fast"))
    config.model = {
        "family": "onepass",
        "embedding_width": 32,
        "left_width": 256,  # The left tower alone sets guess numbers, so it gets the most.
        "left_slots": 32_768,  # Rows in the tower's table of hashed n-grams.
        "right_width": 160,
        "right_slots": 16_384,
        "head_width": 320,
    }
    config.batch_size = config.micro_batch_size = 1024
    config.steps = 7_500
    config.learning_rate = config.muon_learning_rate = 0.012
    config.weight_decay = 0.03
    config.guess_samples = 400_000
    return config
