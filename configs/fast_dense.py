"""The dense n-gram network. It is smaller than `fast`, and several times slower."""

from ml_collections import ConfigDict

from ppsm_jax.training.defaults import base_config


def get_config() -> ConfigDict:
    config = base_config()
    config.model = {
        "family": "ngram",
        "embedding_width": 16,
        "left_width": 64,  # The left side alone sets guess numbers, and so their speed.
        "left_slots": 65_536,  # Rows in the side's table of hashed n-grams.
        "right_width": 48,
        "right_slots": 32_768,
        "head_width": 64,  # These two set the speed of Q.
    }
    config.min_length = 1
    config.max_length = 32  # For training only: the model scores any length.
    config.holdout = 0.005
    config.common_probability = 1e-8  # Above this, Q's loss weights a password by p^-damping.
    config.common_damping = 0.3

    config.batch_size = 4096
    config.micro_batch_size = 4096
    config.steps = 11_000

    config.learning_rate = 0.02
    config.muon_learning_rate = 0.012
    config.beta2 = 0.99
    config.weight_decay = 0.03
    config.clip_norm = 1.0
    config.warmup_steps = 30
    config.decay_share = 0.7

    config.log_every = 50
    config.eval_batches = 8
    config.guess_samples = 1_000_000
    return config
