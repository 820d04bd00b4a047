"""The LSTM of Melicher et al. at a size that trains in minutes on two cores."""

from ml_collections import ConfigDict

from ppsm_jax.training.defaults import base_config


def get_config() -> ConfigDict:
    config = base_config()
    config.model = {"family": "lstm", "layers": 2, "width": 128, "head_width": 128}
    config.holdout = 0.005
    config.batch_size = 512
    config.micro_batch_size = 512
    config.steps = 1_500
    config.learning_rate = 0.01
    config.muon_learning_rate = 0.02
    config.beta2 = 0.99
    config.clip_norm = 1.0
    config.warmup_steps = 20
    config.decay_share = 0.7
    config.log_every = 100
    return config
