"""The LSTM of Melicher et al. at the size that the paper compares with: three layers of 1000."""

from ml_collections import ConfigDict

from ppsm_jax.training.defaults import base_config


def get_config() -> ConfigDict:
    config = base_config()
    config.model = {"family": "lstm", "layers": 3, "width": 1000, "head_width": 512}
    config.batch_size = 512
    config.learning_rate = 1e-3
    config.clip_norm = 1.0
    config.guess_samples = 50_000
    return config
