"""The paper's small autoencoder, with its hyper-parameters."""

from ml_collections import ConfigDict

from ppsm_jax.training.defaults import autoencoder_config


def get_config() -> ConfigDict:
    config = autoencoder_config(width=128, blocks=6, taps=(3, 1), latent_width=128)
    config.epochs = 10.0
    return config
