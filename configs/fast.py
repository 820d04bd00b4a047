"""The additive n-gram network, and the recipe that made the bundled `fast`."""

from ml_collections import ConfigDict

from ppsm_jax.training.defaults import base_config


def get_config() -> ConfigDict:
    config = base_config()
    config.model = {
        "family": "additive",
        "width": 64,  # Of every row, and so of the hidden layer. It sets the speed.
        # Rows in each table. They set the size.
        "short_slots": 1280,  # For the nine features with few combinations.
        "left_slots": 8192,  # For the left side's three long n-grams,
        "right_slots": 7168,  # and the right side's four.
    }
    config.min_length = 1
    config.max_length = 32  # For training only: the model scores any length.
    config.holdout = 0.005
    config.common_probability = 1e-8  # Likelier passwords count for less in Q's loss,
    config.common_damping = 0.3  # by their probability to minus this power.

    config.batch_size = 4096
    config.micro_batch_size = 4096
    config.steps = 7000

    config.learning_rate = 0.01
    config.beta2 = 0.99
    config.weight_decay = 0.07
    config.clip_norm = 1.0
    config.warmup_steps = 30
    config.decay_share = 0.7

    config.log_every = 50
    config.eval_batches = 8
    config.guess_samples = 1_000_000
    return config
